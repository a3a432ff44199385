"""The formats that an export can have, other than tables."""
