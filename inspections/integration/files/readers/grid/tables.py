"""Tables in which the grid is joined by node IDs."""

import functools
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import coordinates
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Row, Table
from inspections.grid.feeders.models import Section
from inspections.integration.files.readers.chunks import Context
from inspections.integration.files.readers.grid import columns
from inspections.integration.files.readers.grid.loads import LoadReader, Record, Records
from inspections.integration.files.readers.grid.sheets import GridTable
from inspections.integration.files.readers.network_area import NetworkArea, far_away
from inspections.integration.intake.grid import fields

_MATPOWER_SOURCE = "3"  # the type of a reference bus


def records(table: GridTable, context: Context) -> list[tuple[int, Record]]:
    """Each record with its row. The tables of one file are read in the order of ``columns.CONTENTS``."""
    contents_by_name: dict[str, str] = {}

    def recognise(one: Table, name: str) -> None:
        contents_by_name[name] = columns.contents(one)

    for name in table.sheet_names:
        table.with_table(name, recognise)
    if table.problems:
        return []
    if not any(contents_by_name.values()):
        table.refuse(None, "", columns.not_recognised())
    reader = _Reader(context)
    for contents in ("", *columns.CONTENTS):
        for name in (name for name, holds in contents_by_name.items() if holds == contents):
            if contents:
                table.with_table(name, functools.partial(reader.read, contents))
            elif name:
                context.outcome.note(_("%s is no table of the grid, and is not read.") % quoted(name))
    return list(reader.records.values())


