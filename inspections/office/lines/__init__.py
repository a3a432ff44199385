"""The list of lines, a line's page, and the office's changes to a line."""
