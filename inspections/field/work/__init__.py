"""Work orders, and the replacements that completing one makes in the register."""