class _Reader:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.outcome = context.outcome
        self.records: Records = {}
        self.network = NetworkArea(context.crs)
        self.loads = LoadReader(self.records, context.outcome)

    def read(self, contents: str, table: Table, name: str) -> None:
        table.report_to(self.outcome)
        self.table = table
        self.rows_seen: dict[tuple[str, str], tuple[int, Record]] = {}
        if contents in ("substations", "customers"):
            for row in self.loads.read(table):
                self._place(row, row["node"] or self.loads.node_of(row))
            return
        own_id = {"nodes": "node", "sections": "section", "switches": "switch"}[contents]
        if not (table.has(own_id) or table.has("id")):
            ends = ["node" if table.has("node") else "from_node", "to_node"]
            for missing in (column for column in ends if not table.has(column)):
                table.lacks(missing if table.has("from_node") or table.has("to_node") else own_id)
                break
        take = {"nodes": self._node, "sections": self._section, "switches": self._switch}[contents]
        for row in table.rows():
            take(row)

    def _add(self, row: Row, part: str, nis_id: str | None, **values: Any) -> None:
        if nis_id is None:
            return self.table.refuse(
                row.number, part if self.table.has(part) else "id", _("An ID is needed.")
            )
        record = {"part": part, "nis_id": nis_id} | {n: v for n, v in values.items() if v is not None}
        first, earlier = self.rows_seen.setdefault((part, nis_id), (row.number, record))
        if earlier is record:
            self.records.setdefault((part, nis_id), (row.number, {}))[1].update(record)
        elif earlier != record:
            message = _("%(id)s is in row %(row)d too, with other values.") % {"id": nis_id, "row": first}
            self.table.refuse(row.number, "", message)
        elif part != "node" or not self.table.has("substation"):
            self.outcome.skip(row.number, _("Skipped: the row repeats an earlier one."))

    def _node(self, row: Row) -> None:
        node = row["node"] or row["id"]
        source = row["source"]
        if source is None and self.table.has("load_mw") and row["kind"]:
            source = row["kind"] == _MATPOWER_SOURCE
        self._add(
            row, "node", node, name=row["name"], source=source, retired=row["retired"], **self._point(row)
        )
        if node and row["load_mw"]:
            self.loads.take_bus(row, node)

    def _place(self, row: Row, node: str | None) -> None:
        """A substation's position is its node's. Of several at one node, the first counts."""
        if node and (point := self._point(row)):
            record = self.records.setdefault(("node", node), (row.number, {"part": "node", "nis_id": node}))[
                1
            ]
            record.update(point | record)

    def _point(self, row: Row) -> dict[str, float]:
        crs = row["crs"] or self.context.crs or None
        pairs = [(row["longitude"], row["latitude"], None), (row["east"], row["north"], crs)]
        try:
            if shape := row.shape or row["wkt"]:
                point = coordinates.point(shape, crs)
            elif pair := next((pair for pair in pairs if pair[:2] != (None, None)), None):
                if None in pair[:2]:
                    raise ValueError(_("A position needs both of its coordinates."))
                point = coordinates.position(*pair)
            else:
                return {}
        except ValueError as error:
            self.table.refuse(row.number, "east" if self.table.has("east") else "latitude", error)
            return {}
        if self.network.is_far(point):
            self.outcome.note(far_away(), row.number)
        return {"longitude": point[0], "latitude": point[1]}

    def _section(self, row: Row) -> None:
        start, end = row["from_node"], row["to_node"]
        nis_id = row["section"] or row["id"]
        if not nis_id and start and end:
            reverse = f"{end}-{start}"
            nis_id = reverse if reverse in self._stored_sections else f"{start}-{end}"
        names = ("name", "kind", "faults_per_year", "temporary_per_year", "repair_hours", "feeder")
        values = {name: row[name] for name in (*names, "line_nis_id", "from_node", "to_node", "retired")}
        values["length_km"] = row["length_km"] if row["length_m"] is None else row["length_m"] / 1000
        if row["switching_hours"] is not None:
            values["switching_minutes"] = 60 * row["switching_hours"]
        try:
            if shape := row.shape or row["wkt"]:
                paths = coordinates.paths(shape, row["crs"] or self.context.crs or None)
                values["geometry"] = [list(point) for path in paths for point in path]
        except ValueError as error:
            return self.table.refuse(row.number, "wkt", error)
        if not row["kind"] and nis_id not in self._stored_sections:
            self.outcome.note(_("A section of no given kind is taken to be an overhead line."), row.number)
        self._add(row, "section", nis_id, **values)

    def _switch(self, row: Row) -> None:
        nis_id = row["switch"] or row["id"]
        kind = row["kind"] or {True: "breaker", False: "disconnector", None: None}[row["breaker"]]
        try:
            kind = kind and fields.switch_kind(kind)
        except ValueError as error:
            return self.table.refuse(row.number, "kind", error)
        node = row["node"] or row["from_node"]
        section = row["section"]
        if not section and node and row["to_node"]:
            section = self._section_between(row, nis_id, node, row["to_node"])
            if section is None:
                return None
            nis_id = nis_id or f"{node}-{row['to_node']} {kind or 'disconnector'}"
        if not kind and section:
            self.outcome.note(_("A new switch of no given kind is taken to be a disconnector."), row.number)
        states = (row["open"], row["state"], None if row["closed"] is None else not row["closed"])
        values = {name: row[name] for name in ("name", "remote", "minutes", "capacity_kw", "retired")}
        values["open"] = next((state for state in states if state is not None), None)
        self._add(row, "switch", nis_id, section=section, node=node, kind=kind, **values)
        return self._place(row, node)

    def _section_between(self, row: Row, switch: str | None, node: str, other: str) -> str | None:
        """A switch with an ID, between nodes that no section joins, is itself the way between them."""
        sections = self._sections_by_ends.get(frozenset((node, other)), [])
        names = {"from": quoted(node), "to": quoted(other)}
        if switch and (switch in sections or (not sections and self._sections_by_ends)):
            self._add(
                row, "section", switch, from_node=node, to_node=other, kind="link", retired=row["retired"]
            )
            if switch in self._stored_sections and switch not in sections:
                message = _("The switch has the ID of a section that lies elsewhere.")
                if self._stored_sections[switch][2] != Section.Kind.LINK:
                    self.table.refuse(row.number, "switch", message)
            return switch
        if len(sections) == 1:
            return sections[0]
        several = _("Several sections join %(from)s and %(to)s. Name the switch's section.")
        none = _("No section joins %(from)s and %(to)s. Import the sections first.")
        self.table.refuse(row.number, "to_node", (several if sections else none) % names)
        return None

    @functools.cached_property
    def _stored_sections(self) -> dict[str, tuple[Any, ...]]:
        rows = Section.objects.filter(retired=False).values_list("nis_id", "from_node", "to_node", "kind")
        return {row[0]: row[1:] for row in rows}

    @functools.cached_property
    def _sections_by_ends(self) -> dict[frozenset[str], list[str]]:
        """Once every table of sections has been read."""
        ends_by_id = {nis_id: row[:2] for nis_id, row in self._stored_sections.items()}
        for (part, nis_id), (_row, record) in self.records.items():
            if part == "section" and {"from_node", "to_node"} <= record.keys():
                ends_by_id[nis_id] = (record["from_node"], record["to_node"])
        by_ends: dict[frozenset[str], list[str]] = {}
        for nis_id, ends in ends_by_id.items():
            by_ends.setdefault(frozenset(ends), []).append(nis_id)
        return by_ends
