"""An invented network. Its totals of poles, kilometres, ages and faults are those of a real one.

Every line, position, grade, load and single fault is drawn at random, from a fixed seed.
"""

import datetime
import itertools
import time
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import click
import numpy as np
from django.db import transaction
from django.utils import timezone

from backend.commands import output
from backend.demo import fault_log, layout
from inspections.accounts.models import Department
from inspections.base import events
from inspections.base.models import Job
from inspections.faults import analysis
from inspections.fieldwork import bulk, checklists, conditions
from inspections.fieldwork.models import Observation, Survey
from inspections.planning import rounds
from inspections.planning.models import Round
from inspections.register import courses
from inspections.register.models import Component, Line, Pole
from inspections.summaries import refreshing
from reliability.defaults import KINDS

POLES, LINES, KM = 42_500, 2_000, 3_853
BY_DECADE = dict(
    zip(range(1920, 2020, 10), (54, 25, 741, 4272, 5486, 8273, 9906, 7087, 5265, 1380), strict=True)
)
PREFIX = "INVENTED-"
LAST_BUILT = 2014
_SURVEYED, _YEAR_ASSUMED, _EXPOSED = 0.45, 0.1, 0.12
# The shares of each material, for lines built before each year.
_MATERIALS: dict[str, dict[int, dict[str, float]]] = {
    "conductor": {
        1960: {"acsr": 0.56, "copper": 0.36, "steel": 0.08},
        1990: {"acsr": 0.96, "copper": 0.04},
        2100: {"acsr": 0.67, "blx": 0.25, "bll": 0.08},
    },
    "insulator": {
        1970: {"porcelain": 1},
        2000: {"porcelain": 0.6, "glass": 0.4},
        2100: {"glass": 0.5, "composite": 0.5},
    },
    "pole": {1960: {"creosote": 1}, 1990: {"creosote": 0.88, "salt": 0.12}, 2100: {"creosote": 1}},
    "crossarm": {1985: {"steel": 0.7, "wood": 0.3}, 2100: {"steel": 0.4, "wood": 0.2, "aluminium": 0.4}},
    "foundation": {2100: {"": 1}},
}  # fmt: skip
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
    deadline, lines = time.monotonic() + _PATIENCE_SECONDS, Line.objects.all()
    busy = Job.objects.filter(state__in=[Job.State.QUEUED, Job.State.RUNNING], queue="bulk")
    with output.progress("Screening") as progress:
        while True:
            idle = not busy.exists()
            refreshing.keep_up()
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
    count, poles = max(round(LINES * scale), 1), round(POLES * scale)
    weights = rng.lognormal(0, 0.65, count)
    sizes = 3 + rng.multinomial(poles - 3 * count, weights / weights.sum())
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
    for first in range(0, count, _BATCH):
        progress(first / count)
        _raise_poles(lines[first : first + _BATCH], routes[first : first + _BATCH], rng)
    fault_log.invent(lines, scale, rng)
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
        year_built=year,
        length_km=route.length_km,
        loss_kwh=round(700 * load * route.length_km),
        cens_own_per_hour=round(1500 * load),
        cens_other_per_hour=round(35_000 * rng.lognormal(0, 0.6)),
        switching_minutes=float(rng.choice([30, 45, 60, 60, 90])),
    )


def _raise_poles(lines: Sequence[Line], routes: Sequence[layout.Route], rng: np.random.Generator) -> None:
    """As ``register.poles.add_poles`` does, in a tenth of the time."""
    sites = [
        {
            "nis_id": f"{line.nis_id}-{i + 1}",
            "line_id": line.pk,
            "sequence": i + 1,
            "longitude": longitude,
            "latitude": latitude,
            "exposed": rng.random() < _EXPOSED,
            "version": 1,
        }
        for line, route in zip(lines, routes, strict=True)
        for i, (longitude, latitude) in enumerate(route.points.tolist())
    ]
    stored = sorted(bulk.insert(Pole, sites, "RETURNING line_id, sequence, id"))
    poles = {line: [row[2] for row in rows] for line, rows in itertools.groupby(stored, lambda row: row[0])}
    components, observations = [], []
    for line in lines:
        materials = {kind: _material(kind, line.year_built or 0, rng) for kind in KINDS}
        common = {"installed_year": line.year_built, "material_assumed": False, "removal": ""}
        common["year_assumed"] = rng.random() < _YEAR_ASSUMED
        components += [
            {"pole_id": pole, "kind": kind, "material": material, **common}
            for pole in poles[line.pk]
            for kind, material in materials.items()
        ]
        if rng.random() < _SURVEYED:
            observations += _survey(line, poles[line.pk], materials["conductor"], rng)
    bulk.insert(Component, components)
    bulk.insert(Observation, observations)
    conditions.settle({row["pole_id"] for row in observations})
    courses.refresh(poles.keys())
    events.record_many("register.changed", ((line, {}) for line in poles))


def _material(kind: str, year: int, rng: np.random.Generator) -> str:
    shares = next(shares for before, shares in _MATERIALS[kind].items() if year < before)
    return str(rng.choice(list(shares), p=list(shares.values())))


def _survey(
    line: Line, poles: Sequence[int], conductor: str, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """Grades that worsen with age, with some lines in a harsher climate than others."""
    day = timezone.localdate() - datetime.timedelta(int(rng.integers(30, 2400)))
    survey = Survey.objects.create(
        line=line,
        date=day,
        date_in_file=day,
        imported=True,
        state="closed",
        checklist_version=checklists.latest(),
    )
    wear = (day.year - (line.year_built or 0)) / 33 + rng.normal(0, 0.25)
    grades = 1 + np.digitize(wear + rng.normal(0, 0.45, (len(poles), len(KINDS))), [0.9, 1.7, 2.65, 3.4])
    common = {
        "type": "observation",
        "survey_id": survey.pk,
        "remark": "",
        "status": "accepted",
        "held_because": "",
    }
    common["observed_at"] = common["received_at"] = f"{day} 11:00:00"
    flags = {"conductor": {"flags": ["unwanted_component"]}} if conductor == "steel" else {}
    first = int(rng.integers(2**63)) << 64
    return [
        {
            "id": uuid.UUID(int=first + pole * len(KINDS) + i, version=4).hex,
            "pole_id": pole,
            "checkpoint": kind,
            "grade": grade,
            "details": flags.get(kind, {}),
            **common,
        }
        for pole, own in zip(poles, grades.tolist(), strict=True)
        for i, (kind, grade) in enumerate(zip(KINDS, own, strict=True))
    ]
