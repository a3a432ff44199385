"""Whether the data is from a newer Stolpe, whose tables this one would misread."""

import functools
from collections.abc import Iterable

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from inspections.core.base.errors import Refusal

Node = tuple[str, str]  # a migration's app and name


@functools.cache
def loader() -> MigrationLoader:
    return MigrationLoader(None)


def applied() -> list[Node]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def refuse_newer(nodes: Iterable[Node]) -> None:
    if unknown := set(nodes) - loader().graph.nodes.keys():
        message = f"The data is from a newer Stolpe ({'.'.join(min(unknown))}). Upgrade first."
        raise Refusal("too_new", message)
