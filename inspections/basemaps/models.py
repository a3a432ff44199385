"""What the released migration imports. A released migration is never edited."""

from inspections.grid.basemaps.models import new_key

__all__ = ["new_key"]
