"""The RCM logic for one failure mode: its consequence class, and the tasks to do about it."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from typing import get_args

from reliability.case import Case, FailureMode, Task, TaskType, Weibull
from reliability.lifetime import Life, weibull_mean, years_in_service
from reliability.rcm.intervals import best_replacement_age, function_test_interval
from reliability.sentences import Statement, say

_SHORTEST_INTERVAL = 0.001


@dataclass(frozen=True)
class PlannedTask:
    """A feasible task, with its figures filled in."""

    type: TaskType
    interval_years: float
    effectiveness: float
    yearly_cost: float


@dataclass(frozen=True)
class Selection:
    consequence_class: str
    outcome: str  # "tasks", "run_to_failure", "acceptable" or "redesign"
    tasks: list[PlannedTask]
    residual_frequency: float
    reasons: list[Statement]


def consequence_class(mode: FailureMode) -> str:
    if mode.evident:
        return "A" if mode.danger else "B" if mode.affects_supply else "C"
    return "D" if mode.danger else "E"


def usual_lifetime(case: Case, mode: FailureMode) -> Weibull | None:
    """The model of the line's most common material of that kind."""
    models: Counter[Weibull] = Counter()
    for component in case.components:
        if component.kind == mode.kind and component.kind != "foundation" and component.material:
            models[case.models[component.kind][component.material]] += component.count
    return models.most_common(1)[0][0] if models else None


def select_tasks(mode: FailureMode, usual_lifetime: Weibull | None = None) -> Selection:
    """Work down the task menu. ``usual_lifetime`` serves where the row has no model of its own."""
    letter = consequence_class(mode)
    reasons, candidates = [say(f"class_{letter}")], []
    for task in sorted(mode.tasks, key=lambda task: get_args(TaskType).index(task.type)):
        planned = _plan(mode, task, mode.lifetime or usual_lifetime)
        if isinstance(planned, str):
            reasons.append(say(planned, task=task.type))
        elif letter in "AD":
            candidates.append(planned)
        else:
            prevented = mode.frequency * planned.effectiveness
            figures = {"cost": planned.yearly_cost, "benefit": prevented * mode.failure_cost}
            if figures["benefit"] > figures["cost"]:
                reasons.append(say("task_pays", task=task.type, years=planned.interval_years, **figures))
                return Selection(letter, "tasks", [planned], mode.frequency - prevented, reasons)
            reasons.append(say("task_does_not_pay", task=task.type, **figures))
    if letter in "AD":
        return _weigh_combinations(mode, letter, candidates, reasons)
    return Selection(letter, "run_to_failure", [], mode.frequency, [*reasons, say("run_to_failure")])


def _weigh_combinations(
    mode: FailureMode, letter: str, candidates: list[PlannedTask], reasons: list[Statement]
) -> Selection:
    """The cheapest set of tasks that makes the risk acceptable. Tasks act independently."""

    def residual(tasks: tuple[PlannedTask, ...]) -> float:
        return mode.frequency * math.prod(1 - task.effectiveness for task in tasks)

    limit = mode.acceptable_frequency
    sets = (s for n in range(len(candidates) + 1) for s in itertools.combinations(candidates, n))
    enough = [tasks for tasks in sets if residual(tasks) <= limit * (1 + 1e-9)]
    if not enough:
        lowest = residual(tuple(candidates))
        reasons.append(say("no_task_is_enough", frequency=lowest, limit=limit))
        return Selection(letter, "redesign", [], mode.frequency, reasons)
    best = min(enough, key=lambda s: sum(task.yearly_cost for task in s) + residual(s) * mode.failure_cost)
    reasons += [say("task_chosen", task=task.type, years=task.interval_years) for task in best]
    reasons.append(say("risk_acceptable", frequency=residual(best), limit=limit))
    return Selection(letter, "tasks" if best else "acceptable", list(best), residual(best), reasons)


def _plan(mode: FailureMode, task: Task, lifetime: Weibull | None) -> PlannedTask | str:
    """The task with its figures, or the code of the sentence that says why it will not do."""
    interval, effectiveness = task.interval_years, task.effectiveness
    if not task.feasible:
        return "task_not_feasible"
    if task.type == "inspection":
        if mode.pf_interval_years is None:
            return "task_needs_warning_stage"
        if interval is None or interval >= mode.pf_interval_years:
            return "task_interval_too_long"
    elif task.type == "function_test":
        if mode.evident:
            return "task_needs_hidden_failure"
        longest = min(function_test_interval(mode.frequency, mode.target_pfd), 1000)
        interval = min(interval or longest, longest)
        if effectiveness is None:
            effectiveness = 1 - mode.frequency * interval / 2
    elif task.type in ("overhaul", "replacement") and mode.random:
        return "task_useless_against_random"
    elif task.type == "replacement":
        if lifetime is None or lifetime.shape <= 1:
            return "task_needs_ageing"
        interval = interval or best_replacement_age(lifetime, task.cost, mode.failure_cost)
        if interval is None:
            return "task_has_no_best_age"
        interval = max(interval, _SHORTEST_INTERVAL)
        if effectiveness is None:
            return _age_replacement(task, lifetime, interval)
    if interval is None or not effectiveness:
        return "task_not_effective"
    return PlannedTask(task.type, interval, effectiveness, task.cost / interval)


def _age_replacement(task: Task, model: Weibull, age: float) -> PlannedTask:
    """Long-run figures: a cycle ends at a failure or at ``age``, and only survivors are paid for."""
    cycle = float(years_in_service(model, age))
    failed = Life(model.shape, model.scale, 0.0).failure_probability(age)
    prevented = max(1 - failed / cycle * weibull_mean(model.shape, model.scale), 0.0)
    return PlannedTask(task.type, age, prevented, task.cost * (1 - failed) / cycle)
