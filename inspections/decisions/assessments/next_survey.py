"""The next survey is counted from the grades that a decision rests on, and not from the day it is made."""

import datetime

from inspections.field.fieldwork.components.standing import STALE_SHARE_ALLOWED
from reliability import costs
from reliability.case import Alternative, Case

SOON = datetime.timedelta(days=90)


def years_by_grades(case: Case, alternative: Alternative, advised: int | None) -> int | None:
    """At most the ``advised`` years. 0 is as soon as can be, and None is never."""
    interval = costs.operation_now(case, alternative).survey_interval
    left = [c for c in case.components if not alternative.replaces_now(c)]
    left = [c for c in left if c.grade or c.kind != "foundation"]  # as in ``standing.survey_due``
    unseen = [int(c.graded_years_ago if c.grade else c.age or 0) for c in left]
    if not (advised and interval and unseen):
        return advised
    if sum(years > interval for years in unseen) > STALE_SHARE_ALLOWED * len(case.components):
        return 0
    return min(advised, max(interval - max(unseen), 1))


def date(today: datetime.date, years: int | None) -> datetime.date | None:
    return None if years is None else years_after(today, years) if years else today + SOON


def years_after(day: datetime.date, years: int) -> datetime.date:
    return day.replace(year=day.year + years, day=28 if (day.month, day.day) == (2, 29) else day.day)
