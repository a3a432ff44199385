"""Recognising a file of another kind. Most kinds name poles or lines, so they would pass for those."""

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.input_files import listed
from inspections.core.tables.reading import Table
from inspections.integration.files.readers.chunks import Context
from inspections.integration.files.readers.feature_types import DRAWINGS

_DATE = "date dato surveydate befaringsdato kontrolldato utført"
_START = "startedat start starttid starttidspunkt feiltidspunkt startdate starttime tidspunkt timestamp"
_POLE = "pole poleid polenumber mastid mastenummer mastenr mastnr stolpenr stolpenummer stolpeid"
_FIGURES = "lengthkm lengdekm losskwh tap nettap censownperhour kileegne kileandre hovedlinje koblingstid"
# A file is of a kind if it has a heading from each group. The first that fits counts.
_SIGNS = [
    ("grades", ["checkpoint kontrollpunkt sjekkpunkt", "grade alvorlighetsgrad karakter tilstand severity"]),
    ("grades", ["component komponent kind", "grade alvorlighetsgrad karakter tilstandskarakter", _DATE]),
    ("faults", ["cause årsak feilårsak utløsendeårsak", f"{_START} {_DATE}"]),
    ("poles", [_POLE]),
    ("lines", [_FIGURES]),
]
_NEEDED = {"grades": ("pole", "date", "checkpoint", "grade"), "faults": ("started_at", "cause")}
_POSITION = {"latitude", "longitude", "east", "north", "wkt", "crs"}
_NAMING = {"pole", "line", "name", "feature_type", "station", "feeder", *_POSITION}


def begin(kind: str, table: Table, context: Context) -> bool:
    """Passes the table's notes on. False, and one refusal, if the file is plainly of another kind."""
    table.report_to(context.outcome)
    other, signs = _looks_like(table)
    if other in ("", kind) or (kind in _NEEDED and all(map(table.has, _NEEDED[kind]))):
        return True
    what = {
        "grades": _("This looks like a file of grades, since it has %s."),
        "faults": _("This looks like a file of faults, since it has %s."),
        "poles": _("This looks like a file of poles, since it has %s."),
        "lines": _("This looks like a file of lines, since it has %s."),
    }[other] % listed(signs)
    if kind in _NEEDED:
        # Grades and faults name poles too, so then it is likelier that a heading is not known.
        if other != "poles" or not any(map(table.has, set(_NEEDED[kind]) - {"pole"})):
            table.refuse(None, "", what)
        return True
    if _is_both(kind, other, table):
        if other in _NEEDED:
            context.outcome.note(what)
        return True
    table.refuse(None, "", what + " " + _("Import it as that, or remove those columns."))
    return False


def _is_both(kind: str, other: str, table: Table) -> bool:
    """Whether the file also has what its own kind is imported for."""
    facts = set(table.places) - _NAMING
    if (kind, other) == ("lines", "poles"):
        drawn = (record.shape and record.shape.type in DRAWINGS for record in table.records())
        return bool(facts - {"year_built", "retired"}) or any(drawn)
    placed = table.has("latitude") or table.has("east") or table.has("wkt")
    placed = placed or any(r.shape and r.shape.type not in DRAWINGS for r in table.records())
    if other == "lines":
        return placed or table.has("pole_material") or ("pole" in table.mapping and table.has("line"))
    exported = {"survey", "source_id"} & set(table.headings)  # by Stolpe, with the pole's position
    return not exported and (bool(facts) or (kind == "poles" and placed and table.has("line")))


def _looks_like(table: Table) -> tuple[str, list[str]]:
    for kind, groups in _SIGNS:
        signs = [
            next((heading for heading in table.headings if cells.key(heading) in _keys(group)), "")
            for group in groups
        ]
        if all(signs):
            return kind, signs
    return "", []


def _keys(names: str) -> set[str]:
    return set(map(cells.key, names.split()))
