"""The whole network: its overview, the screening of every line, and the plan for a budget."""
