"""A line's figures, drawing and need for a survey as JSON, for a ``Snapshot`` to keep and compare."""

import datetime
from typing import Any

from inspections.field.summaries import surveys_due
from inspections.grid.register import courses
from inspections.grid.register.figures import FIGURES_BY_NAME
from inspections.grid.register.models import POLICY, Course, Line

State = dict[str, Any]


def of(line: Line) -> State:
    """The state of a line that is saved, with its poles in place."""
    need = survey_need(line)
    return {name: getattr(line, name) for name in (*FIGURES_BY_NAME, *POLICY, "parent_id")} | {
        "next_survey": line.next_survey and line.next_survey.isoformat(),
        "survey_need": need and need.isoformat(),
        "drawn": Course.objects.filter(line=line).values_list("drawn", flat=True).first(),
    }


def survey_need(line: Line) -> datetime.date | None:
    """When the line is next to be surveyed: on the date that was set, or else when its grades run out."""
    return surveys_due.awaited_date(line) or surveys_due.date_by_grades(line)


def same_need(now: State, then: State) -> bool:
    return all(now[key] == then[key] for key in ("next_survey", "survey_need"))


def next_survey(state: State) -> datetime.date | None:
    return datetime.date.fromisoformat(state["next_survey"]) if state["next_survey"] else None


def restore_drawing(line: Line, state: State) -> None:
    if state["drawn"]:
        courses.refresh([line.pk], {line.pk: state["drawn"]})
