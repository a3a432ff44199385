"""The columns of the grid's tables, and what a table holds to judge by them."""

from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.reading import Column, Table
from inspections.integration.files.readers import lines, poles
from inspections.integration.intake.grid import fields
from reliability.toolbox.cens import GROUPS

# In the order in which the tables of one file are read.
CONTENTS = {
    "nodes": ["node", "knutepunkt", "knutepunkter", "noder"],
    "sections": ["section", "seksjon", "seksjoner"],
    "switches": ["switch", "bryter", "brytere"],
    "substations": ["substation", "nettstasjon", "nettstasjoner"],
    "customers": ["customer", "kunde", "kunder"],
}
_GROUP_NAMES = ["husholdning", "jordbruk", "industri", "handel", "offentlig", "kraftkrevende"]
POSITION = ("latitude", "longitude", "east", "north", "crs", "wkt")
_amount = cells.between(cells.number, 0, 1e11)
_is_open = cells.choice({True: ["open", "åpen", "ute", "utkoblet"], False: ["closed", "lukket", "inne"]})


def _open(cell: Any) -> bool:
    try:
        return cells.yes_no(cell)
    except ValueError:
        return _is_open(cell)


def _is_no_state(cell: Any) -> bool:
    """Under a heading such as Status, 1 may mean either."""
    return cells.key(str(cell)) not in map(cells.key, ("open", "åpen", "closed", "lukket", "ute", "inne"))


def _ids(*names: str) -> list[str]:
    return [f"{name} {ending}" for name in names for ending in ("", "id", "nr")]


_FROM = ["from", "fra", "fra node", "fra knutepunkt", "from bus", "f_bus", "start node", "node 1"]
_TO = ["to", "til", "til node", "til knutepunkt", "to bus", "t_bus", "end node", "node 2"]
_KWH = ["kwh", "annual kwh", "kwh per year", "årsforbruk", "årsforbruk kwh", "forbruk", "forbruk kwh"]
COLUMNS = [
    Column("holds", cells.choice(CONTENTS)),
    Column("id", cells.identifier, fallbacks=lines.OWN_ID),
    Column("section", cells.identifier, _ids("section", "seksjon")),
    Column("switch", cells.identifier, _ids("switch", "bryter")),
    Column("substation", cells.identifier, _ids("substation", "nettstasjon", "load point")),
    Column("node", cells.identifier, [*_ids("node", "knutepunkt", "bus"), "at"]),
    Column("from_node", cells.identifier, _FROM),
    Column("to_node", cells.identifier, _TO),
    Column("name", cells.name, fallbacks=["navn"]),
    Column("kind", cells.name, fallbacks=["type", "brytertype", "seksjonstype", "objekttype"]),
    Column("length_km", _amount, ["km", "lengde km"]),
    Column("length_m", _amount, ["lengde m"]),
    Column("faults_per_year", _amount, ["lambda_perm", "feil per år", "varige feil per år"]),
    Column("temporary_per_year", _amount, ["lambda_temp", "forbigående feil per år"]),
    Column("repair_hours", _amount, ["r_perm", "reparasjonstid timer", "reparasjonstid t"]),
    Column("switching_hours", _amount, ["sectioning_time", "seksjoneringstid timer"]),
    Column("feeder", cells.name, lines.FEEDER),
    Column("line_nis_id", cells.identifier, ["line", *lines.LINE]),
    Column("breaker", cells.yes_no, ["effektbryter"]),
    Column("remote", cells.yes_no, ["remote controlled", "fjernstyrt"]),
    Column("minutes", _amount, ["switching minutes", "koblingstid min", "koblingstid minutter"]),
    Column("open", _open, ["normally open", "åpen", "normalt åpen", "delingspunkt"]),
    Column("closed", cells.yes_no, ["normally closed", "lukket", "normalt lukket"]),
    Column("state", _is_open, fallbacks=["normalstilling", "stilling", "status"], unless=_is_no_state),
    Column("capacity_kw", _amount, ["kapasitet kw"]),
    Column("source", cells.yes_no, ["innmating", "innmatingspunkt"]),
    Column(
        "customers", cells.between(cells.whole, 0, 1e6), ["number of customers", "kunder", "antall kunder"]
    ),
    Column("group", fields.customer_group, ["customer group", "kundegruppe", "sluttbrukergruppe"]),
    Column("yearly_kwh", _amount, _KWH),
    Column("reference_kw", _amount, ["referanseeffekt", "referanseeffekt kw"]),
    Column("load_mw", _amount, ["Pd"]),
    *(
        Column(f"{group}_kwh", _amount, [f"kwh {group}", f"{name} kwh", f"kwh {name}"])
        for group, name in zip(GROUPS, _GROUP_NAMES, strict=True)
    ),
    *(column for column in poles.COLUMNS if column.name in POSITION),
    Column("retired", cells.yes_no, lines.RETIRED),
    Column("feature_type", cells.name),  # this and the next are for layers that are joined by position
    Column("voltage", cells.name),
    Column("length_unit", cells.choice({"m": [], "km": []})),  # a fixed value, for CIM
]
LOAD = ("customers", "group", "yearly_kwh", "reference_kw", *(f"{group}_kwh" for group in GROUPS))


def contents(table: Table) -> str:
    """A key of ``CONTENTS``, or "" where the headings do not tell."""
    first = next(table.records(), None)
    if table.has("holds") and first:
        try:
            return cells.choice(CONTENTS)(table.cell(first, "holds"))
        except ValueError:
            return ""

    def has(*names: str) -> bool:
        return any(map(table.has, names))

    def kind_is(parse: Any) -> bool:
        try:
            return bool(first and parse(table.cell(first, "kind")))
        except ValueError:
            return False

    if has(*LOAD):  # first, since a list of customers may have From, To and Status
        return "substations" if has("node") else "customers"
    if has("switch", "breaker", "open", "closed", "state", "remote") or kind_is(fields.switch_kind):
        return "switches"
    if has("from_node", "to_node"):
        return "sections"
    if has("section"):
        return "switches" if has("node") else "sections"
    if has("substation") or (has("node") and has("id") and not has("source")):
        return "substations"
    return "nodes" if has("source", "load_mw", *POSITION) and has("node", "id") else ""


def not_recognised() -> str:
    return _(
        "The headings do not show what the table holds. Sections need from_node and to_node, switches "
        "section and node, substations a node, and customers a substation. Choose the columns, or set "
        "holds to sections, switches, substations, nodes or customers."
    )
