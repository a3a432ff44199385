"""A file's features as the grid's records, with notes of each guess and each near miss."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, cast

from django.utils.translation import gettext as _

from inspections.core.tables.coordinates import Point
from inspections.core.tables.input_files import listed
from inspections.core.tables.problems import Unreadable, quoted
from inspections.core.tables.reading import Table
from inspections.grid.feeders.models import Section, Substation, Switch
from inspections.integration.files.outcome import Outcome
from inspections.integration.files.readers.grid.layers import joining, roles, switch_places
from inspections.integration.files.readers.grid.layers.features import Feature
from inspections.integration.files.readers.grid.layers.joining import Piece, Role, Site
from reliability.toolbox.cens import GROUPS

DEFAULT_TOLERANCE = 1.0  # metres
_GAPS_LISTED = 15
_ENDS = ("from_node", "to_node")
Record = dict[str, Any]
Entry = tuple[int, Record]


def records(features: list[Feature], table: Table, outcome: Outcome) -> list[Entry]:
    """Each record with its row."""
    features = _without_repeats(features, table, outcome)
    standing = [feature for feature in features if not feature.row["retired"]]
    if not any(feature.part == "section" for feature in standing):
        if table.problems:
            return []
        raise Unreadable(_("The file has no lines or cables. Give all the grid's layers at once."))
    entries = _Writer(standing, table.recipe.tolerance or DEFAULT_TOLERANCE, outcome).entries()
    in_use = {(record["part"], record["nis_id"]) for _row, record in entries}
    entries += [
        (feature.row.number, {"part": feature.part, "nis_id": feature.nis_id, "retired": True})
        for feature in features
        if feature.row["retired"] and feature.part != "section"
    ]
    entries += list(_old_pieces(features, entries, in_use, outcome))
    if displaced := _displaced(entries):
        message = _("These are stored but not in the file, and lose their place on its lines: %s.")
        outcome.note(message % listed(displaced), of_danger=True)
    return entries


def _displaced(entries: list[Entry]) -> list[str]:
    """The stored switches and substations at a node that the file's lines had, and no longer have."""
    by_id = {(record["part"], record["nis_id"]): record for _row, record in entries}
    ends_before, ends_after = set(), set()
    for nis_id, *ends in Section.objects.filter(retired=False).values_list("nis_id", *_ENDS):
        ends_before |= {(nis_id, node) for node in ends}
        if ("section", nis_id) not in by_id:
            ends_after |= {(nis_id, node) for node in ends}
    ends_after |= {(one["nis_id"], one[end]) for one in by_id.values() for end in _ENDS if end in one}
    lost_ends = ends_before - ends_after
    lost_nodes = {node for _section, node in lost_ends} - {node for _section, node in ends_after}
    switches = Switch.objects.filter(retired=False).values_list("nis_id", "section", "node")
    substations = Substation.objects.filter(retired=False).values_list("nis_id", "node")
    lost = [("switch", nis_id) for nis_id, section, node in switches if (section, node) in lost_ends]
    lost += [("substation", nis_id) for nis_id, node in substations if node in lost_nodes]
    return sorted(nis_id for part, nis_id in lost if (part, nis_id) not in by_id)


def _without_repeats(features: list[Feature], table: Table, outcome: Outcome) -> list[Feature]:
    """Lines with one ID are spans of one line."""
    firsts: dict[tuple[Any, ...], Feature] = {}
    for feature in features:
        drawn = tuple(map(tuple, feature.paths)) if feature.part == "section" else ()
        first = firsts.setdefault((feature.part, feature.nis_id, drawn), feature)
        if first is feature:
            continue
        if (first.row, first.paths) == (feature.row, feature.paths):
            outcome.skip(feature.row.number, _("Skipped: the row repeats an earlier one."))
        else:
            names = {"id": feature.nis_id, "row": first.row.number}
            table.refuse(
                feature.row.number, "", _("%(id)s is in row %(row)d too, with other values.") % names
            )
    return list(firsts.values())


def _old_pieces(
    features: list[Feature], entries: list[Entry], in_use: set[tuple[str, str]], outcome: Outcome
) -> Iterator[Entry]:
    """Retires the pieces of the file's lines that an earlier import cut at other places."""
    rows = {f.nis_id: f.row.number for f in features if f.part == "section" or len(f.paths[0]) > 1}
    nodes = {record[end] for _row, record in entries for end in _ENDS if end in record}
    absent = []
    stored = Section.objects.filter(retired=False).values_list("nis_id", *_ENDS)
    for nis_id, *ends in stored.order_by("pk"):
        if ("section", nis_id) in in_use:
            continue
        if row := rows.get(nis_id) or rows.get(nis_id.rpartition("~")[0]):
            yield row, {"part": "section", "nis_id": nis_id, "retired": True}
        elif not nodes.isdisjoint(ends):
            absent.append(nis_id)
    if absent:
        message = _("These stored sections meet the file's but are not in it. They stay until retired: %s.")
        outcome.note(message % listed(absent))


