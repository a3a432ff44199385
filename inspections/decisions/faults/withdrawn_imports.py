"""The imports that were withdrawn after something had been learned from them.

Imports belong to a later group of apps, which adds its reader to ``READERS`` when it starts.
"""

import datetime
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from inspections.core.accounts.models import User

# The kinds of import that each thing is learned from.
FOR_AGEING = frozenset({"grades", "poles", "lines"})
FOR_WEAR_OUTS = FOR_AGEING | {"faults"}
FOR_OUTAGE_TIMES = frozenset({"faults"})


class Import(NamedTuple):
    """An import, as one user may see it. Without a ``url``, its ``name`` is only its number and day."""

    name: str
    url: str
    kinds: Collection[str]
    stored_at: datetime.datetime
    gone_at: datetime.datetime | None  # None while any of it may yet be read

    def was_read(self, read_at: datetime.datetime, kinds: frozenset[str]) -> bool:
        """Whether it was among the data of these kinds at that time."""
        was_there = self.stored_at < read_at and (self.gone_at is None or read_at < self.gone_at)
        return was_there and not kinds.isdisjoint(self.kinds)


READERS: list[Callable[[User | None], Iterable[Import]]] = []


def withdrawn(user: User | None = None) -> list[Import]:
    return [entry for reader in READERS for entry in reader(user)]


def any_since(read_at: datetime.datetime, kinds: frozenset[str]) -> bool:
    """Whether an import that was there at that time has been withdrawn."""
    return any(entry.was_read(read_at, kinds) for entry in withdrawn())
