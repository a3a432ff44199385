"""What switches would save on a feeder, and the step that puts them into a line's assessment."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import input_rows, workflows
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.supply import grids, layouts
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.switches import prices
from inspections.grid.feeders.models import Node
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability import CaseError
from reliability.case import FittedSwitch, SwitchWork
from reliability.casefile import resolved
from reliability.supply.grid import Switch
from reliability.supply.indices import Supply
from reliability.supply.suggestions import MOST_BREAKERS_IN_SERIES
from reliability.supply.topology import UNSUPPLIED

MOST_CONTROLLED = 9  # switches that one trial gives remote control


class Figures(NamedTuple):
    """A feeder's, for a year."""

    saifi: float | None
    saidi_hours: float | None
    cens: float


@dataclass(frozen=True)
class Trial:
    work: SwitchWork
    before: Figures
    after: Figures
    price: float
    yearly_cost: float
    life_years: float
    price_is_placeholder: bool

    @property
    def pays(self) -> bool:
        return self.work.saving_per_year > self.yearly_cost

    @property
    def step(self) -> dict[str, Any]:
        bought = {"investment": self.price, "economic_life": self.life_years, "repeats": True}
        return {"year": 0, "replace": [], **bought, "switch_work": resolved(self.work)}


def try_switches(
    feeder: FeederResult, kind: str = "", section: str = "", remote_control: Sequence[str] = ()
) -> Trial:
    """A new switch at the upstream end of ``section``, remote control of some that stand, or both."""
    if not feeder.has_figures:
        raise Refusal("no_figures", _("The feeder has no figures, so no switch can be tried."), status=409)
    if bool(kind) != bool(section) or not (section or remote_control):
        message = _("Choose a new switch and its section, or a switch to control remotely.")
        raise Refusal("invalid", message, field="section" if kind else "kind")
    supply = grids.supply_of(feeder)
    controlled = _controlled(supply, remote_control)
    switches = (*([_new(feeder, supply, kind, section)] if section else []), *controlled)
    before, after = _figures(supply), _figures(grids.priced(_with(feeder.layout.grid, switches)))
    company = parameters.company()
    price_list = prices.of(company)
    kinds = [kind] * bool(kind) + ["remote_control"] * len(controlled)
    price = sum(getattr(price_list, name) for name in kinds)
    return Trial(
        work=SwitchWork(feeder.key, switches, _saving(before, after)),
        before=before,
        after=after,
        price=price,
        yearly_cost=price_list.yearly(price),
        life_years=price_list.life_years,
        price_is_placeholder=not prices.placeholders(company).isdisjoint(kinds),
    )


@transaction.atomic
def assess(by: User, line: Line, trial: Trial) -> Assessment:
    """Add an alternative to the line's draft, or to a new one: its best so far, with the switches."""
    if not line.feeder_results.filter(key=trial.work.feeder).exists():
        raise Refusal("invalid", _("The line is not on this feeder."), field="line")
    assessment = workflows.start(by, line)
    workflows.lock(assessment, Assessment.State.DRAFT)
    rows = input_rows.alternatives(assessment)
    ids = {switch.id for switch in trial.work.switches}
    if any(ids <= _switch_ids(row) for row in rows):
        return assessment
    result = (assessment.calculation and assessment.calculation.result) or {}
    recommended = result.get("recommendation", {}).get("alternative")
    base = next(
        (row for row in rows if row["id"] == recommended and ids.isdisjoint(_switch_ids(row))), rows[0]
    )
    content = {
        "name": (_("As %(id)s, with %(switches)s") % {"id": base["id"], "switches": ", ".join(sorted(ids))})[
            :200
        ],
        "steps": sorted([*base["steps"], trial.step], key=lambda step: step["year"]),
    }
    patch = input_rows.with_alternative(assessment, len(rows), content, input_rows.cells(assessment, base))
    workflows.change(by, assessment, inputs=patch)
    return assessment


