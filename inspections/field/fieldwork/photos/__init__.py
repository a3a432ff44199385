"""Photos: taking them in, and finding those that belong to an entry."""
