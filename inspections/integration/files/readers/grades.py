"""A file of grades, one checkpoint to a row, as NetBas exports them."""

import datetime
import functools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from django.db.models import F, Min, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.tables import cells
from inspections.core.tables.input_files import Record
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Column, Row, Table
from inspections.core.tables.recipe import per_line_hint
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries.items import MAX_REMARK
from inspections.field.fieldwork.findings import stand_ins
from inspections.field.fieldwork.models import Finding, Observation, Survey
from inspections.field.fieldwork.surveys import imported_grades
from inspections.grid.register.models import Component, Line, Pole
from inspections.grid.register.permissions import lines_of
from inspections.integration.files.readers import feature_types, file_kinds, lines, poles, wide_grades
from inspections.integration.files.readers.chunks import SIZE, Chunk, Context, chunked

SURVEY_DAYS = 30  # a line's rows within this many days of the first, in the same year, are one survey
PARTS = {
    "conductor": ["faseline", "line", "leder", "luftledning", "phase conductor"],
    "insulator": ["isolator", "isolatorer"],
    "pole": ["stolpe", "mast"],
    "crossarm": ["travers", "travers og klaver"],
    "foundation": ["fundament", "fundamentering"],
}
_OTHERS = {
    "clamps": ["klemmer", "skjøter"],
    "corridor": ["ryddebelte"],
    "clearance": ["avstand", "avstand til nærliggende objekter"],
    "position_nis": ["plassering nis", "plassering iht nis"],
    "position_profile": ["plassering profil", "plassering iht linjeprofil"],
    checkpoints.REMARK: ["anmerkning", "merknad"],
}
REMARK = ["anmerkning", "merknad", "kommentar", "remarks", "comment"]
_NUMBERED = re.compile(r"^(.*?[-–—:]\s*)?\d+\W*")  # Fornyelse - 02 Faseline

COLUMNS = [
    Column(
        "pole", cells.identifier, poles.POLE, required=True, fallbacks=[*lines.OWN_ID[:4], "mast", "stolpe"]
    ),
    Column(
        "date", cells.date, ["dato", "survey date", "befaringsdato", "kontrolldato", "utført"], required=True
    ),
    Column(
        "checkpoint",
        cells.name,
        ["kontrollpunkt", "sjekkpunkt"],
        required=True,
        fallbacks=["component", "komponent", "kind"],
    ),
    Column(
        "grade", cells.name, ["alvorlighetsgrad", "karakter", "tilstandskarakter", "tilstand", "severity"]
    ),
    Column("answer", cells.yes_no, ["svar"]),
    Column("remark", cells.text, fallbacks=REMARK),
    Column("flags", cells.name),
    Column("survey", cells.name),  # its number, in an export from Stolpe
    Column("active", cells.yes_no, ["aktiv"]),
    Column("object_type", cells.name, ["komponenttype"], fallbacks=["objekttype", "objtype"]),
    Column("line", cells.identifier, fallbacks=lines.LINE, lenient=True),
]


@functools.lru_cache(maxsize=1024)
def checkpoint(written: str) -> str | None:
    return _checkpoints().get(cells.key(written)) or _checkpoints().get(cells.key(_NUMBERED.sub("", written)))


@functools.cache
def _checkpoints() -> dict[str, str]:
    known = {name: key for key, names in (PARTS | _OTHERS).items() for name in (key, *names)}
    for point in checkpoints.standard()["checkpoints"]:
        known |= dict.fromkeys([point["key"], *point["label"].values()], point["key"])
    return {cells.key(name): key for name, key in known.items()}


def _is_of_a_pole(object_type: str) -> bool:
    """Each type of object has its own numbers, so a substation may have a pole's."""
    is_part = checkpoint(object_type) in PARTS and cells.key(object_type) not in ("line", "luftledning")
    return (
        is_part or feature_types.is_pole(object_type) or cells.key(object_type) in ("", "null", "na", "none")
    )


def _is_a_five(written: str) -> bool:
    try:
        return cells.grade(written) == 5
    except ValueError:
        return False


