"""The decision, whatever the method: which alternatives are admissible, which is chosen, and why."""
