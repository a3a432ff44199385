"""The reality check: wear-outs that the models predict for the logged years, beside those logged."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet

from inspections.decisions.faults.coverage import Period
from inspections.decisions.faults.models import Cause, Fault
from inspections.decisions.faults.service_history import Spell
from inspections.grid.register.parameters import Company
from reliability import toolbox
from reliability.case import Band, Weibull
from reliability.defaults import MODELLED_KINDS
from reliability.run_to_failure.lives import life_after_grade

# With fewer, even an empty log cannot tell a share of 1 from a much smaller one.
MIN_PREDICTED = 5


class Served(NamedTuple):
    """Service within a period, from and to an age."""

    material: str
    first: float
    last: float
    assumed: bool
    grade: int | None
    graded_at: int


def outages(period: Period) -> QuerySet[Fault]:
    """The wear-outs that interrupted supply."""
    return period.faults().filter(cause__nature=Cause.Nature.WEAR_OUT).exclude(outage_minutes=0)


def served(period: Period | None, spells: Sequence[Spell]) -> dict[str, Counter[Served]]:
    found: dict[str, Counter[Served]] = defaultdict(Counter)
    if period:
        start, end = period.years
        for spell in spells:
            first, last = max(start - spell.born, 0), spell.ended(end) - spell.born
            if last > first:
                graded_at = max((spell.graded_on or datetime.date.min).year - spell.year, 0)
                assumed = spell.year_assumed or spell.inferred
                key = Served(spell.material, first, last, assumed, spell.grade, graded_at)
                found[spell.kind][key] += spell.count
    return found


def check(
    period: Period | None, service: Mapping[str, Counter[Served]], company: Company
) -> dict[str, Any] | None:
    if period is None:
        return None
    logged: dict[str, int] = dict(outages(period).values_list("kind").annotate(Count("id")))
    rows = []
    for kind in MODELLED_KINDS:
        own, models = service[kind], company.models[kind]
        with_grades = predicted(own, models, company.bands)
        rows.append({
            "kind": kind,
            "predicted": predicted(own, models),
            "on_assumptions": predicted({key: count for key, count in own.items() if key.assumed}, models),
            "with_grades": with_grades,
            "logged": logged.get(kind, 0),
            "share": share(logged.get(kind, 0), with_grades),
            "current": (company.outage.share or {}).get(kind),
        })  # fmt: skip
    return {
        "kinds": rows,
        "of_other_parts": sum(n for kind, n in logged.items() if kind not in MODELLED_KINDS),
    }


def share(logged: int, expected: float) -> dict[str, float] | None:
    """It is adopted as it is shown, so it is rounded here."""
    if expected < MIN_PREDICTED:
        return None
    found = toolbox.outage_share(logged, expected)
    return found.as_json() | {"mean": float(f"{found.mean:.3g}")}


def predicted(
    service: Mapping[Served, int], models: Mapping[str, Weibull], bands: Sequence[Band] = ()
) -> float:
    """With ``bands``, each grade moves its component's θ as it does in a forecast.

    A share must be of that figure. A grade outweighs the model, so a share of what age alone predicts
    would be applied to quite another number of wear-outs.
    """
    total = 0.0
    for (material, first, last, _, grade, graded_at), count in service.items():
        shape, scale, age, _ = life_after_grade(models[material], graded_at, grade if bands else None, bands)
        total += count * (
            ((last + age - graded_at) / scale) ** shape - ((first + age - graded_at) / scale) ** shape
        )
    return total
