"""Poles that a source no longer lists."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.write_gaps import WriteGaps
from inspections.decisions.faults.placement import chunks
from inspections.grid.register.locking import lock_register
from inspections.grid.register.models import Pole
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.models import Batch
from inspections.integration.intake.poles import upsert_poles
from inspections.integration.live.models import Origin, Pull, Source
from inspections.integration.live.pull import sources

# More than either of these at once waits for a person.
MOST_POLES, MOST_SHARE = 25, 0.1
Ids = Sequence[str | None]


def retired_as_missing(ids: Ids) -> set[str]:
    """By any source, since a pole may move from one to another."""
    retired = Origin.objects.filter(state=Origin.State.RETIRED, pole__nis_id__in=ids)
    return set(retired.values_list("pole__nis_id", flat=True))


def note_listed(source: Source, taken: Ids, refused: Ids) -> None:
    """A refused item is not missing, but neither does it make a pole the source's, or bring one back."""
    listed = source.origins.filter(state=Origin.State.LISTED, pole__nis_id__in=taken)
    new = Pole.objects.filter(nis_id__in=set(taken) - set(listed.values_list("pole__nis_id", flat=True)))
    Origin.objects.bulk_create(
        (Origin(pole_id=pk, source=source) for pk in new.order_by("pk").values_list("pk", flat=True)),
        update_conflicts=True,
        unique_fields=["pole"],
        update_fields=["source", "state"],
    )
    back = source.origins.filter(pole__nis_id__in=refused).exclude(state=Origin.State.RETIRED)
    back.update(state=Origin.State.LISTED)


def follow(
    record: Pull,
    journal: Journal,
    seen: set[str],
    counted: bool,
    step: Callable[[], AbstractContextManager[Any]],
) -> None:
    """After a whole answer. Where the source has not ``counted``, nothing proves that it was whole."""
    source = record.source
    standing = source.origins.filter(
        pole__retired_on=None, state__in=[Origin.State.LISTED, Origin.State.WAITING]
    )
    known = list(standing.values_list("pole__nis_id", flat=True))
    if not (missing := [nis_id for nis_id in known if nis_id not in seen]):
        return
    few = len(missing) <= min(MOST_POLES, MOST_SHARE * len(known))
    with step():
        if counted and few and not waiting(source).exists():
            record.counts["poles"]["retired"] = _retire(
                None, journal, standing.filter(pole__nis_id__in=missing)
            )
        else:
            for part in chunks(missing):
                standing.filter(pole__nis_id__in=part).update(state=Origin.State.WAITING)
            record.counts["poles"]["waiting"] = len(missing)
            if not counted:
                record.notes.append(
                    _("The source gives no count (numberMatched), so a person decides on missing poles.")
                )


def waiting(source: Source) -> QuerySet[Origin]:
    origins = source.origins.filter(state=Origin.State.WAITING, pole__retired_on=None)
    return origins.select_related("pole__line").order_by("pole__line__name", "pole__sequence", "pole")


def token(source: Source) -> str:
    """Names the poles that wait, so that a decision covers only those that were seen. Empty if none."""
    ids = list(waiting(source).order_by("pole").values_list("pole", flat=True))
    return hashlib.sha256(str(ids).encode()).hexdigest()[:32] if ids else ""


def decide(by: User, source: Source, retire: bool, seen: str) -> None:
    """Those that are kept are not asked about again, unless they are listed and then go missing anew."""
    with transaction.atomic():
        sources.lock_idle(source)
        if not seen or seen != token(source):
            message = _("The list of missing poles has changed. Look at it again. Nothing was done.")
            raise Refusal("changed_meanwhile", message, field="token", status=409)
        ids = list(waiting(source).values_list("pole", flat=True))
        action = "accepted retirement" if retire else "declined retirement"
        audit.record(by, action, source, None, {"poles": len(ids)})
        if not retire:
            waiting(source).update(state=Origin.State.KEPT)
            return
    gaps = WriteGaps()
    journal = Journal(by, Batch.Way.PULL, source.name)
    for part in chunks(ids, 1000):  # if this is cut off, the rest still wait
        with transaction.atomic():
            sources.lock(source)
            _retire(by, journal, waiting(source).filter(pole__in=part))
        gaps.let_others_write()


def _retire(by: User | None, journal: Journal, origins: QuerySet[Origin]) -> int:
    lock_register()
    journal.derives = True
    poles = dict(origins.values_list("pole", "pole__nis_id"))
    upsert_poles(by, [{"nis_id": nis_id, "retired": True} for nis_id in poles.values()], journal=journal)
    return Origin.objects.filter(pole__in=poles).update(state=Origin.State.RETIRED)
