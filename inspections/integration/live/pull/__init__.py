"""Pulling lines and poles from the NIS on a schedule."""
