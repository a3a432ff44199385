"""What a moved entry leaves behind.

A correction repeats the photos, remark and flags of the entry that it replaces. When it is moved, that entry
counts again and they stay with it. The office and today's app leave them out of the copy. An earlier app
does not, so its copy gets a correction here, called a trim.
"""

import datetime
import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from django.db.models import Q

from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries import corrections, items, reversals
from inspections.field.fieldwork.entries.corrections import GONE
from inspections.field.fieldwork.models import Observation

Status, Type = Observation.Status, Observation.Type
_MOMENT = datetime.timedelta(milliseconds=1)


class Trims(NamedTuple):
    stops: set[reversals.Stop]  # where the copies are
    new_rows: dict[tuple[int | None, int | None], list[items.Row]]  # to append, by inspector and tablet
    changed: list[Observation]  # earlier trims that have lapsed, or are needed again


def without_notes_of(left_behind: Observation, entry: Observation) -> dict[str, Any]:
    """The entry's ``remark`` and ``details``, less what it has inherited."""
    details = dict(entry.details)
    for key in ("photos", "flags"):
        if rest := [note for note in details.pop(key, ()) if note not in left_behind.details.get(key, ())]:
            details[key] = rest
    remark = entry.remark
    # An entry of another type is nothing but its words.
    if entry.type == Type.OBSERVATION and left_behind.remark:
        added = remark.removeprefix(left_behind.remark)
        remark = remark if added[:1].isalnum() else added.lstrip(" .,;\n")
    return {"remark": remark, "details": details}


def copies_of(entries: Sequence[Observation]) -> dict[uuid.UUID, list[Observation]]:
    """The copies at other poles of each entry that has been moved. One that still counts comes first."""

    def mark(o: Observation) -> tuple[Any, ...]:
        return o.survey_id, o.inspector_id, o.observed_at, o.type, o.checkpoint, o.grade, o.answer

    gone = [o for o in entries if o.status in GONE and o.pole_id and o.inspector_id]
    twins = defaultdict(list)
    for twin in Observation.objects.filter(
        survey__in={o.survey_id for o in gone}, observed_at__in={o.observed_at for o in gone}
    ).select_related("pole"):
        twins[mark(twin)].append(twin)
    copies = defaultdict(list)
    for o in gone:
        for twin in sorted(twins[mark(o)], key=lambda twin: (twin.status in GONE, twin.pk)):
            if twin.pole_id != o.pole_id and corrections.site(twin) == corrections.site(o):
                copies[o.pk].append(twin)
    return dict(copies)


def gone_among(entries: Iterable[Observation]) -> list[Observation]:
    """The entries that someone has withdrawn, moved or dismissed."""
    return [o for o in entries if o.status in GONE and o.type != Type.WITHDRAWAL and not is_trim(o)]


def is_trim(entry: Observation) -> bool:
    return entry.supersedes is not None and entry.pk == _trim_id(entry.supersedes)


def trim(survey_ids: Collection[int]) -> Trims:
    """Work out the trims that these surveys need, and bring the status of those they have up to date."""
    moves = _untrimmed_moves(survey_ids)
    trims = Trims({(copy.survey_id, copy.pole_id) for copy, _left_behind in moves}, defaultdict(list), [])
    entries = reversals.entries_at(trims.stops)
    entries_by_id: dict[Any, Observation] = {o.pk: o for o in entries}
    withdrawn_ids = {
        o.supersedes for o in entries if o.type == Type.WITHDRAWAL and o.status in reversals.IN_FORCE
    }
    chains = {
        o: list(corrections.predecessors(o, entries_by_id))
        for o in entries
        if o.status == Status.ACCEPTED and not is_trim(o)
    }
    # The tablet may have corrected its copy before it heard of any trim, so it is the newest that is trimmed.
    newest = chains.keys() - {earlier for chain in chains.values() for earlier in chain}
    needed = {
        _trim_id(o.pk): (o, notes)
        for copy, left_behind in moves
        for o in newest
        if left_behind and copy in (o, *chains[o]) and _trim_id(o.pk) not in withdrawn_ids
        if (notes := without_notes_of(left_behind, o)) != {"remark": o.remark, "details": o.details}
    }
    for o in filter(is_trim, entries):
        if o.status != (status := Status.ACCEPTED if o.pk in needed else Status.WITHDRAWN):
            o.status = status
            trims.changed.append(o)
    Observation.objects.bulk_update(trims.changed, ["status"])
    for pk, (o, notes) in needed.items():
        if pk not in entries_by_id:
            link = {"id": pk.hex, "supersedes": o.pk.hex, "observed_at": bulk.stamp(o.observed_at + _MOMENT)}
            trims.new_rows[o.inspector_id, o.tablet_id].append(items.row_of(o) | notes | link)
    return trims


def _untrimmed_moves(survey_ids: Collection[int]) -> list[tuple[Observation, Observation | None]]:
    """Each copy that an earlier app has made of a correction, with the entry that counts again, if any."""
    withdrawals = Observation.objects.filter(
        survey__in=survey_ids, type=Type.WITHDRAWAL, status__in=reversals.IN_FORCE
    ).exclude(details__has_key="alone")
    targets = Observation.objects.filter(pk__in=withdrawals.values("supersedes"))
    sources = list(targets.filter(Q(supersedes__isnull=False) | Q(erasure__isnull=False)))
    copies = copies_of(sources)
    sources = [o for o in sources if o.pk in copies]
    entries_by_id = {o.pk: o for o in reversals.entries_at({(o.survey_id, o.pole_id) for o in sources})}
    moves = []
    for source in sources:
        earlier = (o for o in corrections.predecessors(source, entries_by_id) if o.status not in GONE)
        revived = entries_by_id.get(revived_id(source))
        left_behind = revived or next(earlier, None)
        # Where a client gives all its entries the same time, a twin is no sign of a move.
        if revived or not left_behind or left_behind.observed_at != source.observed_at:
            moves += [(copy, left_behind) for copy in copies[source.pk]]
    return moves


def revived_id(entry: Observation) -> uuid.UUID:
    """The ID of the copy by which the office lets a withdrawn entry count again."""
    return uuid.uuid5(entry.pk, "revived")


def _trim_id(trimmed_id: uuid.UUID) -> uuid.UUID:
    return uuid.uuid5(trimmed_id, "trim")
