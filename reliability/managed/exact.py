"""Expected failures, replacements, visits and grades, computed without sampling."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability import costs
from reliability.case import Alternative, Case, Step
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.lifetime import Floats
from reliability.managed import tables
from reliability.managed.pace import paces
from reliability.managed.step_prices import step_price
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


@dataclass
class StillStanding:
    """What a step with ``only_standing`` can expect to find of today's components."""

    by_kind: Floats = dataclasses.field(default_factory=lambda: np.zeros(len(MODELLED_KINDS)))
    any_stands: float = 0.0  # the chance of at least one

    def add(self, kind: ModelledKind, counts: NDArray[np.int64], chances: Floats) -> None:
        self.by_kind[MODELLED_KINDS.index(kind)] += counts @ chances
        self.any_stands = 1 - (1 - self.any_stands) * float(np.prod((1 - chances) ** counts))


class Forecast(NamedTuple):
    """Expected numbers for the whole line. Each array has the alternative as its first axis."""

    failed: Floats  # kind × year
    found: Floats  # kind × year
    visits: Floats  # the chance of one in each year
    grades: Floats  # the end of years 0 to N × grade
    exposed: Floats  # failures by year
    standing: dict[tuple[int, int], StillStanding]  # by alternative and step, for those with only_standing

    def as_paid(self, case: Case) -> Case:
        """The case with each step's investment cut to what it is expected to pay."""
        alternatives = list(case.alternatives)
        for (a, s), standing in self.standing.items():
            paid = step_price(case, case.alternatives[a], s).paid(standing.by_kind, standing.any_stands)
            steps = list(alternatives[a].steps)
            steps[s] = dataclasses.replace(steps[s], investment=float(paid))
            alternatives[a] = dataclasses.replace(alternatives[a], steps=tuple(steps))
        return dataclasses.replace(case, alternatives=tuple(alternatives))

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
                    "maintenance_by_year": without_piecemeal.maintenance_by_year + yearly[a],
                },
                replacements=float(self.found[a].sum()),
                replacement_cost=totals[a],
                danger_years=float(self.grades[a, :-1, 4].sum()),
            )
            for a, without_piecemeal in enumerate(
                costs.price_failures(self.as_paid(case), price, self.failed)
            )
        ]


def pace_of(case: Case, factor: float = 1.0) -> dict[ModelledKind, float]:
    return {kind: pace.z * factor for kind, pace in paces(case.components, upkeep_of(case)).items()}


def forecast(
    case: Case, price: costs.Prices, pace_factor: float = 1.0, ageing_factor: float = 1.0
) -> Forecast:
    shape = (len(case.alternatives), case.economy.horizon_years + 1)
    by_kind = np.zeros((len(MODELLED_KINDS), *shape, 7))  # kind × alternative × year × quantity
    exposed = np.zeros(shape)
    log_no_visit = np.zeros(shape)
    standing = {
        (a, s): StillStanding()
        for a, alternative in enumerate(case.alternatives)
        for s, step in enumerate(alternative.steps)
        if step.spares_successors
    }
    counts = tables.counted_places(case, pace_of(case, pace_factor))
    for block in tables.blocks(case, price, counts, ageing_factor):
        for a in {a for a, _ in standing}:
            for s, step, rows in _replacements(case.alternatives[a], block):
                if step.spares_successors:
                    _, chances = _until(block.alone[block.policy[a]][rows], step.year)
                    standing[a, s].add(block.kind, block.counts[rows], chances)
        for a, table in enumerate(futures(case, block)):
            summed = (block.counts @ table.reshape(len(table), -1)).reshape(-1, 7)
            by_kind[MODELLED_KINDS.index(block.kind), a] += summed
            exposed[a] += block.exposed * summed[:, FAILED]
            # Places are independent, so the chance of no visit is a product.
            log_no_visit[a] += block.counts @ np.log1p(-np.minimum(table[..., FOUND], _ALMOST_SURE))
    failed, found = (by_kind[:, :, 1:, quantity].swapaxes(0, 1) for quantity in (FAILED, FOUND))
    return Forecast(
        failed,
        found,
        -np.expm1(log_no_visit[:, 1:]),
        by_kind[..., GRADES].sum(axis=0),
        exposed[:, 1:],
        standing,
    )


