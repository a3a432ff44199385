"""A file of the grid in any of its three forms, which its content tells apart."""

from pathlib import Path
from typing import Any

from inspections.core.tables import cells, headings
from inspections.core.tables.input_files import Sheet
from inspections.integration.files.readers.chunks import Context
from inspections.integration.files.readers.grid import tables
from inspections.integration.files.readers.grid.cim import files as cim_files
from inspections.integration.files.readers.grid.cim import records as cim_records
from inspections.integration.files.readers.grid.cim.objects import Model
from inspections.integration.files.readers.grid.layers import records as layer_records
from inspections.integration.files.readers.grid.layers import sheets as layer_sheets
from inspections.integration.files.readers.grid.layers.features import FeatureReader
from inspections.integration.files.readers.grid.sheets import GridTable


class GridFile(GridTable):
    """As a table, CIM has no rows, and GIS layers have the first of each layer."""

    _model: Model | None = None
    _layers: layer_sheets.Layers | None = None
    _read_headings: frozenset[str] = frozenset()

    def entries(self, context: Context) -> list[tuple[int, Any]]:
        """Each record with its row, which is 0 in CIM."""
        if not self._model and not self._layers:
            return tables.records(self, context)
        self.report_to(context.outcome)
        entries: list[tuple[int, Any]] = []
        if self._model:
            unit = self._blank["length_unit"] or ""
            records = cim_records.records(self._model, context.crs, unit, context.outcome.note)
            entries = [(0, record) for record in records]
        elif self._layers and not self.problems:
            reader = FeatureReader(self, context)
            features = reader.read(self._layers)
            self._read_headings = frozenset(reader.read_headings)
            entries = layer_records.records(features, self, context.outcome)
        return entries

    @property
    def unread(self) -> list[str]:
        return [heading for heading in super().unread if heading not in self._read_headings]

    def _find_headings(self, path: Path, scratch: Path) -> None:
        self._model = cim_files.read(path, scratch, self.notes.note)
        if not self._model:
            self._layers = layer_sheets.read(path, self.name, scratch / "layers", self.recipe)
        if self._layers:
            self._layers.keep(self._choice.take_layers(list(self._layers.headings)))
            self._sheet = self._layers.as_one_sheet()
            for note in self._layers.notes:
                self.notes.note(note)
        elif self._model:
            self._sheet = Sheet(lambda: iter(()), headings=[])
        else:
            return super()._find_headings(path, scratch)
        self._header = self._header_cells = None
        self.headings = list(map(headings.tidy, self._sheet.headings or ()))

    def _match(self) -> None:
        """Each layer finds its own columns."""
        if not self._model and not self._layers:
            return super()._match()
        keys = set(map(cells.key, self.headings))
        for heading in (*self.mapping.values(), *self.recipe.only):
            if heading and cells.key(heading) not in keys:
                self.lacks(heading)
