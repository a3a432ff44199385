"""Keeps the summaries in step with the register and the grades."""

import json
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import shapely
from django.db.models import Count, F

from inspections.core.base import events, jobs
from inspections.core.base.models import Event
from inspections.field.fieldwork.components import deadlines, standing
from inspections.field.summaries import surveys_due
from inspections.field.summaries.models import Summary
from inspections.grid.register import courses, geometry, parameters
from inspections.grid.register.models import Component, Line, Pole
from reliability.score import score

_READER = "summaries"
_KINDS = ("register.changed", "grades.changed", "parameters.changed")
_GROUPED_BY = ("line", "kind", "grade", "graded_on", "survey_id", "installed_year")
_BATCH = 100
_SIMPLIFY_DEGREES = 1e-4


def keep_up(scheduled: bool = False) -> None:
    """Deal with a few changes at once, and leave many to a job. Quick enough to call before a page."""
    waiting = events.backlog(_READER, _KINDS, _BATCH + 1)
    if waiting > _BATCH:
        jobs.enqueue_once("summaries.catch_up")
    elif waiting or scheduled:  # which also moves the cursor past events of other kinds
        catch_up()


def catch_up() -> None:
    events.consume(_READER, _KINDS, _handle, _BATCH)


def refresh(line_ids: Collection[int]) -> None:
    grades: dict[int, list[Any]] = defaultdict(list)
    components = standing.graded(Component.objects.standing().filter(pole__line__in=line_ids))
    groups = components.annotate(line=F("pole__line"), survey_id=F("condition__survey")).values(*_GROUPED_BY)
    for row in groups.annotate(number=Count("pk")).values_list(*_GROUPED_BY, "number", named=True):
        grades[row.line].append(row)
    positions: dict[int, list[Any]] = defaultdict(list)
    for line, *position in Pole.objects.filter(line__in=line_ids, retired_on=None).values_list(
        "line", "latitude", "longitude"
    ):
        positions[line].append(position)
    shapes = courses.geometries(line_ids)
    company = parameters.company()
    surveyed_on = surveys_due.last_surveyed(line_ids)
    due_dates = defaultdict(list)
    if company.grade_4_years is not None:
        for deadline in deadlines.on_lines(line_ids, company.grade_4_years).values():
            due_dates[deadline.line_id].append(deadline.due_on)

    summaries = []
    lines = Line.objects.filter(pk__in=line_ids)
    for line, length, interval in lines.values_list("pk", "length_km", "survey_interval"):
        rows = grades[line]
        graded = [row for row in rows if row.grade]
        each_component = [one for row in rows for one in [row] * row.number]
        summaries.append(
            Summary(
                line_id=line,
                poles=len(positions[line]),
                length_km=geometry.length_km(positions[line]) if length is None else length,
                first_year=min((row.installed_year for row in rows), default=None),
                score=score(((row.kind, row.grade, row.number) for row in graded), company.weights),
                worst=max((row.grade for row in graded), default=None),
                graded_share=sum(row.number for row in graded) / (len(each_component) or 1),
                surveyed_on=surveyed_on.get(line),
                survey_due=standing.survey_due(
                    each_component, company.operation.survey_interval if interval is None else interval
                ),
                first_deadline=min(filter(None, due_dates[line]), default=None),
                shape=_simplified(shapes[line]) if line in shapes else "",
            )
        )
    fields = [field.name for field in Summary._meta.fields if not field.primary_key]
    Summary.objects.bulk_create(
        summaries, update_conflicts=True, unique_fields=["line"], update_fields=fields
    )


def _handle(changes: list[Event]) -> None:
    refresh({event.line_id for event in changes if event.line_id})
    if any(event.kind == "parameters.changed" for event in changes):
        jobs.enqueue("summaries.score_again")


def _simplified(shape: dict[str, Any]) -> str:
    simple = shapely.simplify([shapely.LineString(part) for part in shape["coordinates"]], _SIMPLIFY_DEGREES)
    parts = [shapely.get_coordinates(part).round(5).tolist() for part in simple]
    return json.dumps({"type": "MultiLineString", "coordinates": parts}, separators=(",", ":"))