def futures(case: Case, block: Block) -> Iterator[Floats]:
    """For each alternative: the table of each place, with every successor."""
    untouched = [
        first + new.after(first[..., FAILED] + first[..., FOUND])
        for first, new in zip(block.alone, block.new, strict=True)
    ]
    for alternative, policy in zip(case.alternatives, block.policy, strict=True):
        table = untouched[policy].copy()
        new = block.new[policy]
        for _, step, rows in _replacements(alternative, block):
            if step.spares_successors:
                first, stands = _until(block.alone[policy][rows], step.year)
                first += stands[:, None, None] * block.put_up_by(step, policy)
                table[rows] = first + new.after(first[..., FAILED] + first[..., FOUND])
            else:
                # A step comes after the year's failures and before its survey.
                failed = table[rows, step.year, FAILED]
                table[rows, step.year :] = _put_up_with_successors(block, step, policy)[step.year :]
                table[rows, step.year, FAILED] = failed
        yield table


def _put_up_with_successors(block: Block, step: Step, policy: int) -> Floats:
    new = block.new[policy]
    if not (step.underground or block.keeps_material(step)):
        return new.put_up_in(step.year)  # the usual case, which is remembered
    first = block.put_up_by(step, policy)
    return np.asarray(first + new.after(first[None, :, FAILED] + first[None, :, FOUND])[0])


def first_failure_hazards(case: Case, price: costs.Prices, pace: Mapping[ModelledKind, float]) -> Floats:
    """The cumulative hazard of the line's first wear-out (alternative × the end of years 0 to N)."""
    line_hazards = np.zeros((len(case.alternatives), case.economy.horizon_years + 1))
    for block in tables.blocks(case, price, tables.counted_places(case, pace)):
        for a, (alternative, policy) in enumerate(zip(case.alternatives, block.policy, strict=True)):
            first, new = block.alone[policy], block.new[policy].first_failure
            hazards = _hazards(first[..., FAILED] + first[..., FOUND] @ new)
            for _, step, rows in _replacements(alternative, block):
                put_up = block.put_up_by(step, policy)
                if step.spares_successors:
                    before, stands = _until(first[rows], step.year)
                    both = before + stands[:, None, None] * put_up
                    hazards[rows] = _hazards(both[..., FAILED] + both[..., FOUND] @ new)
                else:
                    after = slice(step.year + 1, None)
                    hazards[rows, after] = _hazards(put_up[:, FAILED] + put_up[:, FOUND] @ new)[after]
            line_hazards[a] += block.counts @ hazards
    return line_hazards.cumsum(axis=1)


def _replacements(alternative: Alternative, block: Block) -> list[tuple[int, Step, list[int]]]:
    """In order: each step that replaces any of the block's places, with its index and their rows."""
    rows_by_step: dict[int, list[int]] = defaultdict(list)
    for traits, rows in block.rows_by_traits.items():
        for index in alternative.steps_replacing(*traits):
            rows_by_step[index] += rows
    return [(index, alternative.steps[index], rows) for index, rows in sorted(rows_by_step.items())]


def _until(alone: Floats, year: int) -> tuple[Floats, Floats]:
    """The tables cut off at a step in ``year``, and the chance that each component stands until it."""
    before = alone.copy()
    before[:, year:] = 0
    before[:, year, FAILED] = alone[:, year, FAILED]
    return before, (1 - (before[..., FAILED] + before[..., FOUND]).sum(axis=1)).clip(0, 1)


def _hazards(chances: Floats) -> Floats:
    return np.asarray(np.diff(-np.log1p(-np.minimum(chances.cumsum(axis=-1), _ALMOST_SURE)), prepend=0.0))
