"""What other parameters would do to the advice for each line, before anyone adopts them. Only reads."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from django.utils import timezone, translation

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import cases, methods
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.field.fieldwork.components import ageing, deadlines, standing
from inspections.grid.register.models import Line, Parameters
from inspections.grid.register.parameters import company
from reliability.methods import decided

_AT_A_TIME = 100


class Advice(NamedTuple):
    """What a new assessment of the line would say."""

    alternative: str | None  # the starting alternative's ID, which is the same under every method
    investment: float  # now
    outages: float  # expected in the first year with no work
    investment_in_5_years: float | None = None  # None in a comparison that an earlier release stored


class Compared(NamedTuple):
    line: Line
    before: Advice
    after: Advice


def compare(
    current: Parameters, proposed: Parameters, progress: Callable[[float], None] = lambda done: None
) -> Iterator[Compared]:
    """Every standing line that can be assessed. ``proposed`` need not be saved."""
    ids = list(Line.objects.filter(retired_on=None).values_list("pk", flat=True))
    for first in range(0, len(ids), _AT_A_TIME):
        batch = ids[first : first + _AT_A_TIME]
        components, rates = standing.by_line(batch), random_fault_rates(batch)
        sides = [
            (
                version,
                ageing.backgrounds(batch, company(version)),
                deadlines.on_lines(batch, company(version).grade_4_years),
            )
            for version in (current, proposed)
        ]
        for line in Line.objects.filter(pk__in=batch).select_related("grid_figures"):
            try:
                before, after = (
                    _advice(line, components[line.pk], version, backgrounds[line.pk], due, rates.get(line.pk))
                    for version, backgrounds, due in sides
                )
            except Refusal:
                continue
            yield Compared(line, before, after)
        progress((first + len(batch)) / len(ids))


def _advice(
    line: Line,
    components: Sequence[standing.StandingComponent],
    version: Parameters,
    background: ageing.Background,
    due: Mapping[int, deadlines.Deadline],
    logged_rate: float | None,
) -> Advice:
    build = functools.partial(
        cases.build, line, components, version, timezone.localdate(), background=background, deadlines=due
    )
    inputs = cases.with_logged_rate(line, {}, logged_rate)
    with translation.override("en"):
        case = build(inputs)
        listed = methods.of(case).starting_alternatives(
            case, lambda tried: build(inputs | {"alternatives": tried})
        )
    trial = decided(build(inputs | {"alternatives": listed}))
    chosen = None if trial.choice.chosen is None else trial.case.alternatives[trial.choice.chosen]
    steps = () if trial.choice.chosen is None else trial.choice.costs[trial.choice.chosen].steps
    now, soon = (sum(step.investment for step in steps if step.year <= last) for last in (0, 5))
    return Advice(chosen.id if chosen else None, now, float(trial.choice.costs[0].outages_by_year[0]), soon)
