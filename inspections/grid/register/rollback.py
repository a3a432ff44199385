"""Going back to an earlier version of the parameters, wholly or in part. It makes a new version."""

import copy
import functools
from collections.abc import Collection
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Parameters
from reliability.schema import CaseError


class Part(NamedTuple):
    """Figures that go back together, since each gives the others their meaning."""

    label: Any
    paths: tuple[str, ...]


PARTS = {
    "ageing": Part(
        gettext_lazy("Ageing, the factors' effects and failure factors"),
        ("upkeep.ageing", "upkeep.failure_factor", "upkeep.line_spread", "site_effects", "learned"),
    ),
    "models": Part(
        gettext_lazy("Lifetime models, bands and outage shares"), ("models", "bands", "outage.share")
    ),
    "outage": Part(
        gettext_lazy("Outage times"),
        ("outage.shape", "outage.scale_minutes", "outage.random_shape", "outage.random_scale_minutes"),
    ),
    "method": Part(gettext_lazy("Method"), ("method",)),
    "prices": Part(
        gettext_lazy("Prices and economy"), ("currency", "economy", "unit_costs", "upkeep.visit_cost")
    ),
    "operation": Part(
        gettext_lazy("Operation and upkeep"),
        ("operation", "renewal", "upkeep.survey_finds", "upkeep.patrol_finds"),
    ),
    "materials": Part(
        gettext_lazy("New and assumed materials"), ("new_materials", "assumed_materials", "assumed_year")
    ),
    "feeders": Part(gettext_lazy("Switching, faults and repairs on feeders"), ("feeders",)),
    "standard": Part(gettext_lazy("The standard"), ("standard",)),
    "risk": Part(gettext_lazy("Risk limits and weights"), ("risk", "weights")),
}


class Rollback(NamedTuple):
    data: dict[str, Any]
    staying: list[tuple[str, str]]  # the kind and name of newer materials that are still needed


def planned(current: Parameters, earlier: Parameters, parts: Collection[str] = PARTS) -> Rollback:
    """The current data, with these parts as they were in the earlier version."""
    now, then = parameters.whole(current), parameters.whole(earlier)
    data = copy.deepcopy(now)
    paths = [path for part in parts for path in PARTS[part].paths]
    for path in paths:
        key = _key(path)
        target, source = _parent(data, path), _parent(then, path)
        target.pop(key, None)
        if key in source:
            target[key] = source[key]
    data["entered"] = sorted(
        [name for name in now["entered"] if not _within(name, paths)]
        + [name for name in then["entered"] if _within(name, paths)]
    )
    staying = []
    for kind, models in now["models"].items():
        for material in sorted(models.keys() - data["models"][kind].keys()):
            if _needed(data, kind, material):
                data["models"][kind][material] = models[material]
                staying.append((kind, material))
    return Rollback(data, staying)


def figures_of(data: dict[str, Any], part: str) -> dict[str, Any]:
    """One part of a version's data by path, and those of its starting values that count as entered."""
    entered = [name for name in data["entered"] if _within(name, PARTS[part].paths)]
    return {"entered": entered} | {path: _parent(data, path).get(_key(path)) for path in PARTS[part].paths}


@transaction.atomic
def go_back(
    user: User | None,
    earlier: Parameters,
    parts: Collection[str] = PARTS,
    note: str = "",
    version: int | None = None,
) -> Parameters:
    """Store what ``planned`` gives. ``version`` is the one that the user was shown the changes against."""
    Installation.objects.select_for_update().get_or_create(id=1)  # two changes take turns
    current = parameters.current()
    audit.check_version(current, version)
    try:
        data = parameters.whole(Parameters(data=planned(current, earlier, parts).data))
    except CaseError as error:
        message = _("These parts cannot go back without the others: %s") % error.worded(get_language())
        raise Refusal("invalid", message) from None
    wholly = data == planned(current, earlier).data
    source = _("Went back to version %d.") if wholly else _("Went back to version %d in part.")
    return parameters.store(user, current, data, f"{source % earlier.version} {note}".strip())


def _parent(data: dict[str, Any], path: str) -> Any:
    return functools.reduce(dict.__getitem__, path.split(".")[:-1], data)


def _key(path: str) -> str:
    return path.rpartition(".")[2]


def _within(name: str, paths: Collection[str]) -> bool:
    return any(name == path or name.startswith(f"{path}.") for path in paths)


def _needed(data: dict[str, Any], kind: str, material: str) -> bool:
    return (
        material in (data["new_materials"][kind], data["assumed_materials"][kind])
        or material in data["upkeep"]["ageing"].get(kind, {})
        or Component.objects.filter(kind=kind, material=material).exists()
    )
