"""What the network is made of, and the wear-outs to come. Summed ahead for each department."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.base import jobs
from inspections.decisions.planning import planners
from inspections.decisions.planning.models import Totals, Workings
from inspections.decisions.planning.permissions import departments_of
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.network import wave

# Poles and kilometres, by "dimension:key".
Stock = dict[str, list[float]]


def stock(line: Line, components: Sequence[StandingComponent], length_km: float) -> Stock:
    """Each pole stands for an equal part of the line's length, and has the worst grade at its site."""
    poles: Counter[str] = Counter()
    worst: dict[int, int] = defaultdict(int)
    for c in components:
        worst[c.pole_id] = max(worst[c.pole_id], c.grade or 0)
        if c.kind != "foundation":
            poles[f"{c.kind}:{c.material}"] += 1
        if c.kind == "pole":
            poles[f"decade:{c.installed_year // 10 * 10}"] += 1
            poles["all:year_assumed"] += c.year_assumed
    poles.update(f"grade:{grade or ''}" for grade in worst.values())
    poles["all:"] = poles[f"municipality:{line.municipality}"] = len(worst)
    return {key: [count, length_km * count / len(worst)] for key, count in poles.items()}


def sum_up(attempt: jobs.Run) -> None:
    stocks: dict[int, Stock] = defaultdict(dict)
    waves: dict[int, Floats] = defaultdict(lambda: np.zeros(wave.SHAPE))
    needs: dict[int, Any] = {}  # None where a line has none: its method gives none, or a release screened it
    rows = Workings.objects.values_list("screening__line__department", "stock", "wave", "need")
    for department, line_stock, moments, need in rows.iterator(500):
        _add(stocks[department], line_stock)
        if moments:
            waves[department] += np.frombuffer(moments, "<f8").reshape(wave.SHAPE)
            so_far = needs.get(department, 0)
            needs[department] = None if need is None or so_far is None else np.add(so_far, need).tolist()
    with attempt.finishing():
        Totals.objects.all().delete()
        Totals.objects.bulk_create(
            Totals(
                department_id=pk,
                stock=summed,
                wave=waves[pk].tolist(),
                need=needs.get(pk, 0),
                as_of=timezone.localdate(),
            )
            for pk, summed in stocks.items()
        )


def of(user: User) -> dict[str, Any]:
    """For the user's departments. Before the first screening it is empty, and ``as_of`` is None."""
    totals = list(Totals.objects.filter(department__in=departments_of(user)))
    summed: Stock = {"all:": [0, 0], "all:year_assumed": [0, 0]}
    for row in totals:
        _add(summed, row.stock)
    by: dict[str, list[dict[str, Any]]] = {
        n: [] for n in ("all", "decade", "municipality", "grade", *MODELLED_KINDS)
    }
    for name, (poles, km) in sorted(summed.items()):
        dimension, _, key = name.partition(":")
        by[dimension].append({"key": key, "poles": poles, "km": km})
    (everything, assumed), as_of = by.pop("all"), max((row.as_of for row in totals), default=None)
    banded = wave.with_band(sum((np.array(row.wave) for row in totals), np.zeros(wave.SHAPE)))
    needs = [row.need for row in totals]
    version = parameters.current()
    planner = planners.under(version)
    return {
        "as_of": as_of,
        "planner": planner,
        "currency": parameters.company(version).currency,
        "poles": everything["poles"],
        "km": everything["km"],
        "poles_with_assumed_year": assumed["poles"],
        "stock": by,
        "need": None if None in needs or not any(needs) else sum(map(np.array, needs)),
        "wave": {"years": [as_of.year + planner.wave_starts + n for n in range(wave.YEARS)], **banded}
        if as_of
        else None,
    }


def _add(total: Stock, part: Stock) -> None:
    for key, (poles, km) in part.items():
        sums = total.setdefault(key, [0, 0])
        sums[0] += poles
        sums[1] += km
