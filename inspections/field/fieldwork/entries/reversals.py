"""Carrying out withdrawals, so that the entries stand as if what was taken back had never been recorded.

It depends on what is stored, never on the order of arrival.
"""

from collections.abc import Collection
from typing import Any

from django.db.models import Q

from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.entries.corrections import GONE
from inspections.field.fieldwork.models import Observation

Status, Type = Observation.Status, Observation.Type
Stop = tuple[int, int | None]  # a survey, and a pole or the line as a whole
IN_FORCE = (Status.ACCEPTED, Status.WITHDRAWN)  # a withdrawal is marked as withdrawn once it is carried out

_REVERSED = """
SELECT survey_id, pole_id FROM fieldwork_observation WHERE type = 'withdrawal' AND survey_id IN %s UNION
SELECT survey_id, pole_id FROM fieldwork_observation WHERE status = 'dismissed' AND survey_id IN %s"""


def stops_in(survey_ids: Collection[int]) -> set[Stop]:
    """Where these surveys have a withdrawal or a dismissed entry. Most have none, and need nothing more."""
    return set(bulk.select(_REVERSED, survey_ids, survey_ids))


def entries_at(stops: Collection[Stop]) -> list[Observation]:
    """The entries of every status, but for those that only stand in for a rejected item."""
    poles = {pole for _survey, pole in stops}
    at_poles = Q(pole__in=poles - {None}) | Q(pole=None) if None in poles else Q(pole__in=poles)
    entries = Observation.objects.filter(
        at_poles, survey__in={survey for survey, _pole in stops}, stands_in_for=None
    )
    return [o for o in entries.select_related("inspector", "pole") if (o.survey_id, o.pole_id) in stops]


def carry_out(stops: Collection[Stop]) -> list[Observation]:
    """Mark and return the entries that have been withdrawn there, whichever of the two came first."""
    entries = [o for o in entries_at(stops) if o.type != Type.WITHDRAWAL or o.status in IN_FORCE]
    ids = corrections.withdrawn(entries)
    taken_back = [o for o in entries if o.pk in ids and o.status not in GONE]
    carried_out = [o for o in entries if o.type == Type.WITHDRAWAL and o.status == Status.ACCEPTED]
    for o in taken_back + carried_out:
        o.status = Status.WITHDRAWN
    marked = Observation.objects.filter(pk__in=[o.pk for o in taken_back + carried_out])
    marked.update(status=Status.WITHDRAWN, also_supersedes=None)
    return taken_back


def bridge_gaps(stops: Collection[Stop]) -> list[Observation]:
    """Let a correction of an entry that is gone replace what that had replaced. Returns those changed."""
    entries_by_id: dict[Any, Observation] = {o.pk: o for o in entries_at(stops) if o.type != Type.WITHDRAWAL}
    changed = []
    for entry in entries_by_id.values():
        beyond = None
        for earlier in () if entry.status in GONE else corrections.predecessors(entry, entries_by_id):
            if earlier.status not in GONE:
                break
            beyond = earlier.supersedes
        if entry.also_supersedes != (beyond := None if beyond == entry.pk else beyond):
            entry.also_supersedes = beyond
            changed.append(entry)
    Observation.objects.bulk_update(changed, ["also_supersedes"], batch_size=200)
    return changed
