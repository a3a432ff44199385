"""Screening lines: each becomes the case that its own assessment would have, and is solved exactly."""

import datetime
import functools
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone, translation

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import alternatives, cases
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.decisions.planning import overview, planners
from inspections.decisions.planning.cases import LineToScreen
from inspections.decisions.planning.models import Screening, Workings
from inspections.decisions.planning.planner import SolvedLine
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Observation
from inspections.field.work.models import Item
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability.defaults import KINDS
from reliability.lifetime import predicted_grade
from reliability.network.horizon import HORIZON
from reliability.network.interface import best_option
from reliability.score import score

# A survey this long before the day it is due counts as that survey.
_EARLY = datetime.timedelta(days=90)
_predicted_grade = functools.lru_cache(maxsize=4096)(predicted_grade)


class Screened(NamedTuple):
    screening: Screening
    workings: Workings


def evaluate(line_ids: Collection[int]) -> list[Screened]:
    """Unsaved figures for those of the lines that stand and have poles. Only reads."""
    version, today = parameters.current(), timezone.localdate()
    planner = planners.under(version)
    case_of = planner.case_maker(line_ids, version, today)
    screened = []
    solvable = []
    for line in _lines_to_screen(line_ids, version, today):
        row = line.screening
        workings = Workings(screening=row, stock=overview.stock(row.line, line.components, line.length_km))
        screened.append(Screened(row, workings))
        try:
            with translation.override("en"):
                solvable.append((workings, case_of(line)))
        except Refusal as refusal:
            row.problem = refusal.message
    for (workings, _case), solved in zip(
        solvable, planner.solve([case for _, case in solvable]), strict=True
    ):
        _conclude(workings, solved)
    return screened


def profile_of(row: Screening) -> bytes:
    """Empty for a line that could not be screened."""
    return bytes(row.workings.profile or b"")


def options(row: Screening) -> list[dict[str, Any]]:
    """Each option with its label, its calendar year and whether it is the best."""
    if not (profile := profile_of(row)):
        return []
    return [
        option._asdict()
        | {
            "label": label,
            "year": None if option.year is None else row.as_of.year + option.year,
            "best": (option.action, option.policy) == (row.action, row.policy),
        }
        for label, option in planners.of_screening(row).options(profile, row.as_of.year)
    ]


def assessment_inputs(row: Screening) -> dict[str, Any]:
    """The inputs with which an assessment of the line gives the screening's figures."""
    listed = [
        {
            "id": f"A{number}",
            "name": alternatives.name_of(option["steps"], row.as_of.year),
            "steps": option["steps"],
        }
        for number, option in enumerate(options(row))
    ]
    run = {"method": planners.of_screening(row).method}
    return {"economy": {"horizon_years": HORIZON}, "alternatives": listed, "run": run}


def _lines_to_screen(
    line_ids: Collection[int], version: Parameters, today: datetime.date
) -> Iterator[LineToScreen]:
    company = parameters.company(version)
    components_by_line = standing.by_line(line_ids)
    logged_rates = random_fault_rates(line_ids)
    orders = _orders_by_component(line_ids)
    unwanted = _unwanted(components_by_line)
    lines = Line.objects.filter(pk__in=list(components_by_line), retired_on=None)
    for line in lines.select_related("grid_figures").order_by():
        components = components_by_line[line.pk]
        rates = (
            line.random_faults_per_km_year,
            logged_rates.get(line.pk),
            company.operation.random_faults_per_km_year,
        )
        surveyed_on = standing.surveyed_on(components)
        grades = Counter((c.kind, c.grade) for c in components)
        row = Screening(
            line=line,
            parameters=version,
            as_of=today,
            age=sum(max(today.year - c.installed_year, 0) for c in components) / len(components),
            score=score(((*key, count) for key, count in grades.items()), company.weights),
            grade_5=sum(grades[kind, 5] for kind in KINDS),
            unwanted=unwanted[line.pk],
            fault_rate=next(rate for rate in rates if rate is not None),
            surveyed_on=surveyed_on,
            survey_due=_survey_due(line, surveyed_on, company.operation.survey_interval),
        )
        yield LineToScreen(row, components, cases.length_km(line, components), orders)


def _conclude(workings: Workings, solved: SolvedLine) -> None:
    workings.profile = solved.profile
    workings.need = solved.need
    workings.wave = solved.wave.astype("<f8").tobytes()
    row, best, case = workings.screening, best_option(solved.options), solved.case
    row.action = best.action
    row.policy = best.policy
    row.investment = best.investment
    row.total = best.total
    row.saving = solved.options[0].total - best.total
    row.waiting_cost = best.waiting_cost
    row.mandated = solved.mandated
    row.year = None if best.year is None else row.as_of.year + best.year
    row.first_year = min(
        (row.as_of.year + step["year"] for step in best.steps if step["replace"]), default=None
    )
    likely = [
        (c.kind, c.grade or _predicted_grade(case.models[c.kind][c.material], c.age, case.bands), c.count)
        if c.kind != "foundation" and c.material
        else (c.kind, c.grade, c.count)
        for c in case.components
    ]
    row.likely_score = score(likely, case.weights) or 1


def _survey_due(line: Line, surveyed_on: datetime.date | None, interval: int) -> datetime.date | None:
    interval = interval if line.survey_interval is None else line.survey_interval
    if line.next_survey and not (surveyed_on and surveyed_on + _EARLY >= line.next_survey):
        return line.next_survey
    return surveyed_on + datetime.timedelta(round(365.25 * interval)) if surveyed_on and interval else None


def _orders_by_component(line_ids: Collection[int]) -> dict[int, tuple[int, ...]]:
    items = Item.objects.filter(component__pole__line__in=line_ids, state__in=Item.PENDING)
    orders: dict[int, tuple[int, ...]] = {}
    for component, order in items.order_by("order_id").values_list("component", "order"):
        orders[component] = (*orders.get(component, ()), order)
    return orders


def _unwanted(components: dict[int, list[StandingComponent]]) -> Counter[int]:
    """By line: what is flagged as an unwanted component by the survey that counts for it, uncorrected."""
    graded = [c for rows in components.values() for c in rows if c.survey_id]
    lines = {(c.survey_id, c.pole_id, str(c.kind)): c.line_id for c in graded}
    # Clamps and splices are no component of their own, and go with the conductor.
    rows = list(
        Observation.objects.filter(
            Q(details__has_key="flags") | Q(supersedes__isnull=False),
            survey__in={c.survey_id for c in graded},
            status=Observation.Status.ACCEPTED,
        ).values_list("id", corrections.REPLACES, "details", "survey", "pole", "checkpoint")
    )
    corrected = {row[1] for row in rows}
    flagged = {
        (survey, pole, checkpoint if checkpoint in KINDS else "conductor")
        for pk, _supersedes, details, survey, pole, checkpoint in rows
        if "unwanted_component" in details.get("flags", ()) and pk not in corrected
    }
    return Counter(lines[place] for place in flagged if place in lines)