class _Writer:
    def __init__(self, features: list[Feature], tolerance: float, outcome: Outcome) -> None:
        self.tolerance, self.outcome = tolerance, outcome
        features = sorted(features, key=lambda feature: (feature.nis_id, feature.paths))
        # A switch that is drawn as a line is also the way between that line's ends.
        self.courses = [(feature, path) for feature in features for path in feature.paths if len(path) > 1]
        self.points = [feature for feature in features if feature.part != "section"]
        self.sites = [Site(cast(Role, feature.role), _middle(feature.paths[0])) for feature in self.points]
        self.joined = joining.join([path for _feature, path in self.courses], self.sites, tolerance)
        self.station_at: dict[str, str] = {}  # A station's node has the station's ID.
        self.piece_ids: dict[tuple[int, float], str] = {}

    def entries(self) -> list[Entry]:
        self.outcome.note(_("The layers are joined by position, within %g m.") % self.tolerance)
        switches = {index: site.position for index, site in enumerate(self.sites) if site.role == "switch"}
        pieces, places = switch_places.place(self.joined, switches, self.tolerance, self._belongs)
        entries = [*self._stations(), *self._sections(pieces), *self._substations()]
        for index in switches:
            feature = self.points[index]
            if index in places:
                entries.append(self._switch(feature, places[index]))
            else:
                message = _("Skipped: the switch is on no line within the tolerance, so it parts nothing.")
                self.outcome.skip(feature.row.number, message)
        self._note_gaps()
        return entries

    def _belongs(self, switch: int, course: int) -> int:
        row, line = self.points[switch].row, self.courses[course][0]
        if line is self.points[switch] or row["section"] == line.nis_id:
            return 3
        shared = [bool(row[name]) and row[name] == line.row[name] for name in ("feeder", "line_nis_id")]
        return shared[0] + shared[1]

    def _node(self, node: str) -> str:
        return self.station_at.get(node, node)

    def _stations(self) -> Iterator[Entry]:
        for index, feature in enumerate(self.points):
            if feature.role != "station":
                continue
            if self.station_at.setdefault(self.joined.site_nodes[index], feature.nis_id) != feature.nis_id:
                self.outcome.skip(feature.row.number, _("Skipped: another station stands at the same place."))
                continue
            if index in self.joined.stranded:
                self.outcome.note(_("The station is on no line within the tolerance."), feature.row.number)
            longitude, latitude = self.sites[index].position
            yield _entry(feature, "node", source=True, latitude=latitude, longitude=longitude)
        if not self.station_at:
            self.outcome.note(
                _("The file has no station. Add its layer, or make a node a source on the map.")
            )

    def _sections(self, pieces: list[Piece]) -> Iterator[Entry]:
        """A line's first piece has the line's ID, and each other has its metres along the line after a ~."""
        offsets = []
        totals: dict[str, float] = defaultdict(float)
        metres_by_row: dict[int, float] = defaultdict(float)
        for (feature, _path), length in zip(self.courses, self.joined.course_lengths, strict=True):
            offsets.append(totals[feature.nis_id])
            totals[feature.nis_id] += length
            metres_by_row[feature.row.number] += length
        used: set[str] = set()
        for piece in pieces:
            feature = self.courses[piece.course][0]
            row = feature.row
            nis_id, name = feature.nis_id, row["name"]
            if nis_id in used:
                metres = round(offsets[piece.course] + piece.start)
                nis_id, name = f"{nis_id}~{metres}", name and f"{name[:180]} +{metres} m"
            while nis_id in used:
                nis_id += "+"
            used.add(nis_id)
            self.piece_ids[piece.course, piece.start] = nis_id
            values = {name: row[name] for name in ("repair_hours", "feeder", "line_nis_id")}
            if row["switching_hours"] is not None:
                values["switching_minutes"] = 60 * row["switching_hours"]
            share = (piece.end - piece.start) / (metres_by_row[row.number] or 1)
            whole = {name: row[name] for name in ("faults_per_year", "temporary_per_year")}
            whole["length_km"] = row["length_km"] if row["length_m"] is None else row["length_m"] / 1000
            values |= {name: round(value * share, 9) for name, value in whole.items() if value is not None}
            values |= {"from_node": self._node(piece.from_node), "to_node": self._node(piece.to_node)}
            values |= {"kind": feature.role if feature.part == "section" else "link", "name": name}
            yield _entry(feature, "section", nis_id=nis_id, geometry=list(map(list, piece.points)), **values)
        piece_counts = Counter(self.courses[piece.course][0].row.number for piece in pieces)
        for number in sorted(metres_by_row):
            if not piece_counts[number]:
                self.outcome.skip(number, _("Skipped: both ends of the line are in one junction."))
            elif piece_counts[number] > 1:
                message = _("The line becomes several sections, at its parts, branches, switches and loads.")
                self.outcome.note(message, number)

    def _substations(self) -> Iterator[Entry]:
        stray_nodes = set()
        for index, feature in enumerate(self.points):
            if feature.role != "substation":
                continue
            row, node = feature.row, self._node(self.joined.site_nodes[index])
            if index in self.joined.stranded:
                self.outcome.note(_("The substation is on no line within the tolerance."), row.number)
                if node not in stray_nodes and node not in self.station_at.values():
                    stray_nodes.add(node)
                    longitude, latitude = self.sites[index].position
                    yield (
                        row.number,
                        {"part": "node", "nis_id": node, "latitude": latitude, "longitude": longitude},
                    )
            if not row["group"] and (row["yearly_kwh"] or row["reference_kw"]):
                self.outcome.note(_("A load with no customer group is taken to be households'."), row.number)
            group = row["group"] or "household"
            kwh = {name: row[f"{name}_kwh"] for name in GROUPS if row[f"{name}_kwh"] is not None}
            yield _entry(
                feature,
                "substation",
                node=node,
                customers=row["customers"],
                yearly_kwh=kwh or (None if row["yearly_kwh"] is None else {group: row["yearly_kwh"]}),
                reference_kw=None if row["reference_kw"] is None else {group: row["reference_kw"]},
            )

    def _switch(self, feature: Feature, place: switch_places.SwitchPlace) -> Entry:
        row = feature.row
        kind = roles.switch_kind(row["kind"] or "", row["feature_type"] or "", feature.layer)
        kind = kind or {True: "breaker", False: "disconnector", None: ""}[row["breaker"]]
        states = (row["open"], row["state"], None if row["closed"] is None else not row["closed"])
        is_open = next((state for state in states if state is not None), None)
        if not kind:
            self.outcome.note(_("A new switch of no known kind is taken to be a disconnector."), row.number)
        if is_open is None:
            self.outcome.note(_("A new switch of no given state is taken to be closed."), row.number)
        if place.is_guessed:
            message = _(
                "The switch stands right on a junction, so its side is a guess. "
                "Draw it on its own line, or give its section or its feeder."
            )
            self.outcome.note(message, row.number)
        values = {name: row[name] for name in ("remote", "minutes", "capacity_kw")}
        values["section"] = self.piece_ids[place.piece.course, place.piece.start]
        return _entry(
            feature, "switch", node=self._node(place.node), kind=kind or None, open=is_open, **values
        )

    def _note_gaps(self) -> None:
        gaps = self.joined.gaps
        for gap in gaps[:_GAPS_LISTED]:
            feature = self.points[~gap.owner] if gap.owner < 0 else self.courses[gap.owner][0]
            names = {"metres": gap.metres, "one": quoted(feature.nis_id)}
            names |= {"other": quoted(self.courses[gap.course][0].nis_id)}
            names |= {"position": f"{gap.position[1]:.6f}, {gap.position[0]:.6f}"}
            message = _("A gap of %(metres).1f m between %(one)s and %(other)s, at %(position)s.")
            self.outcome.note(message % names, feature.row.number)
        if gaps:
            message = _(
                "Gaps: %(count)d, the widest %(metres).1f m. Raise the tolerance, or join them on the map."
            )
            self.outcome.note(message % {"count": len(gaps), "metres": gaps[-1].metres})


def _middle(path: list[Point]) -> Point:
    (x, y), (last_x, last_y) = path[(len(path) - 1) // 2], path[len(path) // 2]
    return (x + last_x) / 2, (y + last_y) / 2


def _entry(feature: Feature, part: str, **values: Any) -> Entry:
    """As in every import, a blank leaves the stored value alone."""
    record = {"part": part, "nis_id": feature.nis_id, "name": feature.row["name"], "retired": False} | values
    return feature.row.number, {name: value for name, value in record.items() if value is not None}
