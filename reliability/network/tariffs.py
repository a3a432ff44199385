"""What a line's years cost, before and after its renewal."""

import dataclasses
from typing import NamedTuple

import numpy as np

from reliability import costs
from reliability.case import Case
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.managed import tables
from reliability.managed.tables import FAILED, FOUND
from reliability.managed.upkeep import upkeep_of
from reliability.network import profile
from reliability.network.forecasts import NO_VISIT
from reliability.network.horizon import HORIZON, left_alone
from reliability.network.profile import SPAN
from reliability.outages import OutagePrice, mean_random_fault_hours, mean_wear_out_hours


class Yearly(NamedTuple):
    """Money by year from year 1, before discounting, and the series."""

    failures: Floats  # their outages and their new components
    inspections: Floats  # the components that surveys and patrols call for, and the visits
    series: Floats


class Tariff:
    """The prices of one line's case. ``per_km`` is from ``prices_per_km``."""

    def __init__(self, case: Case, per_km: costs.Prices, **changed_operation: float) -> None:
        operation = dataclasses.replace(case.operation, **changed_operation)  # type: ignore[arg-type]
        price = OutagePrice.of(
            case.economy,
            operation.cens_own_per_hour,
            operation.cens_other_per_hour,
            operation.switching_minutes,
        )
        hours, random_hours = mean_wear_out_hours(case.outage), mean_random_fault_hours(case.outage)
        self.visit_cost = upkeep_of(case).visit_cost
        self.wear_out_cens = price.cens(outages=1, hours=hours)
        self.wear_out_cost = price.cost(failures=1, outages=1, hours=hours)
        self.random_faults = faults = operation.random_faults_per_km_year * case.length_km  # a year
        self.random_cens = faults * price.cens(outages=1, hours=random_hours)
        # By year from year 1: the losses, surveys, patrols and random faults, which no replacement changes.
        self.running = operation.loss_kwh * per_km.losses[0] + case.length_km * per_km.inspections[0]
        self.running += faults * price.cost(failures=1, outages=1, hours=random_hours)

    def yearly(self, counted: Floats, priced: Floats) -> Yearly:
        """``counted`` has tables summed over components, and ``priced`` has each weighted by its price."""
        failed = counted[..., 1:, FAILED]
        visits = -self.visit_cost * np.expm1(counted[..., 1:, NO_VISIT])
        series = np.empty((*counted.shape[:-2], SPAN, profile.QUANTITIES))
        series[..., profile.FAILED_PRICES] = priced[..., 1 : SPAN + 1, FAILED]
        series[..., profile.FOUND_PRICES] = priced[..., 1 : SPAN + 1, FOUND]
        series[..., profile.VISITS] = visits[..., :SPAN]
        series[..., profile.REPLACED] = counted[..., 1 : SPAN + 1, FOUND] + failed[..., :SPAN]
        series[..., profile.OUTAGES] = failed[..., :SPAN] + self.random_faults
        series[..., profile.CENS] = failed[..., :SPAN] * self.wear_out_cens + self.random_cens
        series[..., profile.GRADES] = counted[..., :SPAN, tables.GRADES]
        failures = failed * self.wear_out_cost + priced[..., 1:, FAILED]
        return Yearly(failures, priced[..., 1:, FOUND] + visits, series)


def prices_per_km(case: Case) -> costs.Prices:
    """The yearly prices of a kilometre that loses a kilowatt-hour, under the case's economy and intervals."""
    operation = dataclasses.replace(case.operation, loss_kwh=1)
    return costs.prices(dataclasses.replace(left_alone(case, HORIZON), length_km=1, operation=operation))


def component_prices(case: Case) -> Floats:
    """By kind."""
    return np.array([upkeep_of(case).prices[kind] for kind in MODELLED_KINDS], float)
