"""The time for which the fault log and the register's replacements are complete."""

import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.decisions.faults.log import FIRST_YEAR
from inspections.decisions.faults.models import Coverage, Fault
from inspections.grid.register.models import Component

DAY = datetime.timedelta(1)
WORN_OUT = (Component.Removal.FAILED, Component.Removal.FORCED)
_LONGEST_STEP = 2  # years from one record of a wear-out to the next, for the records to count as unbroken


class Period(NamedTuple):
    """A run of days, with both the first and the last."""

    first: datetime.date
    last: datetime.date

    @property
    def years(self) -> tuple[float, float]:
        return as_year(self.first), as_year(self.last + DAY)

    @property
    def start(self) -> datetime.datetime:
        return _midnight(self.first)

    def faults(self) -> QuerySet[Fault]:
        return Fault.objects.filter(
            started_at__gte=self.start, started_at__lt=_midnight(self.last + DAY)
        ).order_by()


def as_year(day: datetime.date) -> float:
    """The start of a day, as a year with a fraction."""
    return day.year + (day.timetuple().tm_yday - 1) / day.replace(month=12, day=31).timetuple().tm_yday


def stated() -> Coverage:
    return Coverage.objects.filter(id=1).first() or Coverage(id=1)


def log_period() -> Period | None:
    """The log's period: as stated, else the calendar years from its first fault to its last, up to today."""
    limits = stated()
    years = Fault.objects.aggregate(first=Min("year"), last=Max("year"))
    today = timezone.localdate()
    first = limits.log_from or (years["first"] and datetime.date(years["first"], 1, 1))
    last = limits.log_to or min(datetime.date(years["last"] or today.year, 12, 31), today)
    return Period(first, last) if first and first <= last else None


def replacements_from() -> datetime.date | None:
    """The day from which every replacement is recorded: as stated, else the start of the first one's year."""
    if stated_day := stated().replacements_from:
        return stated_day
    first: datetime.date | None = Component.objects.aggregate(day=Min("removed_on"))["day"]
    return first and first.replace(month=1, day=1)


def watched() -> Period | None:
    """When a wear-out would have been recorded, in the log or as the reason for a replacement.

    Where no end is stated, the log's years are drawn out over such replacements in the years next to them.
    """
    limits = stated()
    log = log_period()
    today = timezone.localdate()
    years = [day.year for day in Component.objects.filter(removal__in=WORN_OUT).dates("removed_on", "year")]
    if log:
        first, last = log.first.year, log.last.year
        for year in years:
            last = year if last < year <= last + _LONGEST_STEP else last
        for year in reversed(years):
            first = year if first - _LONGEST_STEP <= year < first else first
        start = max(
            limits.log_from or datetime.date(first, 1, 1), limits.replacements_from or datetime.date.min
        )
        end = limits.log_to or min(datetime.date(last, 12, 31), today)
    elif years:
        start, end = limits.replacements_from or datetime.date(years[0], 1, 1), limits.log_to or today
    else:
        return None
    return Period(start, end) if start <= end else None


@transaction.atomic
def state(user: User | None, version: int | None = None, **days: datetime.date | None) -> Coverage:
    coverage = Coverage.lock()
    for name, day in days.items():
        if day and not datetime.date(FIRST_YEAR, 1, 1) <= day <= timezone.localdate():
            raise Refusal("invalid", _("The time must be from 1900 on, and not in the future."), field=name)
        setattr(coverage, name, day)
    if coverage.log_from and coverage.log_to and coverage.log_from > coverage.log_to:
        raise Refusal("invalid", _("The log cannot end before it begins."), field="log_to")
    audit.save(user, coverage, version=version)
    events.record("faults.changed")
    return coverage


def _midnight(day: datetime.date) -> datetime.datetime:
    return timezone.make_aware(datetime.datetime.combine(day, datetime.time()))
