"""Screening lines: each becomes the case that its own assessment would have, and is solved exactly."""

import dataclasses
import datetime
import functools
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone, translation

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import alternatives, cases
from inspections.decisions.assessments.pricing import Pricing
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.decisions.planning import overview
from inspections.decisions.planning.cases import Cases, not_after
from inspections.decisions.planning.models import Screening, Workings
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.field.fieldwork.models import Observation
from inspections.field.work.models import Item
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability.case import Case, Rule
from reliability.defaults import KINDS
from reliability.lifetime import Floats, predicted_grade
from reliability.network import profile as managed_profile
from reliability.network import profiling, wave
from reliability.network import screening as managed
from reliability.network.horizon import HORIZON
from reliability.network.run_to_failure import screening
from reliability.network.run_to_failure.profile import Prices, Profile, profile
from reliability.score import score

# A survey this long before the day it is due counts as that survey.
_EARLY = datetime.timedelta(days=90)
_predicted_grade = functools.lru_cache(maxsize=4096)(predicted_grade)

Orders = dict[int, tuple[int, ...]]  # by component


class Screened(NamedTuple):
    screening: Screening
    workings: Workings


def evaluate(line_ids: Collection[int]) -> list[Screened]:
    """Unsaved figures for those of the lines that stand and have poles. Only reads."""
    version, today = parameters.current(), timezone.localdate()
    company, components = parameters.company(version), standing.by_line(line_ids)
    rates, orders, unwanted = random_fault_rates(line_ids), _orders(line_ids), _unwanted(components)
    found, unsolved = [], []
    looked_after = Cases(line_ids, version, today) if company.looked_after else None
    for line in Line.objects.filter(pk__in=list(components), retired_on=None).order_by():
        rows = components[line.pk]
        own_rates = (
            line.random_faults_per_km_year,
            rates.get(line.pk),
            company.operation.random_faults_per_km_year,
        )
        surveyed_on = standing.surveyed_on(rows)
        grades = Counter((row.kind, row.grade) for row in rows)
        row = Screening(
            line=line,
            parameters=version,
            as_of=today,
            age=sum(max(today.year - row.installed_year, 0) for row in rows) / len(rows),
            score=score(((*key, count) for key, count in grades.items()), company.weights),
            grade_5=sum(grades[kind, 5] for kind in KINDS),
            unwanted=unwanted[line.pk],
            fault_rate=next(rate for rate in own_rates if rate is not None),
            surveyed_on=surveyed_on,
            survey_due=_survey_due(line, surveyed_on, company.operation.survey_interval),
        )
        length = cases.length_km(line, rows)
        workings = Workings(screening=row, stock=overview.stock(line, rows, length))
        try:
            with translation.override("en"):
                if looked_after:
                    unsolved.append((workings, looked_after.of(row, rows, length, orders)))
                else:
                    _run_to_failure(workings, rows, length, company, orders)
        except Refusal as refusal:
            row.problem = refusal.message
        found.append(Screened(row, workings))
    for (workings, own), solved in zip(
        unsolved, profiling.profiles([own for _, own in unsolved]), strict=True
    ):
        listed = managed.options(solved)
        workings.screening.policy = screening.best(listed).policy
        _conclude(workings, own.case, solved, listed, managed.moments(solved))
    return found


def profile_of(row: Screening) -> Profile | managed_profile.Profile | None:
    stored, kind = row.workings.profile, managed_profile.Profile if row.policy else Profile
    return kind.from_bytes(bytes(stored)) if stored else None


def options(row: Screening) -> list[dict[str, Any]]:
    """Each action in its best calendar year, and under the managed method with each policy."""
    solved, now = profile_of(row), row.as_of.year
    found: list[dict[str, Any]] = []
    if isinstance(solved, Profile):
        for plain in screening.options(solved):
            label, steps = (
                str(Screening.Action(plain.action).label),
                screening.steps(plain.action, plain.year),
            )
            found.append(plain._asdict() | {"label": label, "steps": steps, "policy": None})
    elif solved:
        found = [
            own._asdict() | {"label": alternatives.name_of(own.steps, now)} for own in managed.options(solved)
        ]
    for option in found:
        option["year"] = None if option["year"] is None else now + option["year"]
        option["best"] = (option["action"], option["policy"]) == (row.action, row.policy)
    return found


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
    method = "managed" if row.policy else "conditional"
    return {"economy": {"horizon_years": HORIZON}, "alternatives": listed, "run": {"method": method}}


def _run_to_failure(
    workings: Workings,
    rows: Sequence[StandingComponent],
    length: float,
    company: parameters.Company,
    orders: Orders,
) -> None:
    row, costs = workings.screening, company.unit_costs
    case, wanted_by = _case(row, rows, length, row.parameters, orders)
    renewal = Pricing(rows, length, costs).estimate([Rule()])["investment"]
    solved = profile(case, Prices(costs.replace, renewal, costs.repair_life, costs.renewal_life), wanted_by)
    _conclude(workings, case, solved, screening.options(solved), wave.moments(case))


def _case(
    row: Screening,
    components: Sequence[StandingComponent],
    length: float,
    version: Parameters,
    orders: Orders,
) -> tuple[Case, list[tuple[int, ...]]]:
    """With components that are alike as one entry, since checking a case costs more than solving it."""
    alike: dict[tuple[Any, ...], list[StandingComponent]] = defaultdict(list)
    for c in components:
        exposed = bool(c.exposed) and (c.grade or 0) > 3
        alike[
            orders.get(c.id, ()), c.kind, c.material, c.installed_year, c.grade, c.graded_on, exposed
        ].append(c)
    inputs: dict[str, Any] = {"length_km": length, "operation": {"random_faults_per_km_year": row.fault_rate}}
    samples = [not_after(c, row.as_of) for c, *_others in alike.values()]
    case = cases.build(row.line, samples, version, row.as_of, inputs)
    counted = tuple(
        dataclasses.replace(component, count=len(same))
        for component, same in zip(case.components, alike.values(), strict=True)
    )
    return dataclasses.replace(case, components=counted), [key[0] for key in alike]


def _conclude(
    workings: Workings,
    case: Case,
    solved: Profile | managed_profile.Profile,
    found: list[Any],
    moments: Floats,
) -> None:
    row = workings.screening
    workings.profile, workings.wave = solved.to_bytes(), moments.astype("<f8").tobytes()
    best, now = screening.best(found), row.as_of.year
    row.action, row.investment, row.total = best.action, best.investment, best.total
    row.saving, row.waiting_cost, row.mandated = (
        found[0].total - best.total,
        best.waiting_cost,
        solved.mandated,
    )
    row.year = None if best.year is None else now + best.year
    row.first_year = now if best.action == "staged" else row.year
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


def _orders(line_ids: Collection[int]) -> Orders:
    items = Item.objects.filter(component__pole__line__in=line_ids, state__in=Item.PENDING)
    found: Orders = {}
    for component, order in items.order_by("order_id").values_list("component", "order"):
        found[component] = (*found.get(component, ()), order)
    return found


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
        ).values_list("id", "supersedes", "details", "survey", "pole", "checkpoint")
    )
    corrected = {row[1] for row in rows}
    flagged = {
        (survey, pole, checkpoint if checkpoint in KINDS else "conductor")
        for pk, _supersedes, details, survey, pole, checkpoint in rows
        if "unwanted_component" in details.get("flags", ()) and pk not in corrected
    }
    return Counter(lines[place] for place in flagged if place in lines)
