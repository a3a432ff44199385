"""Whether a line's condition and risk are acceptable as they are, so that its assessment can end early."""

import dataclasses
import datetime
from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from inspections.core.base.tags import sentence, word
from inspections.decisions.assessments import next_survey
from reliability.case import Case, FailureMode
from reliability.decision import explanation, risk
from reliability.rcm.tasks import Selection, select_tasks, usual_lifetime
from reliability.sentences import say


class Acceptance(NamedTuple):
    obstacles: list[str]  # any of these rules it out
    doubts: list[str]  # any of these calls for a written reason
    latest_survey: datetime.date | None
    usual_survey: datetime.date | None  # counted from the grades


def judge(case: Case, today: datetime.date) -> Acceptance:
    untouched = dataclasses.replace(case.alternatives[0], steps=())
    remaining = risk.remaining_risk(case, untouched)
    ungraded = [component for component in case.components if component.grade is None]
    obstacles, doubts = [], []
    # What is grade 1 only for having been put up says nothing of the rest.
    as_new = [c for c in case.components if c.grade == 1 and c.graded_years_ago == c.age]
    if ungraded and len(ungraded) + len(as_new) == len(case.components):
        obstacles.append(_("The line has no grades."))
    elif any(component.exposed for component in ungraded):
        obstacles.append(_("Components that people pass beneath have no grade."))
    elif ungraded:
        doubts.append(_("Components with no grade: %d.") % len(ungraded))
    if remaining.grade_5:
        obstacles.append(_("Components of grade 5: %d.") % remaining.grade_5)
    if remaining.grade_4:
        (obstacles if case.standard else doubts).append(_("Components of grade 4: %d.") % remaining.grade_4)
    for dimension, cell in remaining.matrix(case).items():
        if cell["colour"] == "red":
            obstacles.append(_("The risk to %s is red.") % word(dimension))
        elif cell["colour"] == "yellow":
            doubts.append(_("The risk to %s is yellow.") % word(dimension))
    for mode, selection in zip(case.failure_modes, selections(case, case.failure_modes), strict=True):
        if selection.outcome == "redesign":
            obstacles.append(sentence(say("mode_needs_redesign", mode=mode.failure_mode, kind=mode.kind)))
    years = explanation.next_survey(case, untouched, remaining)
    usual = next_survey.years_by_grades(case, untouched, years)
    return Acceptance(obstacles, doubts, next_survey.date(today, years), next_survey.date(today, usual))


def selections(case: Case, modes: Sequence[FailureMode]) -> list[Selection]:
    """What the RCM logic makes of each row, as the calculation will."""
    usual = {kind: usual_lifetime(case, mode) for kind, mode in {m.kind: m for m in modes}.items()}
    return [select_tasks(mode, usual[mode.kind]) for mode in modes]
