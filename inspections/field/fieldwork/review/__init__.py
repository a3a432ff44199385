"""What waits for an engineer, and what can be done with it."""
