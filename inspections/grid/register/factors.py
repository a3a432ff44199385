"""The company's own factors on lines and poles, such as coast or soil. A pole's outranks its line's.

Names and values are kept in lower case, so that "Clay" and "clay" are one group when ageing is learned.
"""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells
from inspections.core.tables.problems import quoted
from inspections.grid.register.models import Line, Pole

PREFIX = "factor_"  # of a column's heading
MOST, LONGEST = 20, 60
MUNICIPALITY = "municipality"  # every line has this one, in a field of its own
_HEADING = re.compile(r"(?:factors?|faktor(?:er)?)[\s_:.-]+(\S.*)", re.IGNORECASE)
_WHOLE = re.compile(r"^(\d+)[.,]00?$")  # a class that a GIS has written as 2.0


def name_in(heading: str) -> str | None:
    """The factor that a heading such as ``factor_soil`` or ``Faktor: jord`` names."""
    return " ".join(match[1].lower().split()) if (match := _HEADING.fullmatch(heading.strip())) else None


def value(cell: Any) -> str:
    """Any spelling of yes or no is one value. A digit or a letter may be a class, so it stays."""
    if isinstance(cell, list | dict):
        raise ValueError(_("A single value is needed."))
    word = _word(cell)
    with contextlib.suppress(ValueError):
        if len(word) > 1 and word.isalpha():
            return "yes" if cells.yes_no(word) else "no"
    return _WHOLE.sub(r"\1", word)


def changes(cells_by_name: Any) -> dict[str, str]:
    """Clean names and values from an object. An empty value stands for removing that factor."""
    if not isinstance(cells_by_name, dict):
        raise ValueError(_('An object is needed, such as {"soil": "clay"}.'))
    values_by_name: dict[str, str] = {}
    for written, cell in cells_by_name.items():
        if not (name := _word(written)) or name in values_by_name:
            raise ValueError(_("The factor %s has no name, or is there twice.") % quoted(written))
        if name in (MUNICIPALITY, "material"):
            raise ValueError(_("%s is a field of its own, and counts as a factor already.") % quoted(name))
        values_by_name[name] = "" if cell is None else value(cell)
    return values_by_name


def changed(current: Mapping[str, str], item: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """The ``factors`` that an item leaves, if it has that key. Those that it does not name stay."""
    if "factors" not in item:
        return {}
    merged = {} if item["factors"] is None else {**current, **item["factors"]}
    remaining = {name: merged[name] for name in sorted(merged) if merged[name]}
    if len(remaining) > MOST:
        raise Refusal("invalid", _("A line or a pole can have at most %d factors.") % MOST, field="factors")
    return {"factors": remaining}


def names(rows: QuerySet[Line] | QuerySet[Pole]) -> list[str]:
    return sorted(
        {name for factors in rows.order_by().values_list("factors", flat=True).distinct() for name in factors}
    )


def _word(cell: Any) -> str:
    word = cells.name(cell).lower()
    if len(word) > LONGEST:
        message = _("%(word)s is longer than a factor's limit of %(limit)d characters.")
        raise ValueError(message % {"word": quoted(word), "limit": LONGEST})
    return word
