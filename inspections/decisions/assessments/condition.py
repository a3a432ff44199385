"""Step 1: the grades, what is missing or only assumed, and the weak spots."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from inspections.decisions.assessments import methods
from inspections.decisions.assessments.basis import Basis
from inspections.field.work import undoing
from inspections.grid.register.models import Component
from reliability import case as engine
from reliability.defaults import KINDS
from reliability.score import case_score, score

_POLES_NAMED = 12


class Part(NamedTuple):
    """One of the case's components, with what the register knows of it."""

    entry: engine.Component
    id: int
    pole_id: int
    year_assumed: bool
    material_assumed: bool
    disputed: bool | None
    exposed: bool | None


def parts(basis: Basis) -> list[Part]:
    ids = undoing.present_ids(basis.component_ids)
    rows = Component.objects.filter(pk__in=ids).values_list(
        "id", "pole", "year_assumed", "material_assumed", "condition__disputed", "pole__exposed"
    )
    known = {row[0]: row for row in rows}
    return [Part(c, *known[pk]) for c, pk in zip(basis.case.components, ids, strict=True)]


def overview(case: engine.Case, line_parts: Sequence[Part]) -> dict[str, Any]:
    counts = Counter((c.kind, c.grade) for c in case.components)
    worst: dict[int, int] = {}
    for part in line_parts:
        worst[part.pole_id] = max(worst.get(part.pole_id, 0), part.entry.grade or 0)
    names = {part.pole_id: part.entry.label for part in line_parts}
    return {
        "score": case_score(case),
        "graded": sum(c.grade is not None for c in case.components) / len(line_parts),
        "strip": [(pole, names[pole], grade) for pole, grade in worst.items()],
        "table": [
            {
                "kind": kind,
                "counts": [counts[kind, grade] for grade in (1, 2, 3, 4, 5, None)],
                "mean": score(((k, grade, n) for (k, grade), n in counts.items() if k == kind), {kind: 1}),
                "weight": case.weights[kind],
            }
            for kind in KINDS
        ],
    }


def gaps(case: engine.Case, line_parts: Sequence[Part]) -> list[dict[str, Any]]:
    interval = case.operation.survey_interval
    kinds: list[tuple[str, str, str, Callable[[Part], object]]] = [
        ("ungraded", _("No grade"), _("The calculation goes by age alone."), lambda p: not p.entry.grade),
        (
            "disputed",
            _("Disputed grade"),
            _("The survey holds several grades. The worst counts until one is corrected."),
            lambda p: p.disputed,
        ),
        (
            "old_grade",
            _("Old grade"),
            _("It was given longer ago than the survey interval."),
            lambda p: 0 < interval < p.entry.graded_years_ago,
        ),
        (
            "year_assumed",
            _("Assumed year"),
            _("The register does not say when it was put up."),
            lambda p: p.year_assumed,
        ),
        (
            "material_assumed",
            _("Assumed material"),
            _("The register does not say what it is made of."),
            lambda p: p.material_assumed,
        ),
        (
            "exposure_unknown",
            _("Exposure not recorded"),
            _("It counts as if nobody passes beneath, so the safety risk may be understated."),
            lambda p: p.exposed is None and p.entry.kind == "pole",
        ),
    ]
    rows = []
    for code, title, meaning, applies in kinds:
        if matching := list(filter(applies, line_parts)):
            poles = list({part.pole_id: part.entry.label for part in matching}.items())
            rows.append(
                {
                    "code": code,
                    "title": title,
                    "meaning": meaning,
                    "components": [part.id for part in matching],
                    "kinds": list(Counter(part.entry.kind for part in matching).items()),
                    "poles": poles[:_POLES_NAMED],
                    "more": len(poles[_POLES_NAMED:]),
                }
            )
    return rows


def weak_spots(case: engine.Case, line_parts: Sequence[Part]) -> list[tuple[Part, float | None]]:
    """Grades 4 and 5, the worst and the exposed first, each with the chance that the method gives it."""
    weak = [part for part in line_parts if (part.entry.grade or 0) >= 4]
    weak.sort(key=lambda part: (part.entry.grade, part.entry.exposed), reverse=True)
    return list(zip(weak, methods.of(case).chances(case, [part.entry for part in weak]), strict=True))
