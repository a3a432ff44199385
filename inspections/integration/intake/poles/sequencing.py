"""Giving a plan's new and moved poles their places along the lines that were there, by ``order``."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from inspections.grid.register.models import Line, Pole
from inspections.integration.intake.poles import order
from inspections.integration.intake.poles.order import Site
from inspections.integration.intake.poles.plan import PolePlan


def put_in_order(plan: PolePlan, nis_ids: Sequence[str]) -> None:
    """Until now they are last on their lines. ``nis_ids`` are those of all the items, in their order."""
    new = {nis_id: (line, wanted) for nis_id, line, wanted, _equipment in plan.created}
    arrivals: dict[int, list[str]] = defaultdict(list)
    for nis_id in plan.unplaced:
        line = new[nis_id][0] if nis_id in new else plan.poles[nis_id].line
        if line.pk and (plan.journal is None or line.pk <= plan.journal.twins.last_line):
            arrivals[line.pk].append(nis_id)
    if not arrivals:
        return
    rows = {nis_id: row for row, nis_id in enumerate(nis_ids)}
    stored = order.stored_sites(arrivals)
    for line_id, unplaced in arrivals.items():
        standing = (site.pk for site in stored[line_id] if not site.retired)
        if any(plan.journal is None or pk <= plan.journal.twins.last_pole for pk in standing):
            planned = _planned_sites(plan, plan.line_by_id[line_id], stored[line_id])
            _put_on_line(plan, line_id, planned, unplaced, rows, new)


def _planned_sites(plan: PolePlan, line: Line, stored: list[Site]) -> dict[str, Site]:
    """The line's poles as the plan leaves them, by NIS ID."""
    sites = {site.nis_id: site for site in stored if site.nis_id not in plan.poles}
    for pole in plan.poles.values():
        if pole.line_id == line.pk:
            sites[pole.nis_id] = _site(pole.nis_id, vars(pole), pole.pk)
    sites |= {nis_id: _site(nis_id, wanted) for nis_id, to, wanted, _equipment in plan.created if to is line}
    for nis_id in plan.numbered & sites.keys():
        sites[nis_id].is_numbered = True
    return sites


def _site(nis_id: str, values: dict[str, Any], pk: int = 0) -> Site:
    position = None if values.get("latitude") is None else (values["latitude"], values["longitude"])
    return Site(nis_id, values["sequence"], position, pk, bool(values["retired_on"]))


def _put_on_line(
    plan: PolePlan,
    line_id: int,
    planned: dict[str, Site],
    unplaced: list[str],
    rows: dict[str, int],
    new: dict[str, tuple[Line, dict[str, Any]]],
) -> None:
    arrivals = [planned.pop(nis_id) for nis_id in unplaced]
    sites = sorted(planned.values(), key=lambda site: (site.sequence, not site.pk, site.pk))
    numbers = {site.nis_id: site.sequence for site in sites}
    for site in arrivals:
        index = order.insert(sites, site, rows)
        if plan.journal and index < len(sites) - 1:
            previous = sites[index - 1].nis_id if index else None
            plan.journal.effects.add("inserted", site.nis_id, previous, sites[index + 1].nis_id)
    updated: dict[int, tuple[Pole, dict[str, Any]]] = {
        p.pk: (p, changes) for p, _line, changes in plan.updated
    }
    for site in sites:
        if site.nis_id in new:
            new[site.nis_id][1]["sequence"] = site.sequence
        elif site.pk in updated and updated[site.pk][1].keys() & {"line", "sequence"}:
            pole, changes = updated[site.pk]
            pole.sequence = site.sequence
            changes["sequence"] = (plan.before[site.pk]["sequence"], site.sequence)
        elif site.sequence != numbers[site.nis_id]:
            plan.shifted.append((line_id, site.pk, numbers[site.nis_id], site.sequence))
