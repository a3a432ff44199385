"""The features of the grid in a file's layers, each with its role, its ID and its positions."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass

from django.utils.translation import gettext as _

from inspections.core.tables import cells, coordinates
from inspections.core.tables.coordinates import Point
from inspections.core.tables.input_files import Record, listed
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Row, Table
from inspections.integration.files.readers.chunks import Context
from inspections.integration.files.readers.feature_types import DRAWINGS
from inspections.integration.files.readers.grid.layers import roles
from inspections.integration.files.readers.grid.layers.sheets import Layer, Layers
from inspections.integration.files.readers.grid.voltages import level_of
from inspections.integration.files.readers.network_area import NetworkArea, far_away

_ROW_NUMBERS = ("fid", "objectid", "@id")  # which a GIS gives out, and may give out anew


@dataclass
class Feature:
    role: str
    nis_id: str
    layer: str
    row: Row
    paths: list[list[Point]]  # of a point, one path of one position

    @property
    def part(self) -> str:
        return "section" if self.role in roles.SECTIONS else "node" if self.role == "station" else self.role


class FeatureReader:
    """Problems, and the columns that were read, end up in ``table``."""

    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context, self.outcome = table, context, context.outcome
        self.network = NetworkArea(context.crs)
        self.read_headings: set[str] = set()

    def read(self, layers: Layers) -> list[Feature]:
        tables = [
            Layer(n, names, layers.records[n], self.table.recipe) for n, names in layers.headings.items()
        ]
        features: list[Feature] = []
        with ExitStack() as stack:
            for layer in tables:
                stack.enter_context(layer)
                stack.callback(self._take_problems, layer)
            role_by_row = self._roles(tables)
            for layer in tables:
                if any(role_by_row.get(record.number) for record in layer.records()):
                    features += self._features(layer, role_by_row)
                else:
                    layer.problems.clear()  # Nothing in it is read.
        _tell_layers_apart(features)
        return features

    def _take_problems(self, layer: Layer) -> None:
        for problem in layer.problems:
            self.table.refuse(problem.row, problem.column, f"{layer.name}: {problem.cause}")
        if layer.problems:
            self.table.problem_count += layer.problem_count - len(layer.problems)
        layer.problems.clear()

    def _roles(self, layers: list[Layer]) -> dict[int, str]:
        """By row. Lines of no known name are overhead lines, unless another layer or type is known."""
        role_by_row = {}
        groups: dict[str, list[tuple[int, bool, str]]] = defaultdict(list)
        for layer in layers:
            for record in layer.records():
                shape = record.shape.type if record.shape else ""
                feature_type = layer.cell(record, "feature_type")
                if shape not in (*DRAWINGS, "Point", "MultiPoint"):
                    message = _("Skipped: a feature in %s is neither a line nor a point.")
                    self.outcome.skip(record.number, message % quoted(layer.name))
                    continue
                role = roles.role_of(shape in DRAWINGS, layer.cell(record, "kind"), feature_type, layer.name)
                groups[feature_type or layer.name].append((record.number, shape in DRAWINGS, role))
        known = {name for name, rows in groups.items() if any(row[2] in roles.SECTIONS for row in rows)}
        for name, rows in groups.items():
            for number, is_line, role in rows:
                if not role and is_line and (name in known or not known):
                    role = "overhead"
                    self.outcome.note(
                        _("A section of no given kind is taken to be an overhead line."), number
                    )
                if role in ("", "other"):
                    message = _(
                        "Skipped: %s is not known as part of the high-voltage grid. A code for the type of "
                        "feature can say what it is: line, cable, switch, substation or station."
                    )
                    self.outcome.skip(number, message % quoted(name))
                else:
                    role_by_row[number] = role
        return role_by_row

    def _features(self, layer: Layer, role_by_row: dict[int, str]) -> list[Feature]:
        def is_left_out(record: Record) -> bool:
            return record.number not in role_by_row

        layer.report_to(self.outcome)
        self.read_headings |= {*layer.headings} - {*layer.unread}
        for name in layer.places:
            self.table.places.setdefault(name, self.table.headings.index(layer.heading(name)))
        features = []
        for row in layer.rows(skip=is_left_out):
            role = role_by_row[row.number]
            if (
                role not in ("station", "substation")
                and level_of(_kilovolts(row["voltage"])) != "distribution"
            ):
                self.outcome.skip(row.number, _("Skipped: the voltage is not between 1 and 36 kV."))
            elif (nis_id := self._id(layer, row, role)) and (paths := self._paths(layer, row)):
                features.append(Feature(role, nis_id, layer.name, row, paths))
        return features

    def _id(self, layer: Layer, row: Row, role: str) -> str | None:
        own = {"switch": ["switch"], "substation": ["substation"], "station": []}.get(
            role, ["section", "cable"]
        )
        is_row_number = layer.heading("id").lower() in _ROW_NUMBERS and "id" not in layer.mapping
        vaguer = ["line_nis_id"] if role in roles.SECTIONS else []
        fields = [*own, *vaguer, "id", "name"] if is_row_number else [*own, "id", *vaguer, "name"]
        field = next((field for field in fields if row[field]), None)
        if field is None:
            present = listed([heading for heading in layer.headings if heading[:1] != "@"])
            layer.refuse(row.number, "id", _("An ID is needed. The layer's columns are: %s.") % present)
            return None
        if field == "id" and is_row_number and row["id"].isdigit():
            message = _(
                "The IDs in %s are its row numbers. If those change, choose another column as the ID."
            )
            self.outcome.note(message % quoted(layer.name))
            return f"{layer.name} {row['id']}"
        return str(row[field])

    def _paths(self, layer: Layer, row: Row) -> list[list[Point]]:
        assert row.shape is not None
        crs = self.context.crs or None
        try:
            is_line = row.shape.type in DRAWINGS
            paths = coordinates.paths(row.shape, crs) if is_line else [[coordinates.point(row.shape, crs)]]
            if self.network.is_far(paths[0][0]):
                self.outcome.note(far_away(), row.number)
        except ValueError as error:
            layer.refuse(row.number, "geometry", error)
            return []
        return paths


def _kilovolts(written: str | None) -> float | None:
    """From 22, 22 kV, 22000 or 400 V. A bare 230 or 400 is outside the grid either way."""
    try:
        voltage = cells.coordinate((written or "").lower().rstrip("kv ").replace(" ", ""))
    except ValueError:
        return None
    return voltage / 1000 if voltage >= 1000 else voltage


def _tell_layers_apart(features: list[Feature]) -> None:
    """Lines and cables are often numbered each from 1. Such an ID gets its layer's name in front."""
    layers_by_id = defaultdict(set)
    for feature in features:
        layers_by_id[feature.part, feature.nis_id].add(feature.layer)
    for feature in features:
        if len(layers_by_id[feature.part, feature.nis_id]) > 1:
            feature.nis_id = f"{feature.layer} {feature.nis_id}"
