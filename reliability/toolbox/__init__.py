"""Learning from faults and grades: rates, lifetimes, ageing, spares, availability and the cost of an outage.

The names in ``__all__`` are the public interface. docs/toolbox.md describes the methods and their limits.
Input that cannot be used raises ``DataError``.
"""

from reliability.case import Ageing, Weibull
from reliability.rcm.intervals import best_replacement_age, function_test_interval
from reliability.toolbox.ageing.backtest import backtest_ageing
from reliability.toolbox.ageing.diagnostics import check_ageing, compare_inspectors
from reliability.toolbox.ageing.fitting import fit_ageing
from reliability.toolbox.ageing.grades import Grades
from reliability.toolbox.block_availability import availability, hidden_pfd, unavailability, unavailability_at
from reliability.toolbox.calibration import expected_wear_outs, failure_factor, outage_share
from reliability.toolbox.cens import COST_FUNCTIONS, CostFunction, Segment, cens_rates, interruption_cost
from reliability.toolbox.diagram import parse_diagram
from reliability.toolbox.diagram_svg import draw_diagram
from reliability.toolbox.rates import mixed_group, oreda, pooled_group, preb, preb_on_demand
from reliability.toolbox.spares import logged_stock, poisson_stock, replacement_age_shortcut
from reliability.toolbox.two_stage import bounds_effect, two_stage
from reliability.toolbox.validation import DataError, TooLittleData
from reliability.toolbox.weibull_fit import (
    fit_weibull,
    kaplan_meier,
    weibull_from_experts,
    weibull_from_moments,
)

__all__ = [
    "COST_FUNCTIONS", "Ageing", "CostFunction", "DataError", "Grades", "Segment", "TooLittleData", "Weibull",
    "availability", "backtest_ageing", "best_replacement_age", "bounds_effect", "cens_rates", "check_ageing",
    "compare_inspectors", "draw_diagram", "expected_wear_outs", "failure_factor", "fit_ageing", "fit_weibull",
    "function_test_interval", "hidden_pfd", "interruption_cost", "kaplan_meier", "logged_stock",
    "mixed_group", "oreda", "outage_share", "parse_diagram", "poisson_stock", "pooled_group", "preb",
    "preb_on_demand", "replacement_age_shortcut", "two_stage", "unavailability", "unavailability_at",
    "weibull_from_experts", "weibull_from_moments",
]  # fmt: skip
