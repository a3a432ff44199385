"""How one file writes its numbers and dates, where a cell alone can be read in two ways."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.problems import quoted

Parser = Callable[[Any], Any]


class Notation:
    """``dated`` gives the cells that may be dates, each with its row. ``advises`` a user who can choose."""

    def __init__(
        self,
        decimal_mark: str,
        chosen_order: str,
        dated: Callable[[], Iterable[tuple[int, Any]]],
        note: Callable[[str], None],
        advises: bool,
    ) -> None:
        self.decimal_mark, self.chosen_order = decimal_mark, chosen_order
        self.dated, self.note, self.advises = dated, note, advises

    def parsed(self, parse: Parser, cell: Any) -> Any:
        if isinstance(cell, list | dict | bytes):
            raise ValueError(_("%s is not a single value.") % quoted(cell))
        if self.chosen_order and parse in (cells.date, cells.moment, cells.day_or_moment):
            cell = cells.in_order(cell, self.chosen_order)
        try:
            return parse(cell)
        except cells.TwoWays as doubt:
            if doubt.mark != self.decimal_mark:
                raise
            return parse(doubt.as_decimal)
        except cells.DayOrMonth as doubt:
            if not self.date_order:
                advice = _("Or say which comes first, on the page or with --dates.") if self.advises else ""
                raise ValueError(f"{doubt} {advice}".strip()) from None
            return parse(doubt.settled(self.date_order))

    @functools.cached_property
    def date_order(self) -> str:
        """The chosen one, or else the one that the file's dates show. Empty if they show none, or both."""
        if self.chosen_order:
            return self.chosen_order
        first_row_by_order: dict[str, int] = {}
        for row, cell in self.dated():
            if order := cells.date_order(cell):
                first_row_by_order.setdefault(order, row)
        if len(first_row_by_order) != 1:
            return ""
        ((order, row),) = first_row_by_order.items()
        day = _("Dates are read with the day first, as row %d shows.")
        month = _("Dates are read with the month first, as row %d shows.")
        self.note((day if order == "day-first" else month) % row)
        return order