def savings(works: Sequence[SwitchWork]) -> list[float]:
    """What each saves after those before it. Work that no longer fits its feeder saves nothing."""
    feeders = FeederResult.objects.filter(key__in={work.feeder for work in works}, cens__isnull=False)
    grid_by_feeder = dict(feeders.values_list("key", "layout__grid"))
    amounts = []
    for work in works:
        saving = 0.0
        if grid := grid_by_feeder.get(work.feeder):
            changed = _with(grid, work.switches)
            try:
                saving = _saving(_figures(grids.priced(grid)), _figures(grids.priced(changed)))
                grid_by_feeder[work.feeder] = changed
            except CaseError:
                pass
        amounts.append(saving)
    return amounts


def controllable(supply: Supply) -> list[Switch]:
    """The switches that remote control would make quicker."""
    times = supply.grid.times
    return [
        s for s in supply.grid.switches if s.type != "fuse" and s.minutes_to_use(times) > times.remote_minutes
    ]


def _controlled(supply: Supply, ids: Sequence[str]) -> list[FittedSwitch]:
    if len(ids) > MOST_CONTROLLED:
        raise Refusal("invalid", _("Choose at most %d switches.") % MOST_CONTROLLED, field="remote_control")
    by_id = {switch.id: switch for switch in controllable(supply)}
    fitted = []
    for nis_id in dict.fromkeys(ids):
        if not (switch := by_id.get(nis_id)):
            message = _("The feeder has no switch %s that remote control would make quicker.") % nis_id
            raise Refusal("invalid", message, field="remote_control")
        kind: Any = switch.type
        fitted.append(FittedSwitch(nis_id, switch.section, switch.at, kind, remote=True, stands=True))
    return fitted


def _new(feeder: FeederResult, supply: Supply, kind: str, section: str) -> FittedSwitch:
    topology, tree = supply.topology, supply.tree
    number = topology.number_of_section.get(section)
    is_own = section in layouts.sections_of(feeder.layout)
    if number is None or not is_own or topology.section_vertex[number] == UNSUPPLIED:
        raise Refusal("invalid", _("The feeder has no section %s.") % section, field="section")
    vertex = topology.section_vertex[number]
    in_series = tree.path_sums(topology.switching().breakers)[vertex : tree.end[vertex]].max()
    if kind == "recloser" and in_series >= MOST_BREAKERS_IN_SERIES:
        message = _("At most %d breakers can stand in series.") % MOST_BREAKERS_IN_SERIES
        raise Refusal("invalid", message, field="kind")
    taken = {switch.id for switch in supply.grid.switches}
    ids = (f"{kind}-{section[:150]}{f'-{count}' if count > 1 else ''}" for count in itertools.count(1))
    node = topology.upstream_node[number]
    return FittedSwitch(
        id=next(free for free in ids if free not in taken),
        section=section,
        at=node,
        type="breaker" if kind == "recloser" else "disconnector",
        remote=kind != "disconnector",
        position=_position(node),
    )


def _position(nis_id: str) -> str:
    node = Node.objects.filter(nis_id=nis_id).exclude(latitude=None).exclude(longitude=None).first()
    return f"{node.latitude:.5f}, {node.longitude:.5f}" if node else ""


def _with(grid_file: Mapping[str, Any], switches: Sequence[FittedSwitch]) -> dict[str, Any]:
    by_id = {switch["id"]: switch for switch in grid_file["switches"]}
    for fitted in switches:
        if not fitted.stands:
            by_id[fitted.id] = {
                key: getattr(fitted, key) for key in ("id", "section", "at", "type", "remote")
            }
        elif standing := by_id.get(fitted.id):
            by_id[fitted.id] = {k: value for k, value in standing.items() if k != "minutes"} | {
                "remote": True
            }
    return {**grid_file, "switches": list(by_id.values())}


def _figures(supply: Supply) -> Figures:
    indices = supply.indices()
    return Figures(
        supply.per_customer(indices.interruptions),
        supply.per_customer(indices.hours),
        float(indices.cens.sum()),
    )


def _saving(before: Figures, after: Figures) -> float:
    return max(round(before.cens - after.cens, 2), 0.0)


def _switch_ids(alternative: Mapping[str, Any]) -> set[str]:
    works = filter(None, (step.get("switch_work") for step in alternative["steps"]))
    return {switch["id"] for work in works for switch in work["switches"]}
