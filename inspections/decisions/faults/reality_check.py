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


class ServiceSpan(NamedTuple):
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


def served(period: Period | None, spells: Sequence[Spell]) -> dict[str, Counter[ServiceSpan]]:
    service_by_kind: dict[str, Counter[ServiceSpan]] = defaultdict(Counter)
    if period:
        start, end = period.years
        for spell in spells:
            first, last = max(start - spell.born, 0), spell.ended(end) - spell.born
            if last > first:
                graded_at = max((spell.graded_on or datetime.date.min).year - spell.year, 0)
                assumed = spell.year_assumed or spell.inferred
                key = ServiceSpan(spell.material, first, last, assumed, spell.grade, graded_at)
                service_by_kind[spell.kind][key] += spell.count
    return service_by_kind


def check(
    period: Period | None, service: Mapping[str, Counter[ServiceSpan]], company: Company
) -> dict[str, Any] | None:
    if period is None:
        return None
    logged: dict[str, int] = dict(outages(period).values_list("kind").annotate(Count("id")))
    rows = []
    for kind in MODELLED_KINDS:
        kind_service = service[kind]
        models = company.models[kind]
        assumed = {span: count for span, count in kind_service.items() if span.assumed}
        with_grades = predicted(kind_service, models, company.bands)
        rows.append({
            "kind": kind,
            "predicted": predicted(kind_service, models),
            "on_assumptions": predicted(assumed, models),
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
    """The outage share with its bounds. It is adopted as it is shown, so it is rounded here."""
    if expected < MIN_PREDICTED:
        return None
    estimate = toolbox.outage_share(logged, expected)
    return estimate.as_json() | {"mean": float(f"{estimate.mean:.3g}")}


def predicted(
    service: Mapping[ServiceSpan, int], models: Mapping[str, Weibull], bands: Sequence[Band] = ()
) -> float:
    """The expected wear-outs. With ``bands``, each grade moves its component's θ as in a forecast.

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
