"""Raising the dangers that the first release closed by itself, or never raised. Migration 0003 queues it."""

from django.db.models import Q

from inspections.core.base import jobs
from inspections.core.base.write_gaps import WriteGaps
from inspections.field.fieldwork.findings import dangers, notifications, stand_ins
from inspections.field.fieldwork.findings.evidence import DANGER
from inspections.field.fieldwork.models import KeptItem, Observation
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Pole

_POLES_AT_ONCE = 2000


def raise_lost(run: jobs.Run) -> None:
    poles = sorted(set(Observation.objects.filter(DANGER).values_list("pole", flat=True)))
    gaps = WriteGaps()
    for start in range(0, len(poles), _POLES_AT_ONCE):
        batch = poles[start : start + _POLES_AT_ONCE]
        run.progress(start / len(poles))
        with run.step():
            lock_lines(Pole.objects.filter(pk__in=batch).values_list("line", flat=True))
            dangers.follow(batch)
        gaps.let_others_write()
    with run.finishing():
        kept_items = KeptItem.objects.filter(handled_at=None, dangerous=False)
        lock_lines(kept_items.exclude(survey=None).values_list("survey__line", flat=True))
        stand_ins.raise_for(kept_items.select_related("survey"))
        notifications.alert_untold(Q())
