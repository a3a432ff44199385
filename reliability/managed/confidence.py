"""How sure the recommendation is, when each uncertain figure is multiplied by a log-normal factor.

An alternative's expected total is a sum of parts, and each part is multiplied by a product of factors. Only
``ageing`` and ``failure_factor`` need a new forecast. They are solved on a small grid of nodes, and a value
between the nodes is a weighted sum of them. So a total is linear in each figure's *weights*, and its mean
over a figure is its value at that figure's mean weights.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from reliability import costs, defaults, outages
from reliability.case import Case
from reliability.decision import explanation
from reliability.defaults import UNCERTAIN_FIGURES, UncertainFigure
from reliability.lifetime import Floats
from reliability.managed import exact, scaling
from reliability.managed.step_prices import step_price
from reliability.managed.upkeep import kinds_of, upkeep_of
from reliability.method_interface import Trial
from reliability.sentences import Statement, say, sentence

_DRAWS = 2**15
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)  # their roots spread the draws evenly, one for each figure
_DEVIATIONS = np.linspace(-6, 6, 241)
_DENSITY = special.softmax(-(_DEVIATIONS**2) / 2)
_DEVIATIONS_TO_95 = float(special.ndtri(0.95))

# The factors that multiply each part of a total, in the order in which ``_parts`` gives them.
_FACTORS: dict[str, tuple[UncertainFigure, ...]] = {
    "inspections_and_wear_out_repairs": (),
    "losses": ("losses",),
    "wear_out_cens": ("cens",),
    "random_fault_repairs": ("random_faults",),
    "random_fault_cens": ("random_faults", "cens"),
    "components": ("price_level", "prices"),
    "visits": ("price_level", "visit_cost"),
    "steps_by_length": ("price_level", "renewal_price"),
    "other_steps": ("price_level", "investments"),
}


def ranges(case: Case) -> dict[UncertainFigure, float]:
    """Each figure's r: its factor is between 1/r and r with a chance of 90 %."""
    upkeep = upkeep_of(case)
    assumed = upkeep.assumed or ()
    kinds_on_line = {component.kind for component in case.components}
    is_default: dict[str, bool] = {
        **{name: name in assumed for name in ("visit_cost", "renewal_price")},
        **{
            name: not kinds_on_line.isdisjoint(kinds_of(name, assumed))
            for name in ("prices", "failure_factor", "ageing")
        },
        "cens": any(name.startswith("operation.cens_") for name in assumed),
        "random_faults": "operation.random_faults_per_km_year" in assumed,
        "losses": "operation.loss_kwh" in assumed,
    }
    by_figure = {
        name: defaults.RANGE_OF_A_DEFAULT if is_default.get(name) else defaults.RANGE_OF_AN_ENTRY
        for name in UNCERTAIN_FIGURES
    }
    if upkeep.prices_follow_renewal:
        by_figure["price_level"] = by_figure["renewal_price"]
        by_figure["renewal_price"] = 1.0
        by_figure["prices"] = defaults.RANGE_OF_THE_PREMIUM
    return by_figure | (case.uncertainty or {})


def confidence(trial: Trial) -> dict[str, Any] | None:
    """The result's ``confidence``. None where no alternative is admissible."""
    case, choice = trial.case, trial.choice
    if choice.chosen is None:
        return None
    figure_ranges = ranges(case)
    model = _Totals(trial, figure_ranges)
    totals = model.at(_draws(case.run.seed))  # draw × admissible alternative
    extra = totals - totals.min(axis=1, keepdims=True)
    # Equal alternatives differ only by rounding, and the first in the ranking is then the cheapest.
    cheapest = (extra <= 1e-9 * np.abs(totals)).argmax(axis=1)
    chances = np.bincount(cheapest, minlength=len(choice.ranking)) / _DRAWS
    regrets = extra.mean(axis=0)
    worth = {name: _worth_knowing(model, name) for name, r in figure_ranges.items() if r > 1}

    chosen = choice.ranking.index(choice.chosen)
    if chances[chosen] >= defaults.CLEAR_CHANCE:
        verdict = "clear"
    elif regrets[chosen] < defaults.CLOSE_REGRET * choice.costs[choice.chosen].total:
        verdict = "close"
    else:
        verdict = "open"
    figure = max(worth, key=lambda name: worth[name]) if verdict == "open" and any(worth.values()) else None
    statement = _verdict(trial, verdict, float(chances[chosen]), float(regrets[chosen]), figure)
    columns = {case.alternatives[a].id: choice.ranking.index(a) for a in sorted(choice.ranking)}
    return {
        "chance_cheapest": {name: float(chances[column]) for name, column in columns.items()},
        "regret": {name: float(regrets[column]) for name, column in columns.items()},
        "worth_knowing": worth,
        "verdict": verdict,
        "find_out": figure,
        "ranges": figure_ranges,
        "sentence": sentence(statement, case.currency),
        "statement": statement,
    }


def _verdict(trial: Trial, verdict: str, chance: float, regret: float, figure: str | None) -> Statement:
    choice = trial.choice
    if len(choice.ranking) == 1:
        code = "verdict_alone"
    elif choice.chosen != choice.ranking[0]:
        code = "verdict_safer"
    else:
        code = "verdict_find_out" if figure else f"verdict_{verdict}"
    name = explanation.label(trial.case.alternatives[choice.chosen or 0])
    # No estimate of this kind is a certainty, however the draws fall.
    values = {"name": name, "chance": min(chance, 0.99), "regret": regret}
    return trial.method.marked(say(code, **values, figure=figure and f"uncertain.{figure}"))