def answers(
    table: Table, context: Context, is_placed: Callable[[Row], bool] = lambda row: False
) -> Iterator[tuple[Row, list[Any]]]:
    """Each row that says something, with its checkpoint, grade, answer, remark and flags.

    A 5 on something that the checklist does not grade is an urgent defect, if its pole ``is_placed``.
    """
    today = timezone.localdate()
    stray_fives = []

    def is_passed_over(record: Record) -> bool:
        if (what := table.cell(record, "object_type")) and not _is_of_a_pole(what):
            context.outcome.skip(record.number, _("Skipped: %s is not a pole.") % quoted(what))
            return True
        written = table.cell(record, "checkpoint")
        key = checkpoint(written)
        if written and key in (None, checkpoints.REMARK) and _is_a_five(table.cell(record, "grade")):
            row = table.row_if_sound(record)
            if row and row["active"] is not False and row["date"] <= today and is_placed(row):
                stray_fives.append(row)
                return True
            unread = _("A skipped row has grade 5, and raises no finding. Correct its checkpoint.")
            context.outcome.note(unread, record.number, of_danger=True)
        if unknown := bool(written) and key is None:
            context.outcome.skip(record.number, _("Skipped: the checklist has no %s.") % quoted(written))
        return unknown

    wide_grades.unfold(table, checkpoint)
    if not table.has("grade"):
        table.lacks("grade")
    for row in table.rows(skip=is_passed_over):
        key = checkpoint(row["checkpoint"])
        written = row["grade"]
        remark = row["remark"] or ""
        kind = checkpoints.types().get(key or "")
        flags = (row["flags"] or "").split()
        if row["active"] is False:
            context.outcome.skip(row.number, _("Skipped: the row is marked as not active."))
            continue
        if row["date"] > today:
            table.refuse(row.number, "date", _("%s is in the future.") % row["date"])
        if len(remark) > MAX_REMARK:
            table.refuse(row.number, "remark", _("The remark is longer than %d characters.") % MAX_REMARK)
        for flag in set(flags) - checkpoints.flags():
            table.refuse(row.number, "flags", _("The checklist has no flag %s.") % quoted(flag))
        try:
            grade = cells.grade(written) if written and kind == "grade" else None
            answer = (cells.yes_no(written) if written else row["answer"]) if kind == "check" else None
        except ValueError as error:
            table.refuse(row.number, "grade", error)
            continue
        if grade is not None or answer is not None:
            yield row, [key, grade, answer, remark, flags]
        elif remark:
            remark = f"{row['checkpoint']}: {remark}"[:MAX_REMARK] if kind else remark
            yield row, [checkpoints.REMARK, None, None, remark, flags]
        else:
            context.outcome.skip(row.number, _("Skipped: the row has no grade."))
    for row in stray_fives:
        message = _("A 5 on a checkpoint that is not graded here raises an urgent finding at its pole.")
        context.outcome.note(message, row.number, of_danger=True)
        remark = stand_ins.unknown_five(row["checkpoint"], row["remark"] or "")
        yield row, [imported_grades.URGENT_DEFECT, None, None, remark, []]


def read(table: Table, context: Context) -> Iterator[Chunk]:
    file_kinds.begin("grades", table, context)
    register = _RegisterLookup(context.by)
    by_line: dict[int, list[tuple[datetime.date, int, list[Any]]]] = defaultdict(list)
    repeated: list[tuple[int, list[Any]]] = []
    for row, answer in answers(table, context, register.places):
        try:
            pole, line = register.find(row["pole"])
            if row["line"] and register.is_elsewhere(row["line"], pole, line):
                _on_another_line(context, row, _bare(row["line"]) in register.lines)
        except ValueError as error:
            table.refuse(row.number, "pole", error)
            continue
        if (row["survey"], line, row["date"]) in register.surveys_edited_here:
            context.outcome.skip(row.number, _("Skipped: the survey is in Stolpe already. Correct it there."))
            repeated.append((row.number, [pole, int(row["survey"]), *answer[:3]]))
        elif survey := register.survey_before_moving(pole, row["date"]):
            repeated.append((row.number, [pole, survey, *answer[:3]]))
            context.outcome.skip(row.number, _("Skipped: imported before the pole moved to another line."))
        else:
            by_line[line].append((row["date"], row.number, [pole, *answer]))

    for note in (_note_dangers, _note_too_early):
        note([entry for entries in by_line.values() for entry in entries], context)
    chunk = Chunk("grades", [], [])
    for line, entries in by_line.items():
        first = None
        for day, number, answer in sorted(entries):
            if first is None or not _same_survey(first, day):
                if len(chunk.rows) >= SIZE:
                    yield chunk
                    chunk = Chunk("grades", [], [])
                # An earlier import may have begun this survey, with rows that this file lacks.
                first = next((begun for begun in register.surveys[line] if _same_survey(begun, day)), day)
                chunk.items.append([line, first.isoformat(), []])
            chunk.rows.append(number)
            chunk.items[-1][2].append(answer)
    if chunk.rows:
        yield chunk
    yield from chunked("repeated grades", repeated)


def _on_another_line(context: Context, row: Row, is_known: bool) -> None:
    """A line that the register lacks may be only another name for the pole's own."""
    message = _("The row names the line %s, but the register has the pole on another.") % quoted(row["line"])
    if is_known and not context.allow_doubtful:
        raise ValueError(f"{message} {per_line_hint()}")
    context.outcome.note(f"{message} {per_line_hint()}", row.number)


def _note_dangers(entries: list[tuple[datetime.date, int, list[Any]]], context: Context) -> None:
    still_open = set(Finding.objects.filter(resolved_at=None).values_list("pole", "checkpoint"))
    imported = Observation.objects.filter(grade=5, survey__imported=True, status="accepted")
    known: dict[tuple[int, str], list[datetime.date]] = defaultdict(list)
    for pole, kind, day in imported.values_list("pole", "checkpoint", "survey__date_in_file"):
        known[pole, kind] += [day] if day else []
    raises = _("A grade 5 raises an urgent finding, however old it is. On a pole it is a climbing ban.")
    stays = _("A better grade ends no urgent finding. It stays until an engineer confirms that it is over.")
    for day, number, (pole, kind, grade, *_answer) in entries:
        if grade == 5 and not any(_same_survey(first, day) for first in known.get((pole, kind), ())):
            context.outcome.note(raises, number, of_danger=True)
        elif grade and grade < 5 and (pole, kind) in still_open:
            context.outcome.note(stays, number, of_danger=True)


