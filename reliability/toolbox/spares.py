"""How many spares to hold, and the textbook shortcut to a replacement age."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.case import Weibull
from reliability.toolbox.validation import DataError, TooLittleData, column, require, scalars

MIN_WINDOWS = 10


class Stock(NamedTuple):
    stock: int
    covers: float  # the chance that it lasts a lead time


class LoggedStock(NamedTuple):
    stock: int  # lasts the target share of the log's lead times
    serving: int  # has a spare ready for the target share of the log's faults
    worst: int  # the most faults in one lead time
    dispersion: float  # variance over mean of the faults in a lead time; 1 for Poisson
    poisson_fits: bool


def poisson_stock(rate: float, lead_time: float, target: float = 0.95) -> Stock:
    """The smallest stock that lasts a lead time with the target chance. ``rate`` is faults a unit of time."""
    _check_target(target)
    mean = math.prod(scalars("the rate and the lead time", rate, lead_time))
    if mean > 1e9:
        raise DataError("more than 1e9 faults are expected in one lead time")
    stock = max(math.floor(special.pdtrik(target, mean)) - 1, 0) if mean else 0
    while special.pdtr(stock, mean) < target:
        stock += 1
    return Stock(stock, float(special.pdtr(stock, mean)))


def logged_stock(days: ArrayLike, period: float, lead_time: float, target: float = 0.95) -> LoggedStock:
    """The stock that the log itself would have needed, storms and all, in lead times that begin each day.

    ``days`` are the faults' times from the start of a log that is ``period`` days long. The Poisson model
    is rejected by Fisher's dispersion test, at 1 %, on lead times that do not overlap.
    """
    _check_target(target)
    times = np.sort(column("days", days))
    period, lead_time = scalars("the period and the lead time", period, lead_time, positive=True)
    require(times <= period, "a fault lies after the end of the period")
    if max(period, period / lead_time) > 1e6:
        raise DataError("the period is longer than a million days or lead times")
    windows = int(period // lead_time)
    if windows < MIN_WINDOWS:
        raise TooLittleData(f"too little data: the log must span {MIN_WINDOWS} lead times")
    per_window = np.diff(np.searchsorted(times, np.arange(windows + 1) * lead_time))
    if not times.size:
        return LoggedStock(0, 0, 0, 1.0, True)
    starts = np.arange(math.floor(period - lead_time) + 1)
    demand = np.searchsorted(times, starts + lead_time) - np.searchsorted(times, starts)
    on_order = np.arange(1, times.size + 1) - np.searchsorted(times, times - lead_time, side="right")
    dispersion = float(per_window.var(ddof=1) / per_window.mean()) if per_window.any() else 1.0
    stock, serving = (int(np.quantile(n, target, method="inverted_cdf")) for n in (demand, on_order))
    fits = bool(special.chdtrc(windows - 1, dispersion * (windows - 1)) >= 0.01)
    return LoggedStock(stock, serving, int(on_order.max()), dispersion, fits)


def replacement_age_shortcut(model: Weibull, planned_cost: float, failure_cost: float) -> float | None:
    """θ·(Cp/((m − 1)·Cf))^(1/m), a little short of ``best_replacement_age``. None means run to failure."""
    scalars("the costs", planned_cost, failure_cost)
    if model.shape <= 1 or failure_cost <= planned_cost:
        return None
    return float(model.scale * (planned_cost / ((model.shape - 1) * failure_cost)) ** (1 / model.shape))


def _check_target(target: float) -> None:
    if not 0 < target <= 0.999999:
        raise DataError(f"the target must be above 0 and at most 0.999999, not {target}")
