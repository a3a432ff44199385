"""Carrying out withdrawals, so that the entries stand as if what was taken back had never been recorded.

It depends on what is stored, never on the order of arrival.
"""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from django.db.models import Q

from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.entries.corrections import GONE
from inspections.field.fieldwork.models import Erasure, Observation

Status, Type = Observation.Status, Observation.Type
Stop = tuple[int, int | None]  # a survey, and a pole or the line as a whole
IN_FORCE = (Status.ACCEPTED, Status.WITHDRAWN)  # a withdrawal is marked as withdrawn once it is carried out

_REVERSED = """
SELECT survey_id, pole_id FROM fieldwork_observation WHERE type = 'withdrawal' AND survey_id IN %s UNION
SELECT survey_id, pole_id FROM fieldwork_observation WHERE status = 'dismissed' AND survey_id IN %s"""
_ONE_TAP = datetime.timedelta(seconds=5)  # withdrawals that are made together


class _Run(NamedTuple):
    """The steps that one withdrawal takes back."""

    withdrawn_at: datetime.datetime
    entry: Observation  # the last of them, which it names
    began_at: datetime.datetime
    counts_again: list[Observation]  # the steps before them, newest first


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
    swept_up = [Erasure(entry=entry) for entry in _swept_up(entries, ids)]
    Erasure.objects.bulk_create(swept_up, ignore_conflicts=True)
    return taken_back


def _swept_up(entries: list[Observation], withdrawn_ids: set[Any]) -> Iterator[Observation]:
    """What an earlier app took back along with a mistaken round, though it is from the round before.

    It offered a pole's entries as one list, in which a grade that the second round left as it was looked like
    the rest. They were named, so they stay withdrawn until an engineer says otherwise.
    """
    entries_by_id: dict[Any, Observation] = {o.pk: o for o in entries if o.type != Type.WITHDRAWAL}
    runs_by_stop = defaultdict(list)
    for withdrawal in entries:
        entry = entries_by_id.get(withdrawal.supersedes)
        if withdrawal.type == Type.WITHDRAWAL and "alone" not in withdrawal.details and entry:
            chain = [entry, *corrections.predecessors(entry, entries_by_id)]
            steps = list(itertools.takewhile(lambda step: step.pk in withdrawn_ids, chain))
            if steps and entry.pole_id:
                run = _Run(withdrawal.observed_at, entry, steps[-1].observed_at, chain[len(steps) :])
                runs_by_stop[entry.survey_id, entry.pole_id, withdrawal.inspector_id].append(run)
    for runs in runs_by_stop.values():
        for run in (run for run in runs if not run.counts_again):
            slips = [r for r in runs if r.counts_again and abs(r.withdrawn_at - run.withdrawn_at) <= _ONE_TAP]
            to_first_round = [abs(run.began_at - slip.counts_again[0].observed_at) for slip in slips]
            if slips and min(to_first_round) < min(abs(run.began_at - slip.began_at) for slip in slips):
                yield run.entry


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
