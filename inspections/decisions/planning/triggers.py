"""Proposing lines for a survey. The triggers are applied when asked, so a change shows at once."""

import datetime
import functools
import operator
from typing import Any

from django.db import transaction
from django.db.models import BooleanField, ExpressionWrapper, F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.tags import number
from inspections.decisions.planning.models import Screening, Triggers
from inspections.decisions.planning.permissions import screenings_of
from inspections.field.fieldwork.models import Survey

LIMITS = {"score": (1, 5), "age": (0, 200), "fault_rate": (0, 100), "rest_months": (0, 120)}
FIELDS = [*LIMITS, "grade_5", "unwanted", "overdue"]
CODES = ("grade_5", "score", "age", "fault_rate", "unwanted", "overdue", "unsurveyed")


def current() -> Triggers:
    return Triggers.objects.filter(id=1).first() or Triggers(id=1)


@transaction.atomic
def change(by: User, version: int | None = None, **values: Any) -> Triggers:
    triggers = Triggers.objects.select_for_update().get_or_create(id=1)[0]
    for name, value in values.items():
        if name in LIMITS and value is not None and not LIMITS[name][0] <= value <= LIMITS[name][1]:
            message = _("It must be from %(low)d to %(high)d.")
            raise Refusal("invalid", message % {"low": LIMITS[name][0], "high": LIMITS[name][1]}, field=name)
        setattr(triggers, name, value)
    audit.save(by, triggers, version=version)
    return triggers


def proposed(user: User, only: str = "") -> QuerySet[Screening]:
    """Those in the worst state first, without the lines that have a survey under way."""
    tests = _tests(current())
    wanted = tests.get(only, Q(pk=None)) if only else functools.reduce(operator.or_, tests.values())
    under_way = Survey.objects.filter(state=Survey.State.OPEN, kind=Survey.Kind.SURVEY).values("line")
    return (
        screenings_of(user)
        .filter(wanted)
        .exclude(line__in=under_way)
        .annotate(**{f"by_{code}": ExpressionWrapper(test, BooleanField()) for code, test in tests.items()})
        .select_related("line")
        .order_by(F("grade_5").desc(), F("likely_score").desc(), "pk")
    )


def reasons(row: Screening) -> list[dict[str, str]]:
    """For a row from ``proposed``."""
    texts = {
        "grade_5": _("Components at grade 5: %d") % row.grade_5,
        "score": _("The score is %s") % number(row.score, 2),
        "age": _("The mean age is %s years") % number(row.age),
        "fault_rate": _("%s random faults per km and year") % number(row.fault_rate, 3),
        "unwanted": _("Unwanted components: %d") % row.unwanted,
        "overdue": _("A survey was due on %s") % row.survey_due,
        "unsurveyed": _("Never surveyed"),
    }
    return [{"code": code, "message": texts[code]} for code in CODES if getattr(row, f"by_{code}", False)]


def _tests(triggers: Triggers) -> dict[str, Q]:
    today = timezone.localdate()
    rested = Q(surveyed_on=None) | Q(
        surveyed_on__lte=today - datetime.timedelta(30.44 * triggers.rest_months)
    )
    tests = {"unsurveyed": Q(surveyed_on=None)}
    for name in ("score", "age", "fault_rate"):
        if (limit := getattr(triggers, name)) is not None:
            tests[name] = Q(**{f"{name}__gte": limit}) & rested
    for name in ("grade_5", "unwanted"):
        if getattr(triggers, name):
            tests[name] = Q(**{f"{name}__gt": 0}) & rested
    return tests | ({"overdue": Q(survey_due__lt=today)} if triggers.overdue else {})
