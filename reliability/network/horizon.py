"""The years over which lines are compared, and what an investment counts for within them."""

import dataclasses
import functools

import numpy as np

from reliability import costs
from reliability.case import Alternative, Case
from reliability.defaults import MAX_YEARS
from reliability.lifetime import Floats

# Every option is compared over the same years, and the latest work still has 40 of them to pay back in.
HORIZON = MAX_YEARS
LAST_YEAR = 60
MAX_PLAN_YEARS = 30  # and the first of them may be next year


def left_alone(case: Case, horizon: int) -> Case:
    """The case over ``horizon`` years, with no planned work as its only alternative."""
    economy = dataclasses.replace(case.economy, horizon_years=horizon)
    return dataclasses.replace(case, economy=economy, alternatives=(Alternative("leave", ()),))


@functools.lru_cache(maxsize=16)
def investment_factors(real_factor: float, rate: float, life: float, horizon: int) -> Floats:
    """By the year of an investment: the present value of one unit, less what is left of it at the horizon."""
    used = np.array([costs.annuity(min(life, horizon - year), rate) for year in range(horizon + 1)])
    return np.asarray(real_factor ** np.arange(horizon + 1.0) * used / costs.annuity(life, rate))