def _note_too_early(entries: list[tuple[datetime.date, int, list[Any]]], context: Context) -> None:
    """Such a grade is stored but tied to no component, which would otherwise pass unnoticed."""
    earliest = min((entry[0].year for entry in entries), default=datetime.MAXYEAR)
    installed = Component.objects.values_list("pole", "kind").annotate(first=Min("installed_year"))
    later = {(pole, kind): year for pole, kind, year in installed.filter(first__gt=earliest).iterator()}
    message = _("The grade is older than the component in the register, so it does not count.")
    for day, number, (pole, kind, *_answer) in entries:
        if day.year < later.get((pole, kind), 0):
            context.outcome.note(message, number)


def _bare(line: str) -> str:
    return line.casefold().lstrip("0")


def _same_survey(first: datetime.date, day: datetime.date) -> bool:
    return first.year == day.year and 0 <= (day - first).days <= SURVEY_DAYS


class _RegisterLookup:
    def __init__(self, by: User | None) -> None:
        rows = Pole.objects.order_by().values_list("nis_id", "pk", "line").iterator()
        self.poles = {nis_id: (pk, line) for nis_id, pk, line in rows}
        self.visible_lines = set(lines_of(by).values_list("pk", flat=True)) if by else None
        self.padded: dict[str, list[str]] = defaultdict(list)
        for nis_id in self.poles:
            if nis_id.startswith("0") and nis_id.isdigit():
                self.padded[nis_id.lstrip("0")].append(nis_id)
        self.surveys: dict[int, list[datetime.date]] = defaultdict(list)
        self.surveys_edited_here = (
            set()
        )  # from tablets, or with a corrected date: a file would make a twin of these
        for pk, line, date, day in Survey.objects.filter(withdrawn=False).values_list(
            "pk", "line", "date", "date_in_file"
        ):
            self.surveys[line] += [day] if day else []
            if date != day:
                self.surveys_edited_here.add((str(pk), line, date))
        moved = Observation.objects.filter(survey__imported=True, pole__former_lines=F("survey__line"))
        moved = moved.filter(status="accepted").exclude(pole__line=F("survey__line"))
        self._before_moving: dict[int, dict[datetime.date, int]] = defaultdict(dict)
        for pole, survey, day in moved.values_list("pole", "survey", "survey__date_in_file").distinct():
            if day:
                self._before_moving[pole][day] = survey

    def survey_before_moving(self, pole: int, day: datetime.date) -> int | None:
        """The imported survey of that time, on a line that the pole has since left."""
        surveys = self._before_moving.get(pole, {})
        return next((survey for first, survey in surveys.items() if _same_survey(first, day)), None)

    @functools.cached_property
    def lines(self) -> dict[str, set[int]]:
        """By ID or name: the line and its branches, which a NIS may count as one."""
        ids_by_name: dict[str, set[int]] = defaultdict(set)
        for pk, *names in Line.objects.values_list("pk", "nis_id", "name", "parent__nis_id", "parent__name"):
            for name in filter(None, names):
                ids_by_name[_bare(name)].add(pk)
        return dict(ids_by_name)

    @functools.cached_property
    def _have_moved(self) -> set[int]:
        return set(
            Pole.objects.filter(Q(former_lines__isnull=False) | ~Q(nis_line=None)).values_list(
                "pk", flat=True
            )
        )

    def is_elsewhere(self, named: str, pole: int, line: int) -> bool:
        return line not in self.lines.get(_bare(named), ()) and pole not in self._have_moved

    @functools.cached_property
    def _numbers(self) -> set[str]:
        """Those of the poles whose ID may be made of line and number."""
        return {nis_id.rpartition("-")[2] for nis_id in self.poles}

    def places(self, row: Row) -> bool:
        """Whether the row's pole is known beyond doubt."""
        try:
            pole, line = self.find(row["pole"])
        except ValueError:
            return False
        return not (row["line"] and self.is_elsewhere(row["line"], pole, line))

    def find(self, nis_id: str) -> tuple[int, int]:
        """An ID that has lost its leading zeros is still known, if only one pole can be meant."""
        meant = [nis_id] if nis_id in self.poles else self.padded.get(nis_id, [])
        if len(meant) > 1:
            raise ValueError(
                _("%(id)s could be any of %(ids)s.") % {"id": quoted(nis_id), "ids": ", ".join(meant)}
            )
        if not meant:
            message = _("There is no pole %s in the register. Import the poles first.") % quoted(nis_id)
            raise ValueError(f"{message} {per_line_hint()}" if nis_id in self._numbers else message)
        if self.visible_lines is not None and self.poles[meant[0]][1] not in self.visible_lines:
            raise ValueError(_("This belongs to a department that is not yours."))
        return self.poles[meant[0]]
