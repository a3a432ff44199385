"""A file that may hold several of the grid's tables: a workbook, or an archive of CSV files."""

import dataclasses
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from inspections.core.tables import formats, input_files
from inspections.core.tables.input_files import Choice
from inspections.core.tables.problems import TableError
from inspections.core.tables.reading import Table

MAX_TABLES = 20


class GridTable(Table):
    """The first table of the file. A recipe that names a sheet or columns is for one table alone."""

    sheet_names: tuple[str, ...] = ("",)  # "" where the file has one table

    def _find_headings(self, path: Path, scratch: Path) -> None:
        recipe = self.recipe
        if not (recipe.sheet or recipe.layers or self.mapping or recipe.fixed or recipe.only):
            names = _table_names(path, scratch / "listing")
            if 1 < len(names) <= MAX_TABLES:
                self.sheet_names = tuple(names)
                self._choice.sheet = names[0]
                self.path = path
        super()._find_headings(path, scratch)

    def with_table(self, name: str, read: Callable[[Table, str], None]) -> None:
        """Opens one of ``sheet_names`` for ``read``. Its problems become this table's."""
        if name == self.sheet_names[0]:
            return read(self, name)
        try:
            with Table(
                self.path, self.columns, name, recipe=dataclasses.replace(self.recipe, sheet=name)
            ) as table:
                read(table, name)
        except TableError as error:
            for problem in error.problems:
                place = ", ".join(filter(None, (problem.file, problem.column)))
                self.refuse(problem.row, "", f"{place}: {problem.cause}")
            self.problem_count += error.total - len(error.problems)


def _table_names(path: Path, scratch: Path) -> list[str]:
    if not zipfile.is_zipfile(path):
        return []
    with input_files.archive(path) as opened:
        members = [name for name in opened.namelist() if not PurePosixPath(name).name.startswith(".")]
    if "xl/workbook.xml" in members:
        scratch.mkdir()
        return [sheet.name for sheet in formats.sheets(path, scratch, Choice()) if sheet.size > 1]
    if any(name.lower().endswith((".shp", ".gdbtable", ".gpkg", ".xml", ".rdf")) for name in members):
        return []
    return [name for name in members if name.lower().endswith((".csv", ".tsv", ".geojson"))]
