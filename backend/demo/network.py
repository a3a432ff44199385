"""An invented network. Its totals of poles, kilometres, ages and faults are those of a real one.

Every line, position, grade, load and single fault is drawn at random, from a fixed seed.
"""

import time
from collections.abc import Callable, Sequence

import click
import numpy as np
from django.db import transaction

from backend.commands import output
from backend.demo import fault_log, grid, layout, learning, poles
from backend.demo.layout import PREFIX
from inspections.core.accounts.models import Department
from inspections.core.base.models import Job
from inspections.decisions.faults import analysis
from inspections.decisions.planning import rounds
from inspections.decisions.planning.models import Round
from inspections.decisions.supply import updates
from inspections.field.summaries import refreshing
from inspections.grid.register.models import Line

POLES, LINES, KM = 42_500, 2_000, 3_853
BY_DECADE = dict(
    zip(range(1920, 2020, 10), (54, 25, 741, 4272, 5486, 8273, 9906, 7087, 5265, 1380), strict=True)
)
LAST_BUILT = 2014
_NAMES = (
    ("Furu", "Bjørke", "Eike", "Stor", "Svart", "Grøn", "Ravne", "Elg", "Kvern", "Sol", "Myr", "Øy"),
    ("heia", "lia", "dalen", "åsen", "vatn", "moen", "fjell", "tjønn", "bekk", "støl", "neset"),
)  # fmt: skip
_BATCH = 200
_PATIENCE_SECONDS = 900


def add(department: Department, while_waiting: Callable[[], None]) -> None:
    """Build the network unless it is there, and wait while the demo's workers screen it."""
    click.echo(f"5. Adding an invented network of {POLES:,} poles on {LINES:,} lines ...")
    with output.progress("Building") as progress:
        build(department, progress=progress)
        grid.build()
    deadline = time.monotonic() + _PATIENCE_SECONDS
    lines = Line.objects.all()
    click.echo("   A worker is learning the ageing from its surveys ...")
    learning.adopt_study(while_waiting)
    busy = Job.objects.filter(state__in=[Job.State.QUEUED, Job.State.RUNNING], queue="bulk")
    with output.progress("Screening") as progress:
        while True:
            idle = not (busy.exists() or updates.is_behind())
            refreshing.keep_up()
            updates.keep_up()
            rounds.keep_up()
            behind = rounds.backlog(lines)
            if idle and not (behind.stale or Round.objects.get().totals_behind or busy.exists()):
                break
            if behind.failed or time.monotonic() > deadline:
                raise click.ClickException("The network could not be screened. The log above has the cause.")
            progress(1 - behind.stale / lines.count())
            while_waiting()
            time.sleep(0.3)
    click.echo("6. The workers have screened every line. See Network in the menu, or try `stolpe plan`.")
    click.echo("   Feeders has its invented switches and customers, and Skråstadvarden on a main line.")
    click.echo("   Forecasts shows the ageing that was learned and adopted, and its tests.")


@transaction.atomic
def build(
    department: Department,
    scale: float = 1,
    seed: int = 1,
    progress: Callable[[float], None] = lambda done: None,
) -> None:
    """All of it or nothing, and only once. It leaves the fault log's analysis queued."""
    if Line.objects.filter(nis_id__startswith=PREFIX).exists():
        return
    rng = np.random.default_rng(seed)
    count = max(round(LINES * scale), 1)
    total = round(POLES * scale)
    weights = rng.lognormal(0, 0.65, count)
    sizes = 3 + rng.multinomial(total - 3 * count, weights / weights.sum())
    routes = list(layout.routes(sizes.tolist(), KM / POLES, rng))
    lines = Line.objects.bulk_create(
        _line(place, route, year, department, rng)
        for place, (route, year) in enumerate(zip(routes, _years(routes, rng), strict=True))
    )
    branches = [
        (line, route.parent) for line, route in zip(lines, routes, strict=True) if route.parent is not None
    ]
    for line, parent in branches:
        line.parent = lines[parent]
    Line.objects.bulk_update([line for line, _parent in branches], ["parent"], batch_size=_BATCH)
    people = poles.inspectors(department)
    failures = []
    for first in range(0, count, _BATCH):
        progress(first / count)
        failures += poles.put_up(lines[first : first + _BATCH], routes[first : first + _BATCH], people, rng)
    fault_log.invent(lines, failures, scale, rng)
    analysis.request(None)


def _years(routes: Sequence[layout.Route], rng: np.random.Generator) -> list[int]:
    """Each line's year, with the poles in decades as in the real network. Trunks tend to be older."""
    order = np.argsort(rng.random(len(routes)) - [0.15 * route.trunk for route in routes])
    sizes = np.array([len(route.points) for route in routes])[order]
    shares = np.cumsum([0, *BY_DECADE.values()]) / sum(BY_DECADE.values())
    years = np.interp((sizes.cumsum() - sizes / 2) / sizes.sum(), shares, [*BY_DECADE, LAST_BUILT + 1])
    return [int(year) for year in years[np.argsort(order)]]


def _line(
    place: int, route: layout.Route, year: int, department: Department, rng: np.random.Generator
) -> Line:
    load = rng.lognormal(0, 0.7) * (2 if route.trunk else 0.6)
    return Line(
        nis_id=f"{PREFIX}{place + 1:05}",
        name=f"{rng.choice(_NAMES[0])}{rng.choice(_NAMES[1])} {place + 1} (invented)",
        department=department,
        station=route.station,
        feeder=route.feeder,
        municipality=route.municipality,
        factors={"coast": "yes" if layout.on_coast(route) else "no"},
        year_built=year,
        length_km=route.length_km,
        loss_kwh=round(700 * load * route.length_km),
        cens_own_per_hour=round(1500 * load),
        cens_other_per_hour=round(35_000 * rng.lognormal(0, 0.6)),
        switching_minutes=float(rng.choice([30, 45, 60, 60, 90])),
    )
