"""Reading a block diagram from JSON, or from a spreadsheet with a row for each block. Needs no database."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells
from inspections.core.tables.reading import Column, Row, Table
from reliability import CaseError, jsontext
from reliability.toolbox.diagram import MAX_DEPTH, MAX_PLACES

MAX_JSON_BYTES = 2**20
_TYPES = {
    "block": ["blokk"],
    "series": ["serie"],
    "parallel": ["parallell"],
    "k_of_n": ["k out of n", "k av n", "koon"],
    "standby": ["cold standby", "reserve", "kald reserve"],
}
_AMOUNT = cells.between(cells.number, 0, 1e12)
_FIGURES = ("mttf", "repair", "waiting", "test_interval")
_OF_THE_WHOLE = ("cost_per_hour", "cost_per_failure", "mission_hours")
_SUMS = ("total", "totals", "totalt", "sum", "ialt", "grandtotal")


def row_name(cell: Any) -> str:
    """A spreadsheet's row of sums would otherwise pass for one more unit or block."""
    if cells.key(name := cells.identifier(cell)) in _SUMS:
        raise ValueError(_("This looks like a row of sums. Remove it, or give it another name."))
    return name


COLUMNS = [
    Column("block", row_name, ["name", "blokk", "navn"], required=True),
    Column("in", cells.identifier, ["parent", "group", "inngår i", "gruppe"]),
    Column("type", cells.choice(_TYPES)),
    Column("k", cells.between(cells.whole, 1, MAX_PLACES)),
    Column("mttf", cells.between(cells.number, 1e-3, 1e12)),
    Column("repair", _AMOUNT, ["mttr", "reparasjon", "reparasjonstid"], fallbacks=["mdt"]),
    Column("waiting", _AMOUNT, ["ventetid"]),
    Column("test_interval", _AMOUNT, ["testintervall"]),
    Column("cost_per_hour", _AMOUNT, ["kostnad per time"]),
    Column("cost_per_failure", _AMOUNT, ["kostnad per feil"]),
    Column("mission_hours", _AMOUNT, ["driftstid"]),
    Column("remark", aliases=["remarks", "note", "notes", "comment", "comments", "merknad", "kommentar"]),
]


def read(path: Path, name: str = "") -> Any:
    """The diagram as plain JSON values, for ``toolbox.parse_diagram``. ``name`` is the file's own."""
    name = name or path.name
    if name.lower().endswith(".json"):
        with path.open("rb") as file:
            return from_json(file.read(MAX_JSON_BYTES + 1), "file")
    with Table(path, COLUMNS, name) as table:
        rows = []
        for row in table:
            rows.append(row)
            if len(rows) > MAX_PLACES:
                table.refuse(row.number, "", _("A diagram can have at most %d rows.") % MAX_PLACES)
                break
        # Misspelt, "waiting" or "in" would otherwise quietly give another system.
        for place, heading in enumerate(table.headings):
            if heading and place not in table.places.values() and not table.problems:
                known = ", ".join(column.name for column in COLUMNS)
                table.refuse(None, heading, _("The heading is not one of: %s.") % known)
        return {} if table.problems else _from_rows(table, rows)


def from_json(raw: bytes, field: str) -> Any:
    if len(raw) > MAX_JSON_BYTES:
        raise Refusal("too_large", _("The diagram is larger than the limit of 1 MB."), field=field)
    try:
        return jsontext.decode(raw)
    except CaseError as error:
        raise Refusal("broken_json", error.worded(get_language()), field=field) from None


def _from_rows(table: Table, rows: list[Row]) -> dict[str, Any]:
    """A row with a type is a group, and ``in`` names a row's group. Rows in no group are in series."""
    diagram: dict[str, Any] = {"blocks": {}}
    groups: dict[str, Row] = {}
    members: dict[str | None, list[Row]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for row in rows:
        # Taken for two blocks, one that is meant to be shared would look like redundancy.
        if spellings.setdefault(row["block"].casefold(), row["block"]) != row["block"]:
            table.refuse(row.number, "block", _("Another row has this name with other capitals."))
        members[row["in"]].append(row)
        if row["type"] not in (None, "block") and groups.setdefault(row["block"], row) is not row:
            table.refuse(row.number, "block", _("Two groups have this name."))
        for key in _OF_THE_WHOLE:
            if row[key] is not None and diagram.setdefault(key, row[key]) != row[key]:
                table.refuse(row.number, key, _("Another row gives another value."))
    for row in rows:
        figures = {key: row[key] for key in _FIGURES if row[key] is not None}
        if row["in"] is not None and row["in"] not in groups:
            table.refuse(row.number, "in", _("No row with a type has this name."))
        if (row["k"] is not None) != (row["type"] == "k_of_n"):
            table.refuse(row.number, "k", _("A k_of_n group needs k, and no other row has one."))
        if row["block"] in groups:
            if figures or not members[row["block"]]:
                table.refuse(row.number, "block", _("A group needs members, and has no times of its own."))
        elif figures and diagram["blocks"].setdefault(row["block"], figures) != figures:
            table.refuse(row.number, "block", _("Another row gives this block other times."))
    for row in rows:
        for key in ("mttf", "repair"):
            if row["block"] not in groups and key not in diagram["blocks"].get(row["block"], {}):
                table.refuse(row.number, key, _("A value is needed."))

    reached: list[int] = []

    def node(row: Row, depth: int) -> Any:
        reached.append(row.number)
        if (group := groups.get(row["block"])) is None or table.problems:
            return row["block"]
        if depth > MAX_DEPTH or len(reached) > MAX_PLACES:
            table.refuse(row.number, "in", _("The groups contain each other, or are nested too deep."))
        inner = [node(member, depth + 1) for member in members[row["block"]]]
        return {group["type"]: inner} | ({"k": group["k"]} if group["k"] else {})

    top = [node(row, 0) for row in members[None]]
    if not table.problems and (lost := {row.number for row in rows}.difference(reached)):
        table.refuse(min(lost), "in", _("The groups contain each other, or are nested too deep."))
    return diagram | {"structure": top[0] if len(top) == 1 else {"series": top}}
