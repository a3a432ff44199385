"""A line's assessment, from its inputs to its submission."""
