"""The invented network's feeders: sections, switches, ties and customers, all of them invented."""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from backend.demo import company, fault_log
from backend.demo.layout import IN_THE_TRUNK, PREFIX
from inspections.core.base import events
from inspections.grid.feeders.engine_grid import HOURS_A_YEAR
from inspections.grid.feeders.mended import Position
from inspections.grid.feeders.models import GRID_CHANGED, Node, Section, Substation, Switch
from inspections.grid.register.geometry import distance_km
from inspections.grid.register.models import Line, Pole

_POLES_A_SUBSTATION, _CUSTOMERS_A_SUBSTATION = 11, 11
_LONGEST_TIE_KM = 6
# By group: the share of the customers, and each one's kWh a year.
_GROUPS = {
    "household": (0.87, 15_000),
    "agriculture": (0.06, 35_000),
    "commercial": (0.04, 60_000),
    "public": (0.02, 90_000),
    "industry": (0.01, 250_000),
}
_REFERENCE_OVER_MEAN = 1.8  # the load on a cold weekday


class _Site(NamedTuple):
    """A pole, as a place where sections may meet."""

    node: str
    position: Position
    line: Line


@transaction.atomic
def build(seed: int = 1) -> None:
    """Give the invented lines a grid, unless there is one. They then take their CENS from it."""
    lines = Line.objects.filter(nis_id__startswith=PREFIX, retired_on=None).order_by("nis_id")
    if Section.objects.exists() or not lines:
        return
    rng = np.random.default_rng(seed)
    _Builder(lines, rng).store()
    lines.update(cens_own_per_hour=None, cens_other_per_hour=None, switching_minutes=None)
    events.record_many("register.changed", ((line.pk, {}) for line in lines))
    events.record(GRID_CHANGED)
    fault_log.add_impact(rng)