def _draws(seed: int) -> dict[UncertainFigure, Floats]:
    """Quasi-random standard normal deviations for each figure."""
    shifts = np.random.default_rng(seed).random((len(_PRIMES), 1))
    uniform = (shifts + np.sqrt(_PRIMES)[:, None] * np.arange(_DRAWS)) % 1
    return dict(zip(UNCERTAIN_FIGURES, special.ndtri(uniform).clip(-6, 6), strict=True))


def _worth_knowing(model: "_Totals", figure: UncertainFigure) -> float:
    """The expected value of knowing one figure before choosing."""
    means = model.at({figure: _DEVIATIONS})  # the figure's value × alternative
    best_unknown = (_DENSITY @ means).argmin()
    worth = float(_DENSITY @ (means[:, best_unknown] - means.min(axis=1)))
    return worth if worth >= 0.5 else 0.0


class _Totals:
    """The admissible alternatives' expected totals, as a function of the figures' deviations."""

    def __init__(self, trial: Trial, figure_ranges: Mapping[UncertainFigure, float]) -> None:
        # A lone alternative is the cheapest whatever the figures, so it needs no further forecast.
        contested = len(trial.choice.ranking) > 1
        self.sigma = {name: contested * math.log(r) / _DEVIATIONS_TO_95 for name, r in figure_ranges.items()}
        # The totals are smooth in the logarithm of the ageing, so a polynomial on Chebyshev's nodes fits.
        self.ageing_reach = 3.5 * self.sigma["ageing"]
        self.ageing_nodes = chebyshev.chebpts1(2 * math.ceil(self.ageing_reach) + 1).round(12)
        # They are almost linear in the failure factor itself.
        reach = 4 * self.sigma["failure_factor"]
        self.failure_nodes = np.exp(np.linspace(-reach, reach, 2 * math.ceil(reach / 1.7) + 1))
        grid = [
            _parts(trial, _forecast(trial, math.exp(self.ageing_reach * node), failure_factor))
            for node in self.ageing_nodes
            for failure_factor in self.failure_nodes
        ]
        self.parts = np.array(grid)[:, :, trial.choice.ranking]  # node × part × alternative

    def at(self, deviations: Mapping[UncertainFigure, Floats]) -> Floats:
        """Draw × alternative. The figures that ``deviations`` leaves out are averaged over."""
        weights = {
            name: self._weights(name, deviations[name])
            if name in deviations
            else (_DENSITY @ self._weights(name, _DEVIATIONS))[None]
            for name in UNCERTAIN_FIGURES
        }
        by_node = weights["ageing"][:, :, None] * weights["failure_factor"][:, None, :]
        by_node = by_node.reshape(len(by_node), -1)
        return np.asarray(
            sum(
                math.prod(weights[name] for name in factors) * (by_node @ self.parts[:, part])
                for part, factors in enumerate(_FACTORS.values())
            )
        )

    def _weights(self, figure: UncertainFigure, deviations: Floats) -> Floats:
        """Draw × node for the two figures that have nodes, and the factor as one column for the others."""
        log_factors = self.sigma[figure] * deviations
        if figure == "ageing":
            degree = len(self.ageing_nodes) - 1
            within = (log_factors / (self.ageing_reach or 1)).clip(-1, 1)
            coefficients = np.linalg.inv(chebyshev.chebvander(self.ageing_nodes, degree))
            return np.asarray(chebyshev.chebvander(within, degree) @ coefficients)
        factors = np.exp(log_factors)
        if figure == "failure_factor":
            nodes = self.failure_nodes
            return np.column_stack([np.interp(factors, nodes, at_node) for at_node in np.eye(len(nodes))])
        return factors[:, None]


def _forecast(trial: Trial, ageing_factor: float, failure_factor: float) -> exact.Forecast:
    if ageing_factor == failure_factor == 1 and isinstance(trial.forecast, exact.Forecast):
        return trial.forecast
    case = scaling.scaled(trial.case, "failure_factor", failure_factor)
    return scaling.forecast_again(case, trial.price, ageing_factor=ageing_factor)


def _parts(trial: Trial, forecast: exact.Forecast) -> Floats:
    """Part × alternative, discounted."""
    case, price = trial.case, trial.price
    wear_outs = forecast.failed.sum(axis=1)
    wear_out_hours = wear_outs * outages.mean_wear_out_hours(case.outage)
    faults = price.random_faults
    fault_hours = faults * outages.mean_random_fault_hours(case.outage)
    by_year = {
        "inspections_and_wear_out_repairs": price.inspections
        + price.outage.repair(failures=wear_outs, hours=wear_out_hours),
        "losses": price.losses,
        "wear_out_cens": price.outage.cens(outages=wear_outs, hours=wear_out_hours),
        "random_fault_repairs": price.outage.repair(failures=faults, hours=fault_hours),
        "random_fault_cens": price.outage.cens(outages=faults, hours=fault_hours) + price.feeder_cens,
        "components": price.replacement @ (forecast.failed + forecast.found),
        "visits": upkeep_of(case).visit_cost * forecast.visits,
    }
    discount = costs.discount_factors(case.economy)
    parts = {name: by_year.get(name, np.zeros_like(faults)) @ discount for name in _FACTORS}
    for a, alternative in enumerate(forecast.as_paid(case).alternatives):
        for s, step in enumerate(alternative.steps):
            factor = costs.present_value_factor(step, case.economy)
            if step.priced_by == "component":
                any_stands = forecast.standing[a, s].any_stands if (a, s) in forecast.standing else 1
                visit = step_price(case, case.alternatives[a], s).visit_paid(any_stands)
                parts["visits"][a] += factor * visit
                parts["components"][a] += factor * (step.investment - visit)
            else:
                parts["steps_by_length" if step.priced_by else "other_steps"][a] += factor * step.investment
    return np.array(list(parts.values()))
