"""Recipes that are saved under a name, for next month's file and for the pull."""
