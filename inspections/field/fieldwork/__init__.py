"""Surveys, the sync with tablets, and the grade that counts for each component."""
