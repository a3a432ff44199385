"""Raising the dangers that earlier releases closed by themselves, or never raised. Migrations queue it."""

from django.db.models import Q

from inspections.core.base import jobs
from inspections.core.base.write_gaps import WriteGaps
from inspections.field.checklists import wood
from inspections.field.fieldwork.findings import dangers, notifications, stand_ins
from inspections.field.fieldwork.findings.evidence import DANGER
from inspections.field.fieldwork.models import Finding, KeptItem, Observation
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


def raise_measured(run: jobs.Run) -> None:
    """Raise the stored measurements that suggest a 5, unless their pole has been replaced since."""
    measurements = Observation.objects.filter(checkpoint=wood.KEY, reported_in=None).select_related("survey")
    weak = [o for o in measurements.iterator() if o.pole_id and o.wood and o.wood.suggested_grade == 5]
    with run.finishing():
        poles = Pole.objects.filter(pk__in={o.pole_id for o in weak})
        lock_lines(poles.values_list("line", flat=True))
        for o in weak:
            ended = Finding.objects.filter(pole=o.pole_id, checkpoint="pole", resolved_at__gt=o.received_at)
            if finding := ended.filter(resolution=Finding.Resolution.REPLACED).first():
                finding.reports.add(o)
        dangers.follow(list(poles.values_list("pk", flat=True)))
