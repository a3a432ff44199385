"""From a grid to a case: the CENS rates and switching time with which a line costs what its sections do.

A case knows two sets of customers. The line's *own* are those whom no switch can give power, and who so wait
for the repair. The *others* are interrupted too, and are back after the switching time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability.supply.indices import TRIPPED, Supply
from reliability.supply.topology import UNSUPPLIED


class FaultEffect(NamedTuple):
    """What one permanent fault in a section does."""

    repair_hours: float
    customers: float  # all who are interrupted
    own_customers: float
    cens: float
    own_cens: float
    others_kw: float  # at the reference time
    others_kwh: float  # those kW times the hours that each is out
    temporary_cens: float  # of a whole year's temporary faults


class LineRates(NamedTuple):
    cens_own_per_hour: float
    cens_other_per_hour: float
    switching_minutes: float
    customers: float  # interrupted by the mean fault
    own_customers: float


def fault_effects(supply: Supply) -> list[FaultEffect]:
    """By section, in the grid's order."""
    switching, sections = supply.topology.switching(), supply.topology.section_vertex
    cens, kwh = np.zeros((2, len(sections)))
    for stage in supply.stages(switching):
        restoration = supply.restoration(switching, stage.minutes)
        out = restoration.still_out(supply.demand)[restoration.zone_of[sections]]  # section × demand
        if stage.minutes == TRIPPED:
            tripped = out
        cens += (stage.cost_per_kw * out[:, 2:]).sum(axis=1)
        kwh += stage.hours * out[:, 2:].sum(axis=1)
    own_kw = out[:, 2:].sum(axis=1)
    columns = (
        supply.repair_hours,
        tripped[:, 0],
        out[:, 0],
        cens,
        (supply.cost_per_kw(supply.repair_hours) * out[:, 2:]).sum(axis=1),
        tripped[:, 2:].sum(axis=1) - own_kw,
        kwh - own_kw * supply.repair_hours,
        supply.temporary_per_year * (supply.cost_per_kw(np.zeros(1)) * tripped[:, 2:]).sum(axis=1),
    )
    # A section with no supply interrupts nobody, and differences of sums leave a trace of rounding.
    table = np.column_stack(columns)
    table[sections == UNSUPPLIED, 1:] = 0
    return [FaultEffect(*row) for row in np.where(table < 1e-7, 0.0, table).tolist()]


def line_rates(
    effects: Sequence[FaultEffect], faults_per_year: Sequence[float], usual_minutes: float
) -> LineRates:
    """The rates of a line whose sections have these effects and faults.

    The others' rate takes all that the own customers' does not, since a product of means would miss the sum.
    A line with no others gets ``usual_minutes`` as its switching time.
    """
    faults = sum(faults_per_year)
    mean = FaultEffect(*np.average(effects, axis=0, weights=faults_per_year if faults else None).tolist())
    temporary_cens = sum(effect.temporary_cens for effect in effects) / faults if faults else 0.0
    minutes = 60 * mean.others_kwh / mean.others_kw if mean.others_kw else usual_minutes
    own_rate = mean.own_cens / mean.repair_hours if mean.repair_hours else 0.0
    others_cens = mean.cens + temporary_cens - own_rate * mean.repair_hours
    if others_cens <= 1e-9 * mean.cens:
        return LineRates(own_rate, 0.0, minutes, mean.customers, mean.own_customers)
    # Even the shortest interruption has a cost, which an hourly rate can carry only over some time.
    minutes = max(minutes, 0.1)
    return LineRates(own_rate, others_cens / (minutes / 60), minutes, mean.customers, mean.own_customers)
