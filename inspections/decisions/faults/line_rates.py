"""Each line's rate of random faults, per km and year."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from django.db.models import Count, Q

from inspections.decisions.faults.coverage import Period, as_year
from inspections.decisions.faults.models import Cause, LineRate
from inspections.decisions.faults.placement import chunks, feeder_key
from inspections.grid.register import geometry
from inspections.grid.register.models import Line, Pole
from reliability import toolbox
from reliability.lifetime import Floats
from reliability.toolbox.rates import Estimate, Rates

METHODS = ("preb", "oreda", "two-stage-gamma", "two-stage-lognormal")


def random_fault_rates(line_ids: Iterable[int]) -> dict[int, float]:
    """Random faults per km and year by line id, by PREB, to three digits. One query for 5,000 lines.

    A line is left out until the log has been analysed with it. The rate moves with every analysis, so
    copy it into an assessment when that is made, rather than read it at each calculation.
    """
    return {
        line: min(float(f"{mean:.3g}"), 100)
        for part in chunks(list(line_ids))
        for line, mean in LineRate.objects.filter(line__in=part).values_list("line", "mean")
    }


def estimate(period: Period | None) -> tuple[dict[str, Any] | None, list[LineRate]]:
    """A summary for the network, and an unsaved rate for every line. With no exposure there is neither."""
    lines = list(Line.objects.order_by("pk"))
    exposure = _km_years(lines, period) if period else np.zeros(0)
    if period is None or not (exposure > 0).any():
        return None, []
    faults, summary = _counts(lines, exposure, period)
    exposed = exposure > 0
    # Faults that no line accounts for are taken to be spread as the others are. That is a log which sees
    # only a part of each line's faults, or all of them for that part of the time.
    total = summary["faults"]
    if total and not faults.any():
        faults = total * exposure / exposure.sum()
    placed_share = float(faults.sum() / total) if total else 1.0
    by_method = _by_method(faults[exposed], exposure[exposed] * placed_share)
    units = {method: iter(rates.units) for method, rates in by_method.items()}

    rows = []
    for line, count, km_years in zip(lines, faults, exposure, strict=True):
        estimates = {m: _points(next(units[m]) if km_years else by_method[m].generic) for m in by_method}
        rows.append(
            LineRate(
                line=line,
                faults=count,
                km_years=km_years,
                mean=estimates["preb"]["mean"],
                estimates=estimates,
            )
        )
    return summary | {
        "lines": int(exposed.sum()),
        "lines_without_exposure": int((~exposed).sum()),
        "km_years": float(exposure.sum()),
        "raised_by": 1 / placed_share - 1,
        "methods": [
            {
                "method": method,
                **_points(rates.generic),
                "bounds": rates.bounds,
                "bounds_effect": _effect(rates),
            }
            for method, rates in by_method.items()
        ],
    }, rows


def _km_years(lines: Sequence[Line], period: Period) -> Floats:
    """Each line's exposure, from the middle of the year it was built until it was retired."""
    poles = Pole.objects.filter(Q(retired_on=None) | Q(line__retired_on__isnull=False), line__length_km=None)
    rows = (
        poles.order_by("line_id", "sequence", "id")
        .values_list("line", "latitude", "longitude")
        .iterator(10_000)
    )
    measured = {
        line: geometry.length_km(row[1:] for row in group)
        for line, group in itertools.groupby(rows, lambda r: r[0])
    }
    start, end = period.years
    lengths = np.array([line.length_km or measured.get(line.pk, 0) for line in lines], float)
    built = np.array([(line.year_built or 0) + 0.5 for line in lines])
    retired = np.array([as_year(line.retired_on) if line.retired_on else end for line in lines])
    years = np.maximum(np.minimum(retired, end) - np.maximum(built, start), 0)
    return np.asarray(np.round(lengths * years, 9))


def _counts(lines: Sequence[Line], exposure: Floats, period: Period) -> tuple[Floats, dict[str, Any]]:
    """Each line's random faults, and a tally. One known only by its feeder is shared out by exposure."""
    index = {line.pk: i for i, line in enumerate(lines) if exposure[i]}
    feeders = defaultdict(list)
    for line in lines:
        if line.station and line.feeder and line.pk in index:
            feeders[feeder_key(line.station, line.feeder)].append(index[line.pk])
    faults = np.zeros(len(lines))
    tally = dict.fromkeys(("faults", "shared", "unplaced", "unclassed"), 0)
    random = period.faults().exclude(cause__nature=Cause.Nature.WEAR_OUT)
    for line_id, station, feeder, nature, count in random.values_list(
        "line", "station", "feeder", "cause__nature"
    ).annotate(Count("id")):
        tally["faults"] += count
        tally["unclassed"] += 0 if nature else count
        if line_id in index:
            faults[index[line_id]] += count
        elif members := feeders.get(feeder_key(station, feeder)):
            faults[members] += count * exposure[members] / exposure[members].sum()
            tally["shared"] += count
        else:
            tally["unplaced"] += count
    return faults, tally


def _by_method(faults: Floats, exposure: Floats) -> dict[str, Rates]:
    by_method = {"preb": toolbox.preb(faults, exposure), "oreda": toolbox.oreda(faults, exposure)}
    for family in ("gamma", "lognormal"):
        try:
            by_method[f"two-stage-{family}"] = toolbox.two_stage(faults, exposure, family)
        except toolbox.DataError:
            continue  # only a comparison is lost, and the page shows it as missing
    return by_method


def _effect(rates: Rates) -> dict[str, float] | None:
    try:
        return toolbox.bounds_effect(rates)
    except toolbox.DataError:
        return None


def _points(distribution: Estimate) -> dict[str, float]:
    return {name: getattr(distribution, name) for name in ("mean", "p5", "p50", "p95")}
