"""The screening and the plan of a company that uses the managed method."""
