"""The whole assessment of one line: costs, their spread, risk, and the explained recommendation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reliability import costs
from reliability.case import Case, FailureMode
from reliability.casefile import resolved
from reliability.decision import explanation
from reliability.decision.choice import standard_cost
from reliability.decision.sensitivity import sensitivity
from reliability.first_failure import first_failure
from reliability.lifetime import Floats
from reliability.method_interface import Trial
from reliability.methods import decided, with_run
from reliability.rcm.tasks import select_tasks, usual_lifetime
from reliability.score import case_score
from reliability.sentences import say, sentence
from reliability.simulation import simulate

_HISTOGRAM_BINS = 30


def assess(
    case: Case,
    *,
    method: str | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Everything about a case, as JSON values. docs/case-file.md lists the keys.

    What is not given comes from the case. ``progress`` is called with the fraction simulated.
    """
    case = with_run(case, method, iterations, seed)
    simulation = simulate(case, progress=progress)
    trial = decided(case)
    choice = trial.choice
    ranking = sensitivity(trial)
    additions = trial.method.additions(trial, {row["parameter"]: row for row in ranking}, simulation.totals)

    alternatives: list[dict[str, Any]] = []
    for a, (alternative, remaining) in enumerate(zip(case.alternatives, trial.risks, strict=True)):
        totals = simulation.totals(alternative.id)
        row = {
            "id": alternative.id,
            "name": alternative.name,
            "admissible": remaining.admissible,
            "meets_standard": remaining.meets_standard if case.standard else None,
            "risk": remaining.matrix(case),
            "score": case_score(case, alternative),
            "next_survey_years": explanation.next_survey(case, alternative, remaining),
            "expected": choice.costs[a].summary(),
            "failures_by_year": choice.costs[a].failures_by_year.tolist(),
            "step_costs": [step.investment for step in choice.costs[a].steps],
            "investment_by_year": costs.investment_by_year(choice.costs[a].steps, case.economy).tolist(),
            "maintenance_by_year": choice.costs[a].maintenance_by_year.tolist(),
            "running_cost_by_year": choice.costs[a].running_by_year.tolist(),
            "first_failure": first_failure(trial, a),
            "simulated": _spread(totals) | {"failures": float(simulation.failures_by_year[a].sum())},
        }
        if a:
            savings = simulation.savings(alternative.id)
            row["saving"] = _spread(savings) | {
                "p_negative": float(np.mean(savings < 0)),
                "expected": choice.costs[0].total - choice.costs[a].total,
                "histogram": _histogram(savings),
            }
            row["irr"] = costs.irr(case, choice.costs, a)
        alternatives.append(row | additions.alternatives.get(a, {}))

    modes = [_failure_mode(case, mode) for mode in case.failure_modes]
    reasons = [*explanation.reasons(case, trial.risks, choice), *additions.reasons]
    warnings = [
        *additions.warnings,
        *(
            say("mode_needs_redesign", mode=mode["failure_mode"], kind=mode["kind"])
            for mode in modes
            if mode["outcome"] == "redesign"
        ),
        *explanation.doubtful_inputs(
            case, trial.price, None if choice.chosen is None else trial.risks[choice.chosen]
        ),
    ]
    reasons, warnings = (list(map(trial.method.marked, part)) for part in (reasons, warnings))
    chosen = None if choice.chosen is None else alternatives[choice.chosen]
    return {
        "name": case.name,
        "currency": case.currency,
        **vars(case.run),
        "score": case_score(case),
        "alternatives": alternatives,
        "recommendation": {
            "alternative": chosen and chosen["id"],
            "provisional": additions.provisional,
            "reasons": [sentence(statement, case.currency) for statement in reasons],
            "warnings": [sentence(statement, case.currency) for statement in warnings],
            "next_survey_years": chosen and chosen["next_survey_years"],
            "changes_at_outage_share": None,
            "standard_cost": standard_cost(case, trial.risks, choice),
            **additions.recommendation,
            "statements": {"reasons": reasons, "warnings": warnings},
        },
        "sensitivity": ranking,
        "components": _components(trial),
        "failure_modes": modes,
        **additions.line,
        "case": resolved(case),
    }


def _components(trial: Trial) -> list[dict[str, Any]]:
    """A row for each entry of ``components``, in order. ``cost`` and ``share`` cover its whole count."""
    case, nothing = trial.case, dict.fromkeys(("theta", "five_year_failure", "remaining_life"))
    rows: list[dict[str, Any]] = [
        {"label": c.label, "kind": c.kind, "material": c.material, "grade": c.grade, "count": c.count}
        | {**nothing, "failures": 0.0, "cost": 0.0, **figures}
        for c, figures in zip(case.components, trial.method.contributions(case, trial.price), strict=True)
    ]
    total = sum(row["cost"] for row in rows)
    return [row | {"share": row["cost"] / total if total else 0.0} for row in rows]


def _failure_mode(case: Case, mode: FailureMode) -> dict[str, Any]:
    selection = select_tasks(mode, usual_lifetime(case, mode))
    return {
        "kind": mode.kind,
        "failure_mode": mode.failure_mode,
        "consequence_class": selection.consequence_class,
        "outcome": selection.outcome,
        "tasks": [vars(task) for task in selection.tasks],
        "residual_frequency": selection.residual_frequency,
        "reasons": [sentence(statement, case.currency) for statement in selection.reasons],
        "statements": selection.reasons,
    }


def _spread(values: Floats) -> dict[str, Any]:
    p5, p50, p95 = np.percentile(values, [5, 50, 95]).tolist()
    return {"mean": float(values.mean()), "sd": float(values.std()), "p5": p5, "p50": p50, "p95": p95}


def _histogram(values: Floats) -> dict[str, list[float]]:
    """Shares of the histories between edges. The outer 0.1 % on each side joins the end bins."""
    low, high = np.percentile(values, [0.1, 99.9])
    margin = max(0.5, 1e-9 * abs(high))
    edges = np.linspace(low - margin, high + margin, _HISTOGRAM_BINS + 1)
    counts, _ = np.histogram(np.clip(values, low, high), edges)
    return {"edges": edges.tolist(), "shares": (counts / len(values)).tolist()}
