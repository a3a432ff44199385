"""What each import stated about things that were already there, whether or not that changed them.

A withdrawal leaves what a later import has confirmed. An import that changed nothing has no batch, but
still has confirmations. If it only repeats a batch word for word, it counts as that batch.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from django.db.models import Max, QuerySet

from inspections.integration.intake.models import Batch, Confirmation, Step

Fields = frozenset[str]  # of a line or a pole; see ``stated_fields`` in ``lines`` and ``poles.fields``
WHOLE: Fields = frozenset()  # for a grade or a fault, which is stated whole


def record(
    key: str, kind: str, items: Sequence[Any], stated: Mapping[Any, Fields], span: Collection[int]
) -> None:
    """For one transaction's ``items``. ``span`` has the IDs by which a withdrawal will look for it."""
    ids_by_fields = defaultdict(list)
    for pk, fields in stated.items():
        ids_by_fields[fields].append(pk)
    Confirmation.objects.create(
        key=key,
        kind=kind,
        after_step=Step.objects.aggregate(pk=Max("pk"))["pk"] or 0,
        fingerprint=hashlib.sha256(ascii(items).encode()).hexdigest()[:32] if items else "",
        lowest=min(span, default=0),
        highest=max(span, default=0),
        data=[[sorted(fields), _packed(ids)] for fields, ids in ids_by_fields.items()],
    )


def unpacked(data: list[Any]) -> Iterator[tuple[Any, Fields]]:
    """Each ID in a confirmation's data, with the fields that were stated."""
    for names, entries in data:
        fields = frozenset(names)
        for entry in entries:
            for pk in [entry] if isinstance(entry, str) else range(entry[0], entry[1] + 1):
                yield pk, fields


def keys_of(batch: Batch) -> set[str]:
    """The batch's key, and those of the later imports that only repeated it."""
    rows = Confirmation.objects.filter(key=batch.key)
    content = _contents(rows).get(batch.key)
    if not content or (first := rows.order_by("pk").first()) is None:
        return {batch.key}
    alike = _without_batch().filter(pk__gt=first.pk, fingerprint=min(content))
    candidates = _contents(Confirmation.objects.filter(key__in=alike.values("key")))
    return {batch.key, *(key for key, other in candidates.items() if other == content)}


def forget(batch: Batch) -> None:
    """A batch that is withdrawn confirms nothing."""
    for key in keys_of(batch):
        Confirmation.objects.filter(key=key).delete()


def prune() -> None:
    """Of identical imports that changed nothing, such as most pulls, the latest speaks for all."""
    latest: dict[frozenset[str], str] = {}
    for key, content in _contents(_without_batch()).items():
        if content in latest:
            Confirmation.objects.filter(key=latest[content]).delete()
        latest[content] = key


def _without_batch() -> QuerySet[Confirmation]:
    return Confirmation.objects.exclude(key__in=Batch.objects.values("key"))


def _contents(rows: QuerySet[Confirmation]) -> dict[str, frozenset[str]]:
    """The fingerprints of each import's transactions, by its key, the oldest import first."""
    fingerprints = defaultdict(set)
    for key, fingerprint in rows.exclude(fingerprint="").order_by("pk").values_list("key", "fingerprint"):
        fingerprints[key].add(fingerprint)
    return {key: frozenset(values) for key, values in fingerprints.items()}


def _packed(ids: list[Any]) -> list[Any]:
    """Numbers as [first, last] of each run, so that a pull of every pole takes little room."""
    if isinstance(ids[0], str):
        return ids
    runs: list[list[int]] = []
    for pk in sorted(ids):
        if runs and runs[-1][1] == pk - 1:
            runs[-1][1] = pk
        else:
            runs.append([pk, pk])
    return runs
