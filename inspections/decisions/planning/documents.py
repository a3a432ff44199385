"""A plan as a PDF and as a spreadsheet."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from reportlab.graphics.shapes import Circle, Drawing, Rect

from inspections.core.pdf import charts, style
from inspections.core.tables.writing import Sheet, xlsx_bytes
from inspections.decisions.planning import planners, wording
from inspections.decisions.planning.charts import outcomes
from inspections.decisions.planning.following import statuses
from inspections.decisions.planning.models import Entry, Plan
from inspections.decisions.planning.tables import Table

MOST_IN_PDF = 600
_MAP_HEIGHT = 300


def pdf(plan: Plan, entries: QuerySet[Entry]) -> bytes:
    planner, result = planners.of_plan(plan), plan.result or {}
    title = f"{_('Network plan')} {plan}"
    about = f"{_departments(plan)} · {style.date(timezone.localdate(plan.created_at))}"
    story: style.Story = [style.text(title, style.TITLE), style.text(about, style.NOTE)]
    for heading, paragraph in wording.answer(plan):
        story += [style.text(heading, style.HEADING), style.text(paragraph)]
    for warning in wording.warnings(plan):
        grave = warning["code"] in planner.grave_warnings
        text = style.text(warning["message"], style.SUBHEADING if grave else style.BODY)
        story.append(style.box([text], style.RISK["red" if grave else "yellow"]))
    tables = wording.tables(plan)
    parts: dict[str, Callable[[], style.Story]] = {
        "forecast": list,  # a plan from a release has no such table
        "facts": lambda: [style.facts(_facts(plan))],
        "outcomes": lambda: _outcomes(result),
        "curve": lambda: _curve(result["curve"]),
        "spend": lambda: _table(wording.spend_so_far(plan)),
        "map": lambda: _map(entries, result["years"][0]["year"]),
        "work": lambda: _work(plan, entries),
    }
    for name in planner.parts:
        story += _table(tables[name]) if name in tables else parts[name]()
    return style.document(story, title)


def spreadsheet(plan: Plan, entries: QuerySet[Entry]) -> bytes:
    warnings = [(_("Warning"), warning["message"]) for warning in wording.warnings(plan)]
    by_name = wording.tables(plan)
    tables = [*by_name.values(), wording.spend_so_far(plan)]
    about = [
        *wording.answer(plan),
        *warnings,
        *_facts(plan),
        *((table.title, table.note) for table in tables),
    ]
    headings = [
        _("Year"), _("Line"), _("NIS ID"), _("Municipality"), _("Work"), _("Basis"), _("Spend"), _("Saving"),
        _("Cost of waiting a year"), _("Remarks"), _("Status"), _("Change in upkeep"), _("Deadline"),
        _("Components"),
    ]  # fmt: skip
    rows = (
        [
            *(e.year, e.line.name, e.line.nis_id, e.line.municipality),
            *(wording.work(e), e.get_basis_display()),
            *(None if amount is None else round(amount) for amount in (e.spend, e.saving, e.waiting_cost)),
            *("; ".join(e.remarks), str(e.standing.status.label), e.upkeep_change),
            *(e.deadline, len(e.components or ()) or None),
        ]
        for e in statuses.attached(plan, entries)
    )
    for row, point in zip(by_name["levels"].rows, (plan.result or {})["curve"], strict=True):
        row[0] = point["budget"]
    return xlsx_bytes(
        [
            Sheet(_("Network plan"), [_("Network plan"), str(plan)], about),
            Sheet(_("Work"), headings, rows),
            *(Sheet(t.title, t.headings, map(_rounded, t.rows)) for t in tables),
        ]
    )


def _table(table: Table) -> style.Story:
    """Ten columns of whole amounts do not fit on the page, so such a table is in thousands."""
    count, title, shown = len(table.headings), table.title, table.shown
    if count > 9:
        title = _("%s, in thousands") % title
        shown = [[str(year), *(style.number(value / 1000) for value in rest)] for year, *rest in table.rows]
    rows = style.table([table.headings, *shown], [0.6 if count > 5 else 1.7, *[1] * (count - 1)])
    return style.section(title, rows, style.text(table.note, style.NOTE))


def _outcomes(result: dict[str, Any]) -> style.Story:
    story: style.Story = []
    for name, spec in outcomes(result):
        lines = [(series["label"], series["values"]) for series in spec["series"]]
        story += [*style.room(190), style.text(name, style.SUBHEADING), charts.lines(spec["x"], lines)]
    return story


def _curve(points: Sequence[dict[str, float]]) -> style.Story:
    story: style.Story = []
    budgets = [style.number(point["budget"]) for point in points]
    names = {"total": _("Expected total"), "outages": _("Outages in the plan's years")}
    for key, name in names.items() if len(points) > 1 else ():
        series = [(_("%s, by the mean budget a year") % name, [point[key] for point in points])]
        story += [*style.room(190), charts.stacked_bars(budgets, series, style.SERIES[2:])]
    return story


def _rounded(row: Sequence[object]) -> list[object]:
    return [round(value, 1) if isinstance(value, float) else value for value in row]


def _departments(plan: Plan) -> str:
    return ", ".join(department.name for department in plan.departments.all())


def _facts(plan: Plan) -> list[tuple[str, object]]:
    return [
        *wording.figures(plan),
        (_("Departments"), _departments(plan)),
        (
            _("Made"),
            ", ".join(
                map(str, filter(None, [style.date(timezone.localdate(plan.created_at)), plan.created_by]))
            ),
        ),
        (_("Parameters"), _("Version %d") % plan.parameters_id),
    ]


def _work(plan: Plan, entries: QuerySet[Entry]) -> style.Story:
    planner = planners.of_plan(plan)
    listed = statuses.attached(plan, entries.exclude(note=Entry.Note.POSTPONED)[:MOST_IN_PDF])
    rows: list[list[object]] = [
        [
            e.year or "–",
            e.line.name,
            wording.work(e) + ("\n" + _("Deadline") + f" {e.deadline}" if e.deadline else ""),
            "\n".join([f"{e.get_basis_display()}. {e.standing.status.label}", *e.remarks]),
            style.number(e.spend),
            style.number(getattr(e, planner.pdf_row_figure)),
        ]
        for e in listed
    ]
    last = str(planner.texts["pdf_row_figure"])
    headings = [_("Year"), _("Line"), _("Work"), _("Basis"), _("Spend"), last]
    story = style.section(_("Work"), style.table([headings, *rows], (0.55, 2.1, 2, 3, 1.05, 1), 4))
    if note := planner.texts.get("pdf_rows_note"):
        story.append(style.text(str(note), style.NOTE))
    if (more := entries.count() - len(rows)) > 0:
        story.append(style.text(_("The spreadsheet has the other %d rows.") % more, style.NOTE))
    return story


def _map(entries: QuerySet[Entry], now: int) -> style.Story:
    """A dot for each line with work, in the colour of its first year. North is up."""
    placed = entries.filter(line__course__isnull=False, year__isnull=False).order_by("-year")
    years = {
        (x, y): year for x, y, year in placed.values_list("line__course__west", "line__course__south", "year")
    }
    if not years:
        return []
    narrowing = math.cos(math.radians(next(iter(years))[1]))
    xs, ys = [x * narrowing for x, _y in years], [y for _x, y in years]
    middle = (max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2
    scale = min(
        (style.WIDTH - 20) / max(max(xs) - min(xs), 0.01), (_MAP_HEIGHT - 40) / max(max(ys) - min(ys), 0.01)
    )
    drawing = Drawing(style.WIDTH, _MAP_HEIGHT)
    drawing.add(Rect(0, 18, style.WIDTH, _MAP_HEIGHT - 18, fillColor=None, strokeColor=style.RULE))
    for year, x, y in sorted(zip(years.values(), xs, ys, strict=True), reverse=True):
        place = style.WIDTH / 2 + scale * (x - middle[0]), _MAP_HEIGHT / 2 + 9 + scale * (y - middle[1])
        drawing.add(Circle(*place, 2.2, fillColor=style.GRADES[wording.urgency(year, now)], strokeColor=None))
    for i, (grade, name) in enumerate(wording.legend(now)):
        drawing.add(Circle(5 + 75 * i, 7, 4, fillColor=style.GRADES[grade], strokeColor=None))
        drawing.add(charts.label(12 + 75 * i, 4, name))
    return [style.text(_("Where the work is"), style.HEADING), drawing]
