"""Splitting a section off a line, and merging lines. Poles take their history and their dangers along."""
