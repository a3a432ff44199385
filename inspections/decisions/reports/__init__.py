"""The decision, its report, and the signature."""
