"""Surveys and patrols: assigned or imported, and how far they have come."""

from inspections.field.fieldwork.surveys.assignments import assign, change, close, reopen

__all__ = ["assign", "change", "close", "reopen"]
