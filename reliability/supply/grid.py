"""The grid file, format 1: sources, sections, switches and loads."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from reliability import jsontext
from reliability.case import Name
from reliability.schema import Between, CaseError, read, unknown
from reliability.sentences import say
from reliability.toolbox.cens import GROUPS

MAX_SECTIONS = 1_000_000
MAX_FILE_BYTES = 300 * 2**20

Minutes = Annotated[float, Between(0, 1e5)]
PerYear = Annotated[float, Between(0, 1e4)]
Kilowatts = Annotated[float, Between(0, 1e8)]


@dataclass(slots=True)
class Times:
    """From the fault until a switch has been used."""

    manual_minutes: Minutes = 60.0
    remote_minutes: Minutes = 5.0


@dataclass(slots=True)
class Source:
    """A station's busbar, or a neighbour's grid. It never fails."""

    node: Name


@dataclass(slots=True)
class Section:
    """A span, a cable or a transformer. Its two nodes may come in either order."""

    id: Name
    from_: Name
    to: Name
    faults_per_year: PerYear
    repair_hours: Annotated[float, Between(0, 1e5)]
    temporary_per_year: PerYear = 0.0
    km: Annotated[float, Between(0, 1e4)] = 0.0


@dataclass(slots=True)
class Switch:
    id: Name
    section: Name
    at: Name  # one of the section's two nodes
    type: Literal["breaker", "fuse", "disconnector"]
    remote: bool = False
    minutes: Minutes | None = None
    open: bool = False
    capacity_kw: Kilowatts | None = None  # what an open one can carry once it is closed

    def minutes_to_use(self, times: Times) -> float:
        if self.minutes is not None:
            return self.minutes
        return times.remote_minutes if self.remote else times.manual_minutes


@dataclass(slots=True)
class Load:
    id: Name
    node: Name
    customers: Annotated[int, Between(0, 1e7)]
    kw: dict[str, Kilowatts]  # the mean over a year, by customer group
    reference_kw: dict[str, Kilowatts] | None = None  # at the regulation's reference time


@dataclass(slots=True)
class Grid:
    format: Literal[1]
    name: Name
    sources: Annotated[tuple[Source, ...], Between(1, MAX_SECTIONS)]
    sections: Annotated[tuple[Section, ...], Between(1, MAX_SECTIONS)]
    switches: Annotated[tuple[Switch, ...], Between(0, 2 * MAX_SECTIONS)]
    loads: Annotated[tuple[Load, ...], Between(0, MAX_SECTIONS)]
    times: Times = field(default_factory=Times)


def load_grid(path: str | os.PathLike[str]) -> Grid:
    """Read a grid file. Raises CaseError, which names the place and the cause."""
    return parse_grid(jsontext.load(path, MAX_FILE_BYTES))


def parse_grid(data: Mapping[str, Any]) -> Grid:
    """Check the content of a grid file. Whether it is radial is checked when its ``Topology`` is built."""
    grid = read(Grid, data)
    _check_unique("sources", "node", (source.node for source in grid.sources))
    _check_unique("sections", "id", (section.id for section in grid.sections))
    _check_unique("switches", "id", (switch.id for switch in grid.switches))
    _check_unique("loads", "id", (load.id for load in grid.loads))
    nodes_by_section = {section.id: (section.from_, section.to) for section in grid.sections}
    for number, switch in enumerate(grid.switches):
        nodes = nodes_by_section.get(switch.section)
        if nodes is None:
            raise CaseError(f"switches[{number}].section", say("no_such_section", id=switch.section))
        if switch.at not in nodes:
            raise CaseError(f"switches[{number}].at", unknown("value", switch.at, nodes))
    for number, load in enumerate(grid.loads):
        for key, kw_by_group in (("kw", load.kw), ("reference_kw", load.reference_kw or {})):
            for group in kw_by_group:
                if group not in GROUPS:
                    raise CaseError(f"loads[{number}].{key}", unknown("key", group, GROUPS))
    return grid


def as_json(grid: Grid) -> dict[str, Any]:
    """The content of a grid file."""

    def keys(part: Any) -> dict[str, Any]:
        values = ((name.removesuffix("_"), getattr(part, name)) for name in part.__slots__)
        return {key: value for key, value in values if value is not None}

    return dict(json.loads(json.dumps(grid, default=keys)))


def _check_unique(place: str, key: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for number, name in enumerate(names):
        if name in seen:
            raise CaseError(f"{place}[{number}].{key}", say("repeated_id", id=name))
        seen.add(name)
