"""The invented lines' poles, with the components that have stood on them and two rounds of their grades."""

import datetime
import uuid
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from django.utils import timezone

from backend.demo import history, layout
from inspections.core.accounts.models import Department, User
from inspections.core.base import events
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Observation, Survey
from inspections.grid.register import courses, parameters
from inspections.grid.register.models import Component, Line, Pole
from reliability.defaults import KINDS

_ON_RECORD, _YEAR_ASSUMED, _EXPOSED = 0.5, 0.1, 0.12  # of the lines, the lines and the poles
_SOILS = {"moraine": 0.5, "rock": 0.3, "bog": 0.2}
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


class Failure(NamedTuple):
    line: Line
    pole: str
    kind: str
    day: datetime.date


class _Site(NamedTuple):
    id: int
    line: int  # its place among the lines
    nis_id: str
    soil: str


def inspectors(department: Department) -> list[User]:
    """They only have their names on grades, and cannot log in."""
    fields = {"is_inspector": True, "is_active": False, "password": "!"}
    people = [
        User.objects.get_or_create(
            username=f"invented-{letter.lower()}",
            defaults=fields | {"name": f"Inspector {letter} (invented)"},
        )[0]
        for letter in history.INSPECTORS
    ]
    department.members.add(*people)
    return people


def put_up(
    lines: Sequence[Line], routes: Sequence[layout.Route], people: Sequence[User], rng: np.random.Generator
) -> list[Failure]:
    """As ``register.poles.add_poles`` and an import of grades would, in a tenth of the time."""
    today = timezone.localdate()
    sites = _sites(lines, routes, rng)
    failures = []
    new_materials = {str(kind): name for kind, name in parameters.company().new_materials.items()}
    line_of_site = np.array([site.line for site in sites])
    built = np.array([line.year_built for line in lines])
    by_line = _rounds(built, today, rng)
    assumed = rng.random(len(lines)) < _YEAR_ASSUMED
    rounds = history.Rounds(by_line.day[:, line_of_site], by_line.inspector[:, line_of_site])
    surveys = _surveys(lines, by_line, people, rng)
    observations = []
    components: list[dict[str, Any]] = []
    for kind in KINDS:
        materials = [_material(kind, year, rng) for year in built]
        new = new_materials.get(kind, "")
        effects = defaultdict(float, history.EFFECTS[kind])
        site_effect = np.array(
            [effects["coast"] * (lines[s.line].factors["coast"] == "yes") + effects[s.soil] for s in sites]
        )
        line_effect = rng.normal([effects[material] for material in materials], history.LINE_SPREAD)
        first_effect = site_effect + line_effect[line_of_site]
        new_effect = site_effect + effects[new]
        lived = history.live(kind, built[line_of_site], first_effect, new_effect, rounds, today, rng)
        rows = [_component(s.id, kind, materials[s.line], built[s.line], assumed[s.line]) for s in sites]
        for site, day, failed in lived.replaced:
            components.append(
                rows[site] | {"removed_on": str(day), "removal": "failed" if failed else "forced"}
            )
            rows[site] = _component(sites[site].id, kind, new, day.year, False)
            failures += [Failure(lines[line_of_site[site]], sites[site].nis_id, kind, day)] * failed
        components += rows
        first = int(rng.integers(2**63)) << 64
        for count, (year, site) in enumerate(np.argwhere(lived.grades).tolist()):
            if survey := surveys.get((year, sites[site].line)):
                unwanted = kind == "conductor" and materials[sites[site].line] == "steel"
                observations.append({
                    "id": uuid.UUID(int=first + count, version=4).hex,
                    "pole_id": sites[site].id,
                    "checkpoint": kind,
                    "grade": int(lived.grades[year, site]),
                    "details": {"flags": ["unwanted_component"]} if unwanted else {},
                    **survey,
                })  # fmt: skip
    bulk.insert(Component, components)
    bulk.insert(Observation, observations)
    conditions.settle({row["pole_id"] for row in observations})
    replaced = {(row["pole_id"], row["kind"]) for row in components if row["removal"]}
    resolutions.after_replacement(None, replaced)
    courses.refresh([line.pk for line in lines])
    events.record_many("register.changed", ((line.pk, {}) for line in lines))
    return failures


def _sites(lines: Sequence[Line], routes: Sequence[layout.Route], rng: np.random.Generator) -> list[_Site]:
    rows, sites = [], []
    for place, (line, route) in enumerate(zip(lines, routes, strict=True)):
        soils = rng.choice(list(_SOILS), len(route.points), p=rng.dirichlet(2 * np.array([*_SOILS.values()])))
        for i, ((longitude, latitude), soil) in enumerate(
            zip(route.points.tolist(), soils.tolist(), strict=True), 1
        ):
            sites.append((place, f"{line.nis_id}-{i}", soil))
            rows.append({
                "nis_id": sites[-1][1],
                "line_id": line.pk,
                "sequence": i,
                "longitude": longitude,
                "latitude": latitude,
                "exposed": rng.random() < _EXPOSED,
                "factors": {"soil": soil},
                "version": 1,
            })  # fmt: skip
    ids = dict(bulk.insert(Pole, rows, "RETURNING nis_id, id"))
    return [_Site(ids[nis_id], place, nis_id, soil) for place, nis_id, soil in sites]


def _rounds(built: history.Ints, today: datetime.date, rng: np.random.Generator) -> history.Rounds:
    """By year and line. A fifth of the lines are surveyed each summer."""
    years = np.arange(today.year - history.LOG_YEARS, today.year + 1)[:, None]
    days = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]") + rng.integers(120, 270, built.size)
    due = years % history.SURVEY_INTERVAL == rng.integers(history.SURVEY_INTERVAL, size=built.size)
    days[~due | (years <= built) | (days >= np.datetime64(today))] = np.datetime64("NaT")
    return history.Rounds(days, rng.integers(len(history.INSPECTORS), size=days.shape))


def _surveys(
    lines: Sequence[Line], rounds: history.Rounds, people: Sequence[User], rng: np.random.Generator
) -> dict[tuple[int, int], dict[str, Any]]:
    """Store the last two surveys of some lines. Returns what their grades share, by the year and the line."""
    common = {"imported": True, "state": "closed", "checklist_version": checkpoints.latest()}
    surveys = {
        (year, place): Survey(
            line=lines[place], date=(day := rounds.day[year, place].item()), date_in_file=day, **common
        )
        for place in np.flatnonzero(rng.random(len(lines)) < _ON_RECORD).tolist()
        for year in np.flatnonzero(~np.isnat(rounds.day[:, place]))[-2:].tolist()
    }
    Survey.objects.bulk_create(surveys.values())
    return {
        key: {"survey_id": survey.pk, "inspector_id": people[rounds.inspector[key]].pk}
        | dict.fromkeys(("observed_at", "received_at"), f"{survey.date} 11:00:00")
        | {"type": "observation", "remark": "", "status": "accepted", "held_because": ""}
        for key, survey in surveys.items()
    }


def _material(kind: str, year: int, rng: np.random.Generator) -> str:
    shares = next(shares for before, shares in _MATERIALS[kind].items() if year < before)
    return str(rng.choice(list(shares), p=list(shares.values())))


def _component(pole: int, kind: str, material: str, year: int, assumed: bool) -> dict[str, Any]:
    facts = {"pole_id": pole, "kind": kind, "material": material, "installed_year": int(year)}
    standing = {"removed_on": None, "removal": ""}
    return facts | standing | {"material_assumed": False, "year_assumed": bool(assumed)}
