"""Expected failures, replacements, visits and grades, computed without sampling."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability import costs
from reliability.case import Alternative, Case
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.lifetime import Floats
from reliability.managed import tables
from reliability.managed.pace import paces
from reliability.managed.tables import FAILED, FOUND, GRADES, Block
from reliability.managed.upkeep import upkeep_of

_ALMOST_SURE = 1 - 1e-16


@dataclass(frozen=True)
class Costs(costs.Costs):
    replacements: float  # after surveys and patrols
    replacement_cost: float  # the part of maintenance that is prices and visits
    danger_years: float  # components at grade 5 at the start of each year, summed

    def summary(self) -> dict[str, float]:
        keys = ("replacements", "replacement_cost", "danger_years")
        return super().summary() | {key: getattr(self, key) for key in keys}


class Forecast(NamedTuple):
    """Expected numbers for the whole line. Each array has the alternative as its first axis."""

    failed: Floats  # kind × year
    found: Floats  # kind × year
    visits: Floats  # the chance of one in each year
    grades: Floats  # the end of years 0 to N × grade
    exposed: Floats  # failures by year

    def piecemeal(self, case: Case, price: costs.Prices) -> Floats:
        """The prices and visits of each year, before discounting."""
        return np.asarray(
            price.replacement @ (self.failed + self.found) + upkeep_of(case).visit_cost * self.visits
        )

    def priced(self, case: Case, price: costs.Prices) -> list[Costs]:
        yearly = self.piecemeal(case, price)
        totals = (yearly @ costs.discount_factors(case.economy)).tolist()
        return [
            Costs(
                **vars(without_piecemeal)
                | {
                    "maintenance": without_piecemeal.maintenance + totals[a],
                    "running_by_year": without_piecemeal.running_by_year + yearly[a],
                },
                replacements=float(self.found[a].sum()),
                replacement_cost=totals[a],
                danger_years=float(self.grades[a, :-1, 4].sum()),
            )
            for a, without_piecemeal in enumerate(costs.price_failures(case, price, self.failed))
        ]


def pace_of(case: Case, factor: float = 1.0) -> dict[ModelledKind, float]:
    return {kind: pace.z * factor for kind, pace in paces(case.components, upkeep_of(case)).items()}


def forecast(case: Case, price: costs.Prices, pace_factor: float = 1.0) -> Forecast:
    shape = (len(case.alternatives), case.economy.horizon_years + 1)
    by_kind = np.zeros((len(MODELLED_KINDS), *shape, 7))  # kind × alternative × year × quantity
    exposed = np.zeros(shape)
    log_no_visit = np.zeros(shape)
    for block in tables.blocks(case, price, tables.counted_places(case, pace_of(case, pace_factor))):
        for a, table in enumerate(futures(case, block)):
            summed = (block.counts @ table.reshape(len(table), -1)).reshape(-1, 7)
            by_kind[MODELLED_KINDS.index(block.kind), a] += summed
            exposed[a] += block.exposed * summed[:, FAILED]
            # Places are independent, so the chance of no visit is a product.
            log_no_visit[a] += block.counts @ np.log1p(-np.minimum(table[..., FOUND], _ALMOST_SURE))
    failed, found = (by_kind[:, :, 1:, quantity].swapaxes(0, 1) for quantity in (FAILED, FOUND))
    return Forecast(
        failed, found, -np.expm1(log_no_visit[:, 1:]), by_kind[..., GRADES].sum(axis=0), exposed[:, 1:]
    )


def futures(case: Case, block: Block) -> Iterator[Floats]:
    """For each alternative: the table of each place, with every successor."""
    untouched = [
        first + new.after(first[..., FAILED] + first[..., FOUND])
        for first, new in zip(block.alone, block.new, strict=True)
    ]
    for alternative, policy in zip(case.alternatives, block.policy, strict=True):
        table = untouched[policy].copy()
        for rows, year, overhead in _replacements(alternative, block):
            # A step comes after the year's failures and before its survey.
            failed = table[rows, year, FAILED]
            table[rows, year:] = block.new[policy].put_up_in(year)[year:] * overhead
            table[rows, year, FAILED] = failed
        yield table


def first_failure_hazards(case: Case, price: costs.Prices, pace: Mapping[ModelledKind, float]) -> Floats:
    """The cumulative hazard of the line's first wear-out (alternative × the end of years 0 to N)."""
    line_hazards = np.zeros((len(case.alternatives), case.economy.horizon_years + 1))
    for block in tables.blocks(case, price, tables.counted_places(case, pace)):
        for a, (alternative, policy) in enumerate(zip(case.alternatives, block.policy, strict=True)):
            first, new = block.alone[policy], block.new[policy].first_failure
            hazards = _hazards(first[..., FAILED] + first[..., FOUND] @ new)
            for rows, year, overhead in _replacements(alternative, block):
                hazards[rows, year + 1 :] = _hazards(new[year])[year + 1 :] * overhead
            line_hazards[a] += block.counts @ hazards
    return line_hazards.cumsum(axis=1)


def _replacements(alternative: Alternative, block: Block) -> Iterator[tuple[list[int], int, bool]]:
    """The places that each step replaces, its year, and whether anything is put up overhead."""
    groups = block.rows_alike_to_steps()
    for step in alternative.steps:
        matched = (rows for place, rows in groups if step.replaces(place.kind, place.grade, place.exposed))
        if rows := [row for group in matched for row in group]:
            yield rows, step.year, not step.underground
        if step.underground:
            return


def _hazards(chances: Floats) -> Floats:
    return np.asarray(np.diff(-np.log1p(-np.minimum(chances.cumsum(axis=-1), _ALMOST_SURE)), prepend=0.0))
