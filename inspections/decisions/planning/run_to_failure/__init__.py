"""Screening and plans for a company that uses the conditional method."""
