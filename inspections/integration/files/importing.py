"""Importing a file: it is checked whole into a staging file, which is then stored a chunk at a time."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.core.base.write_gaps import WriteGaps
from inspections.core.tables import cells, coordinates
from inspections.core.tables.reading import Table
from inspections.core.tables.recipe import Recipe
from inspections.integration.files.outcome import Outcome
from inspections.integration.files.readers import factors, faults, grades, grid, lines, poles
from inspections.integration.files.readers.chunks import Chunk, Context, chunked
from inspections.integration.intake import faults as fault_intake
from inspections.integration.intake import grades as grade_intake
from inspections.integration.intake.grid import diagnosis
from inspections.integration.intake.grid import storage as grid_intake
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.lines import Departments, upsert_lines
from inspections.integration.intake.poles import upsert_poles
from inspections.integration.intake.results import Result

READERS: dict[str, Any] = {"lines": lines, "poles": poles, "grades": grades, "faults": faults, "grid": grid}
_STEPS: dict[str, Callable[[User | None, Sequence[Any], str, bool, Journal | None], list[Result]]] = {
    "lines": upsert_lines,
    "drawn lines": upsert_lines,
    "poles": upsert_poles,
    "grades": grade_intake.store,
    "repeated grades": grade_intake.confirm,
    "faults": fault_intake.store,
    "grid": grid_intake.store,
}


def check_options(by: User | None, crs: str, department: str) -> None:
    try:
        if crs:
            coordinates.system(crs)
    except ValueError as error:
        raise Refusal("unknown_crs", error, field="crs") from None
    if department.strip():
        try:
            Departments(by).find(cells.name(department))
        except ValueError as error:
            raise Refusal("invalid", error, field="department") from None


def table_of(
    kind: str,
    path: Path,
    name: str = "",
    mapping: Mapping[str, str] | None = None,
    recipe: Recipe | None = None,
) -> Table:
    more = factors.column if kind in ("lines", "poles") else lambda heading: None
    table = grid.GridFile if kind == "grid" else Table
    return table(path, READERS[kind].COLUMNS, name, mapping, more, recipe or Recipe())


def check(
    kind: str, table: Table, context: Context, staged: IO[bytes], progress: Callable[[float], None]
) -> Outcome:
    """Stage the file's chunks, and return what storing them would do. The table collects every problem."""
    tally = Outcome()
    gaps = WriteGaps()
    journal = Journal(context.by, "", allow_doubtful=context.allow_doubtful)
    for chunk in READERS[kind].read(table, context):
        results = _STEPS[chunk.step](context.by, chunk.items, context.department, True, journal)
        for row, result in zip(chunk.rows, results, strict=True):
            if result.status == "refused":
                own_id = {"poles": "pole", "grid": "id"}.get(chunk.step, "line")
                table.refuse(row, own_id if result.field == "nis_id" else result.field, result.message)
        _count(tally, chunk, results)
        whole = zip(chunk.rows, chunk.items, strict=True)
        for part in chunked(chunk.step, whole, 200) if chunk.step == "lines" else [chunk]:
            staged.write(json.dumps(part, separators=(",", ":")).encode() + b"\n")
        if chunk.step in ("grades", "faults"):  # these are tried in a transaction that is rolled back
            gaps.let_others_write()
        progress(table.fraction)
    if journal.tried_grid and not table.problems:
        context.outcome.note(diagnosis.after_dry_run(journal))
    tally.changes = journal.effects.as_json()
    return tally


def chunks(staged: IO[bytes]) -> Iterator[tuple[Chunk, float]]:
    """Each chunk, with the fraction done once it is stored. Others get to write between two chunks."""
    size = staged.seek(0, 2)
    bytes_read = 0
    gaps = WriteGaps()
    staged.seek(0)
    while line := staged.readline():
        bytes_read += len(line)
        yield Chunk(*json.loads(line)), bytes_read / size
        if bytes_read < size:
            gaps.let_others_write()


def store(chunk: Chunk, context: Context, tally: Outcome, journal: Journal | None = None) -> None:
    """Storing a chunk twice changes nothing, so an import that was cut off can simply be run again."""
    _count(tally, chunk, _STEPS[chunk.step](context.by, chunk.items, context.department, False, journal))
    if journal:
        tally.changes = journal.effects.as_json()


def _count(tally: Outcome, chunk: Chunk, results: list[Result]) -> None:
    if chunk.step in READERS:  # drawn lines are not counted as poles, nor skipped rows as grades
        tally.count(zip(chunk.rows, results, strict=True))
