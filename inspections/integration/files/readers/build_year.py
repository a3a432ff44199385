"""Whether a column that may hold the year built can be taken for that unasked.

A wrong year records components as replaced, and their grades then stop counting.
"""

import contextlib
import itertools
from collections.abc import Iterator

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Table
from inspections.core.tables.recipe import pole_id
from inspections.grid.register.models import Pole
from inspections.integration.files.outcome import Outcome
from inspections.integration.files.readers.chunks import SIZE
from inspections.integration.intake.components import Facts, Histories
from reliability.defaults import KINDS

_BARE = {cells.key(heading) for heading in ("year", "år", "årstall")}
_OF_OPENSTREETMAP = {"power", "osm_id", "osm_type", "full_id"}
_SURVEY_WORDS = """grade condition severity inspector inspection survey checkpoint tilstand karakter
    tilstandskarakter alvorlighetsgrad kontrollør inspektør befaring kontrollpunkt"""
_OF_SURVEYS = set(map(cells.key, _SURVEY_WORDS.split()))


def doubt(table: Table, outcome: Outcome) -> None:
    """Leave the column unread, with a note, unless it was chosen or can hardly be anything else."""
    if "year_built" not in table.places or "year_built" in table.mapping:
        return
    heading = table.heading("year_built")
    if heading == "start_date":
        is_doubtful = _OF_OPENSTREETMAP.isdisjoint(table.headings) and not _has_osm_ids(table)
    else:
        others = set(map(cells.key, table.unread))  # the year may be that of whatever these tell of
        is_bare = cells.key(heading) in _BARE and bool(others)
        is_doubtful = is_bare and (not _OF_SURVEYS.isdisjoint(others) or _would_replace(table))
    if is_doubtful:
        del table.places["year_built"]
        message = _(
            "The column %(heading)s is not read, since it may be another year than the year built. "
            "If it is that, choose it on the page, or give --map year_built=%(name)s."
        )
        outcome.note(message % {"heading": quoted(heading), "name": heading})


def _has_osm_ids(table: Table) -> bool:
    cells_on_top = (cell for record in itertools.islice(table.records(), 5) for cell in record.cells)
    return any(str(cell).startswith(("node/", "way/")) for cell in cells_on_top)


def _would_replace(table: Table) -> bool:
    rows = _years(table)
    while "pole" in table.places and (years := dict(itertools.islice(rows, SIZE))):
        poles = dict(Pole.objects.filter(nis_id__in=years).values_list("pk", "nis_id"))
        histories = Histories(poles, {})
        for (pk, nis_id), kind in itertools.product(poles.items(), KINDS):
            change, _stale = histories.change(pk, kind, Facts(years[nis_id], False, None, False))
            if change and not change.standing.id:
                return True
    return False


def _years(table: Table) -> Iterator[tuple[str, int]]:
    """Each row's pole and year. A row that cannot be read is refused later."""
    for record in table.records():
        with contextlib.suppress(ValueError, IndexError):
            nis_id = cells.identifier(record.cells[table.places["pole"]])
            if table.recipe.per_line:
                line = record.cells[table.places["line"]] if "line" in table.places else None
                nis_id = pole_id(table.recipe.fixed.get("line", line), nis_id)
            yield nis_id, cells.year(record.cells[table.places["year_built"]])
