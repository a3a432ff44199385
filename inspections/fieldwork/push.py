"""Stores what a tablet sends. Every item gets an answer, and none is thrown away."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db import IntegrityError, transaction

from inspections.accounts.models import Credential
from inspections.base import events
from inspections.base.errors import Refusal
from inspections.fieldwork import conditions, items
from inspections.fieldwork.models import KeptItem, Observation, Survey
from inspections.register.locking import lock_lines
from inspections.register.models import Pole

MAX_ITEMS = 5000


class Result(NamedTuple):
    status: str
    code: str = ""
    message: str = ""


def push(tablet: Credential, sent: Sequence[Any]) -> list[Result]:
    """One result for each item, in order, once all are committed."""
    if len(sent) > MAX_ITEMS:
        raise Refusal("too_many_items", "A push holds at most 5,000 items.", field="items", status=413)
    read = [_read(item) for item in sent]
    try:
        return _store(tablet, sent, read)
    except IntegrityError:
        # Another push stored one of these IDs, for another line, after we looked. Now we will see it.
        return _store(tablet, sent, read)


def _read(item: Any) -> Observation | Result:
    try:
        return items.read(item)
    except Refusal as refusal:
        return Result("rejected", refusal.code, refusal.message)


@transaction.atomic
def _store(tablet: Credential, sent: Sequence[Any], read: list[Observation | Result]) -> list[Result]:
    valid = [entry for entry in read if isinstance(entry, Observation)]
    own = Survey.objects.filter(pk__in={o.survey_id for o in valid}, inspectors=tablet.user_id)
    lock_lines(own.values_list("line", flat=True))
    surveys, poles = own.in_bulk(), Pole.objects.in_bulk({o.pole_id for o in valid})
    known = Observation.objects.in_bulk([o.pk for o in valid])

    results, new, kept = [], [], []
    for item, entry in zip(sent, read, strict=True):
        if isinstance(entry, Result):
            result = entry
        elif entry.pk not in known:
            result = _judge(tablet, surveys.get(entry.survey_id), poles.get(entry.pole_id))
            if result.status != "rejected":
                entry.status, entry.held_because = result.status, result.code
                entry.inspector_id, entry.tablet_id = tablet.user_id, tablet.pk
                known[entry.pk] = entry
                new.append(entry)
        elif items.same_content(entry, known[entry.pk]):
            result = Result("duplicate")
        else:
            result = Result("conflict", "id_reused", "This ID is stored with other content. Both are kept.")
        if result.status in ("rejected", "conflict"):
            payload = json.dumps(item, sort_keys=True)
            digest = hashlib.sha256(f"{result.status} {payload}".encode()).hexdigest()
            kept.append(KeptItem(**result._asdict(), payload=payload, digest=digest, tablet=tablet))
        results.append(result)

    Observation.objects.bulk_create(new)
    KeptItem.objects.bulk_create(kept, ignore_conflicts=True)
    accepted = [o for o in new if o.status == Observation.Status.ACCEPTED]
    conditions.settle({o.pole_id for o in accepted})
    by_line = defaultdict(set)
    for observation in accepted:
        by_line[surveys[observation.survey_id].line_id].add(observation.pole_id)
    events.record_many("grades.changed", ((line, {"poles": sorted(ids)}) for line, ids in by_line.items()))
    return results


def _judge(tablet: Credential, survey: Survey | None, pole: Pole | None) -> Result:
    if survey is None:
        return Result("rejected", "unknown_assignment", "This is not one of your assignments.")
    if pole is None or pole.line_id != survey.line_id:
        return Result("rejected", "unknown_pole", "This pole is not on the assignment's line.")
    if not tablet.in_force:
        return Result("held", "device_revoked", "This tablet has been revoked.")
    if survey.state != Survey.State.OPEN:
        return Result("held", "assignment_closed", "The assignment has been closed.")
    if pole.retired_on:
        return Result("held", "pole_removed", "The pole has been removed from the register.")
    return Result("accepted")
