"""The page's charts and the figures that are only derived for it."""

import math
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

_FEW = 30  # grades in an age band


def by_age(bands: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """The share at each grade or worse: lines for the fit, and dots for what the inspectors gave."""
    large_bands = [band for band in bands if band["count"] >= _FEW]
    series = []
    for grade in (2, 3, 4):
        for name, label, look in (
            ("observed", _("%d or worse, given"), {"type": "points"}),
            ("predicted", _("%d or worse, predicted"), {}),
        ):
            values = [sum(band[name][grade - 1 :]) / band["count"] for band in large_bands]
            series.append({"label": label % grade, "values": values, "colour": f"grade-{grade}"} | look)
    ages = [(band["low"] + band["high"]) / 2 for band in large_bands]
    return (
        {"x": ages, "xLabel": _("Age (years)"), "percent": True, "series": series}
        if len(large_bands) > 1
        else None
    )


def by_year(log: dict[str, Any], kinds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    def summed(name: str) -> list[float]:
        years = (row["outages"]["by_year"][name] for row in kinds if row["outages"])
        return [sum(counts) for counts in zip(*years, strict=True)]

    def logged(held_out: bool) -> list[float | None]:
        counts = zip(log["years"], summed("logged"), strict=False)
        return [count if (year in log["held_out"]) == held_out else None for year, count in counts]

    series = [
        {"label": _("Logged"), "values": logged(False), "type": "points", "colour": "muted"},
        {
            "label": _("Logged, and hidden from the fit"),
            "values": logged(True),
            "type": "points",
            "colour": 1,
        },
        {"label": _("Learned"), "values": summed("predicted"), "colour": 2},
        {"label": _("Stolpe's defaults"), "values": summed("defaults"), "dashed": True, "colour": 3},
    ]
    return {"x": log["years"], "xWhole": True, "yLabel": _("Outages from wear"), "series": series}


def effects(kinds: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The clear effects, each as the share of the average's age at which it reaches the same grade."""
    return [
        effect
        | {"kind": row["kind"], "sooner": effect["effect"] > 0}
        | {
            f"{name}_by": abs(math.expm1(-effect[name] / row["fit"]["shape"]))
            for name in ("effect", "low", "high")
        }
        for row in kinds
        for effect in row.get("effects", ())
        if effect["clear"]
    ]
