"""Step 3: a result as charts. Horizontal bars are drawn in the templates, from percentages made here."""

import itertools
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.base.tags import number, percent
from inspections.core.pdf import phrases
from inspections.decisions.assessments.templatetags.assessing import alternative_name
from reliability.managed.upkeep import kinds_of
from reliability.result import AlternativeResult, Result, Saving, Sensitivity

_COSTLIEST, _POLES_NAMED = 10, 8


def of(result: Result, component_ids: Sequence[int]) -> dict[str, Any]:
    rows = result.alternatives
    return {
        "categories": phrases.categories(),
        "costs": _costs(rows),
        "savings": [(row, _histogram(row.saving, result.currency)) for row in rows if row.saving],
        "failures": _by_year(rows, [row.failures_by_year for row in rows], _("Expected failures")),
        "first_failure": _by_year(rows, [r.first_failure.chance_by_year for r in rows], _("Chance"))
        | {"percent": True},
        "sensitivity": _tornado(result),
        "costliest": _costliest(result, component_ids),
    }


def forecast(result: Result) -> dict[str, Any] | None:
    """None under a method that does not follow the grades."""
    if result.pace is None:
        return None
    rows, chosen = result.alternatives, result.recommendation.alternative
    so_far = [list(itertools.accumulate(row.replacements_by_year)) for row in rows]
    defaults = kinds_of("ageing", phrases.assumed(result.case))
    return {
        "grades": [(row, _grades(row)) for row in sorted(rows, key=lambda row: row.id != chosen)],
        "replacements": _by_year(rows, so_far, _("Replacements")),
        "ageing": [
            vars(row)
            | {"pace": result.pace[row.kind], "default": row.kind in defaults}
            | {"steps": list(zip(row.scales, row.scales_after, strict=True))}
            for row in result.ageing
        ],
    }


def _grades(row: AlternativeResult) -> dict[str, Any]:
    by_grade = list(enumerate(zip(*row.grades_by_year, strict=True), 1))
    return {
        "x": list(range(len(row.grades_by_year))),
        "xLabel": _("Year"),
        "yLabel": _("Components"),
        "xWhole": True,
        "stacked": True,
        "series": [
            {"label": _("Grade %d") % grade, "type": "bars", "colour": f"grade-{grade}"}
            | {"values": [round(count, 1) for count in counts]}
            for grade, counts in reversed(by_grade)
        ],
    }


def _bar(start: float, end: float, low: float, high: float) -> dict[str, str]:
    """As text, since a template would write a decimal comma in bokmål."""
    span = (high - low) or 1
    return {"x": f"{(min(start, end) - low) / span:.2%}", "width": f"{abs(end - start) / span:.2%}"}


def _costs(rows: Sequence[AlternativeResult]) -> list[dict[str, Any]]:
    most = max(row.expected.total for row in rows)
    bars = []
    for row in rows:
        amounts = [getattr(row.expected, key) for key in phrases.categories()]
        edges = itertools.pairwise(itertools.accumulate(amounts, initial=0))
        parts = [
            _bar(start, end, 0, most) | {"key": key, "label": label, "amount": getattr(row.expected, key)}
            for (key, label), (start, end) in zip(phrases.categories().items(), edges, strict=True)
        ]
        bars.append({"row": row, "parts": parts})
    return bars


def _histogram(saving: Saving, currency: str) -> dict[str, Any] | None:
    """None where every history gives the same."""
    if saving.sd < 0.5:
        return None
    bins = list(itertools.pairwise(saving.histogram.edges))
    # The bin that holds zero is split so that the red bars add up to the exact chance of a loss.
    left = saving.p_negative
    losses, gains = [], []
    for share in saving.histogram.shares:
        losses.append(min(share, left))
        gains.append(share - losses[-1])
        left -= losses[-1]
    return {
        "x": [(low + high) / 2 for low, high in bins],
        "xLabel": _("Saving, %s") % currency,
        "yLabel": _("Share of histories"),
        "percent": True,
        "stacked": True,
        "series": [
            {"label": _("A loss"), "values": losses, "type": "bars", "colour": "grade-5"},
            {"label": _("A saving"), "values": gains, "type": "bars", "colour": 2},
        ],
    }


def _by_year(rows: Sequence[AlternativeResult], values: Sequence[list[float]], label: str) -> dict[str, Any]:
    # Alternatives that differ only in cost have the same curve, and one would hide the other.
    curves: dict[tuple[float, ...], list[AlternativeResult]] = {}
    for row, curve in zip(rows, values, strict=True):
        curves.setdefault(tuple(round(value, 9) for value in curve), []).append(row)
    return {
        "x": list(range(1, len(values[0]) + 1)),
        "xLabel": _("Year"),
        "yLabel": label,
        "xWhole": True,
        "series": [
            {
                "label": " = ".join(map(alternative_name, sharing)),
                "values": curve,
                "type": "line" if len(curve) > 1 else "points",
                "dashed": not any(row.admissible for row in sharing),
            }
            for curve, sharing in curves.items()
        ],
    }


def _tornado(result: Result) -> dict[str, Any]:
    names = {row.id: alternative_name(row) for row in result.alternatives}
    leads = [side.lead for row in result.sensitivity for side in (row.low, row.high)]
    margin = (max(0, *leads) - min(0, *leads)) / 50
    low, high = min(0, *leads) - margin, max(0, *leads) + margin

    def shown(row: Sensitivity, value: float) -> str:
        if row.parameter in ("discount_rate", "outage_share"):
            return percent(value, 2 if row.parameter == "discount_rate" else 0 if value >= 0.1 else 1)
        return f"×\N{NO-BREAK SPACE}{number(value, 2)}"

    rows = []
    for row in result.sensitivity:
        least, most = sorted((row.low.lead, row.high.lead))
        rows.append(
            {
                "parameter": row.parameter,
                "used": shown(row, row.value),
                "tried": [(shown(row, side.value), side.lead) for side in (row.low, row.high)],
                "behind": _bar(min(least, 0), min(most, 0), low, high),
                "ahead": _bar(max(least, 0), max(most, 0), low, high),
                "changes": [
                    (
                        _("Below %(value)s: %(name)s")
                        if c.value < row.value
                        else _("Above %(value)s: %(name)s")
                    )
                    % {"value": shown(row, c.value), "name": names[c.alternative]}
                    for c in row.changes
                ],
            }
        )
    return {"rows": rows, "zero": _bar(0, 0, low, high)["x"]}


def _costliest(result: Result, ids: Sequence[int]) -> list[dict[str, Any]]:
    top = result.costliest(_COSTLIEST)
    return [
        vars(row)
        | {"poles": [(ids[i], result.components[i].label) for i in members[:_POLES_NAMED]]}
        | {"more": len(members[_POLES_NAMED:]), "bar": _bar(0, row.cost, 0, top[0][0].cost)}
        for row, members in top
    ]
