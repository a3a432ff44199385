"""Learning how components move through the grades, from surveys. docs/ageing.md describes the method."""