class _Builder:
    def __init__(self, lines: QuerySet[Line], rng: np.random.Generator) -> None:
        self.rng = rng
        self.nodes: dict[str, Node] = {}
        self.sections: list[Section] = []
        self.switches: list[Switch] = []
        self.substations: list[Substation] = []
        self.sites_by_line = _sites([*lines, *Line.objects.filter(nis_id=company.LINE)])
        self.lines = [line for line in lines if line.pk in self.sites_by_line]
        self.starts: dict[int, str] = {}  # by line: the node that it hangs on
        trunks = self._trunks()
        self._leave_stations([trunk[0] for trunk in trunks])
        for line in self.lines:
            if line.parent_id in self.sites_by_line:
                self.starts[line.pk] = self._node(
                    _nearest(self._first(line), self.sites_by_line[line.parent_id])
                )
        main_sites = [site for trunk in trunks for line in trunk for site in self.sites_by_line[line.pk]]
        self._tie(trunks, main_sites)
        for line in Line.objects.filter(nis_id=company.LINE, pk__in=self.sites_by_line):
            self._hang_on_a_main_line(line, main_sites)
        for line in self.lines:
            self._string(line)

    def store(self) -> None:
        Node.objects.bulk_create(self.nodes.values(), batch_size=500)
        Section.objects.bulk_create(self.sections, batch_size=500)
        Switch.objects.bulk_create(self.switches, batch_size=500)
        Substation.objects.bulk_create(self.substations, batch_size=500)

    def _trunks(self) -> list[list[Line]]:
        """Each main line's lines, from the station outwards. Its branches follow them in the register."""
        return [
            self.lines[place : place + IN_THE_TRUNK]
            for place, line in enumerate(self.lines)
            if line.parent_id not in self.sites_by_line
        ]

    def _leave_stations(self, first_lines: list[Line]) -> None:
        """A feeder leaves its station by a breaker and a cable, and forks into its main lines."""
        for number, (station, group) in enumerate(
            itertools.groupby(first_lines, lambda line: line.station), 1
        ):
            lines = list(group)
            position = np.mean([self._first(line).position for line in lines], axis=0).round(6).tolist()
            busbar = self._node(
                _Site(f"{PREFIX}STATION-{number}", position, lines[0]), name=station, source=True
            )
            for bay, (_name, on_feeder) in enumerate(itertools.groupby(lines, lambda line: line.feeder), 1):
                forks = list(on_feeder)
                fork = self._node(_Site(f"{busbar}-{bay}", position, forks[0]))
                cable = self._section(f"{fork}-CABLE", busbar, fork, forks[0], kind="cable", length_km=0.4)
                self._switch(cable, busbar, kind="breaker", remote=True)
                self.starts |= {line.pk: fork for line in forks}

    def _tie(self, trunks: list[list[Line]], main_sites: list[_Site]) -> None:
        """From the end of each main line, an open cable to the nearest other feeder, if one is near."""
        positions = np.array([site.position for site in main_sites])
        feeders = np.array([_feeder_name(site.line) for site in main_sites])
        for trunk in trunks:
            end = self.sites_by_line[trunk[-1].pk][-1]
            degrees = np.hypot(*((positions - end.position) * [1, 0.52]).T)
            other = main_sites[np.where(feeders == _feeder_name(end.line), np.inf, degrees).argmin()]
            km = distance_km(end.position, other.position)
            if km < _LONGEST_TIE_KM and _feeder_name(other.line) != _feeder_name(end.line):
                ends = self._node(end), self._node(other)
                tie = self._section(
                    f"{end.line.nis_id}-TIE", *ends, end.line, kind="cable", length_km=round(km, 3)
                )
                self._switch(tie, ends[0])
                self._switch(tie, ends[1], suffix="OPEN", open=True, capacity_kw=1500)

    def _hang_on_a_main_line(self, line: Line, main_sites: list[_Site]) -> None:
        """As in the study, its faults put out the main line until its disconnector has been opened."""
        main = _nearest(self._first(line), main_sites)
        start = self.starts[line.pk] = self._node(self._first(line)._replace(node=f"{PREFIX}BRANCH"))
        self._switch(
            self._section(f"{start}-CABLE", self._node(main), start, main.line, kind="cable"), main.node
        )
        self._string(line, main.line)

    def _string(self, line: Line, on_feeder_of: Line | None = None) -> None:
        """The line's sections, which end at its substations and wherever something else joins it."""
        sites, start = self.sites_by_line[line.pk], self.starts[line.pk]
        course = [(self.nodes[start].longitude, self.nodes[start].latitude)]
        numbers = itertools.count(1)
        for site in sites:
            course.append(site.position[::-1])
            # The last one makes up for itself, so that the mean distance between them holds.
            has_substation = site is sites[-1] or self.rng.random() < 1 / _POLES_A_SUBSTATION - 1 / len(sites)
            if has_substation or site.node in self.nodes:
                nis_id = f"{PREFIX}{line.nis_id.removeprefix(PREFIX)}-S{next(numbers)}"
                section = self._section(
                    nis_id, start, self._node(site), on_feeder_of or line, geometry=course
                )
                section.line, section.line_nis_id = line, line.nis_id
                if start == self.starts[line.pk]:
                    self._switch(
                        section,
                        start,
                        remote=not line.parent_id and not on_feeder_of and self.rng.random() < 0.5,
                    )
                if has_substation:
                    self._substation(site, on_feeder_of or line)
                start, course = site.node, course[-1:]

    def _substation(self, site: _Site, on_feeder_of: Line) -> None:
        node = self._node(site._replace(node=f"{site.node}-LV"))
        transformer = self._section(
            f"{site.node}-T", site.node, node, on_feeder_of, kind="transformer", length_km=0
        )
        self._switch(transformer, site.node, kind="fuse")
        customers = max(round(_CUSTOMERS_A_SUBSTATION * self.rng.lognormal(-0.4, 0.9)), 1)
        counts = self.rng.multinomial(customers, [share for share, _kwh in _GROUPS.values()]).tolist()
        yearly_kwh = {
            group: n * kwh for (group, (_share, kwh)), n in zip(_GROUPS.items(), counts, strict=True) if n
        }
        reference_kw = {
            g: round(_REFERENCE_OVER_MEAN * kwh / HOURS_A_YEAR, 1) for g, kwh in yearly_kwh.items()
        }
        number = len(self.substations) + 1
        self.substations.append(
            Substation(
                nis_id=f"{PREFIX}SUBSTATION-{number}",
                name=f"Substation {number} (invented)",
                node=node,
                customers=customers,
                yearly_kwh=yearly_kwh,
                reference_kw=reference_kw,
            )
        )

    def _first(self, line: Line) -> _Site:
        return self.sites_by_line[line.pk][0]

    def _node(self, site: _Site, **facts: object) -> str:
        latitude, longitude = site.position
        self.nodes.setdefault(
            site.node, Node(nis_id=site.node, latitude=latitude, longitude=longitude, **facts)
        )
        return site.node

    def _section(self, nis_id: str, start: str, end: str, on_feeder_of: Line, **facts: object) -> Section:
        section = Section(
            nis_id=nis_id, from_node=start, to_node=end, feeder=_feeder_name(on_feeder_of), **facts
        )
        self.sections.append(section)
        return section

    def _switch(self, section: Section, node: str, suffix: str = "Q", **facts: object) -> None:
        self.switches.append(
            Switch(nis_id=f"{section.nis_id}-{suffix}", section=section.nis_id, node=node, **facts)
        )


def _sites(lines: list[Line]) -> dict[int, list[_Site]]:
    lines_by_id = {line.pk: line for line in lines}
    sites_by_line = defaultdict(list)
    poles = Pole.objects.filter(retired_on=None).order_by("line", "sequence")
    for line_id, nis_id, latitude, longitude in poles.values_list("line", "nis_id", "latitude", "longitude"):
        if (line := lines_by_id.get(line_id)) and latitude and longitude:
            sites_by_line[line_id].append(
                _Site(PREFIX + nis_id.removeprefix(PREFIX), (latitude, longitude), line)
            )
    return dict(sites_by_line)


def _nearest(site: _Site, others: list[_Site]) -> _Site:
    return min(others, key=lambda other: distance_km(site.position, other.position))


def _feeder_name(line: Line) -> str:
    return f"{line.station}: {line.feeder}"
