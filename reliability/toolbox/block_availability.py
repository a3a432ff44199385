"""Availability of a block diagram, exact also where a block appears in several places.

Blocks fail and are repaired independently, at constant rates (Rausand and Høyland, System Reliability
Theory). The structure becomes a binary decision diagram, in which every path meets a block at most once.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from reliability.toolbox.diagram import Block, Diagram, Group, blocks_in, parts
from reliability.toolbox.validation import DataError, scalars

HOURS_A_YEAR = 8760
MAX_DECISIONS = 100_000
_UP, _DOWN = 0, 1


class Importance(NamedTuple):
    """A block, or a standby group named by its blocks."""

    block: str
    unavailability: float
    birnbaum: float  # the chance that the system hangs on it
    contribution: float  # its share of Σ birnbaum · unavailability


class Availability(NamedTuple):
    availability: float
    unavailability: float
    failures_per_year: float
    downtime_hours_per_year: float
    cost_per_year: float
    mission_hours: float
    mission_reliability: float  # with no repair during the mission
    blocks: list[Importance]  # by falling contribution

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"blocks": [block._asdict() for block in self.blocks]}


def unavailability(mttf: float, mdt: float) -> float:
    """The long-run share of time down. Mean down time is waiting plus repair, in the unit of ``mttf``."""
    scalars("mttf", mttf, positive=True)
    scalars("mdt", mdt)
    return mdt / (mttf + mdt)


def unavailability_at(time: float, failure_rate: float, mttr: float) -> float:
    """The chance that a repairable block, whole at time 0, is down at ``time``."""
    scalars("the time and the rate", time, failure_rate)
    scalars("mttr", mttr, positive=True)
    both = failure_rate + 1 / mttr
    return -failure_rate / both * math.expm1(-both * time)


def hidden_pfd(failure_rate: float, test_interval: float) -> float:
    """A tested function's mean chance of failing on demand, 1 − (1 − e^−λτ)/λτ, which is about λτ/2."""
    x = math.prod(scalars("the rate and the interval", failure_rate, test_interval))
    return x / 2 - x * x / 6 if x < 1e-5 else 1 + math.expm1(-x) / x


def availability(diagram: Diagram) -> Availability:
    """Long-run figures, and the chance of lasting ``mission_hours`` from new with no repair."""
    order = list(dict.fromkeys(parts(diagram.structure)))
    members = [[diagram.blocks[name] for name in blocks_in(part)] for part in order]
    down, frequency = zip(*map(_long_run, members), strict=True)
    decisions = _Decisions(order)
    root = decisions.build(diagram.structure)

    chances = decisions.chances(down)
    reach = [0.0] * len(chances)
    birnbaum = [0.0] * len(order)
    reach[root] = 1.0
    for node in range(root, _DOWN, -1):
        part, if_down, if_up = decisions.nodes[node]
        birnbaum[part] += reach[node] * max(chances[if_down] - chances[if_up], 0)
        reach[if_down] += reach[node] * down[part]
        reach[if_up] += reach[node] * (1 - down[part])

    total = float(np.dot(birnbaum, down))
    ranked = [
        Importance(" + ".join(blocks_in(part)), u, b, b * u / total if total else 0.0)
        for part, u, b in zip(order, down, birnbaum, strict=True)
    ]
    failures = HOURS_A_YEAR * float(np.dot(birnbaum, frequency))
    hours = HOURS_A_YEAR * chances[root]
    lost = decisions.chances([_failed_by(diagram.mission_hours, blocks) for blocks in members])[root]
    return Availability(
        1 - chances[root],
        chances[root],
        failures,
        hours,
        hours * diagram.cost_per_hour + failures * diagram.cost_per_failure,
        diagram.mission_hours,
        1 - lost,
        sorted(ranked, key=lambda entry: -entry.contribution),
    )


def _long_run(blocks: Sequence[Block]) -> tuple[float, float]:
    """Unavailability and failures an hour of one block, or of a cold standby group.

    In a group the first whole block runs and the others cannot fail. Switching never fails, and each
    block has its own repair. A state is the set of failed blocks, as bits.
    """
    if len(blocks) == 1:
        return blocks[0].mdt / (cycle := blocks[0].mttf + blocks[0].mdt), 1 / cycle
    size = 2 ** len(blocks)
    rates = np.zeros((size, size))
    for state in range(size):
        working = [i for i in range(len(blocks)) if not state >> i & 1]
        for i, block in enumerate(blocks):
            if i not in working:
                rates[state, state ^ 1 << i] = 1 / block.mdt
            elif i == working[0]:
                rates[state, state | 1 << i] = 1 / block.mttf
    # Grassmann, Taksar and Heyman's elimination never subtracts, so tiny chances keep their digits.
    for last in range(size - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    chances = np.ones(size)
    for state in range(1, size):
        chances[state] = chances[:state] @ rates[:state, state]
    down = float(chances[-1] / chances.sum())
    return down, down * sum(1 / block.mdt for block in blocks)


def _failed_by(hours: float, blocks: Sequence[Block]) -> float:
    """The chance that the blocks, used one after another, are all spent."""
    hazards = np.array([hours / block.mttf for block in blocks])
    if len(blocks) == 1:
        return -math.expm1(-hazards[0])
    return float(np.clip(linalg.expm(np.diag([*-hazards, 0]) + np.diag(hazards, 1))[0, -1], 0, 1))


class _Decisions:
    """A reduced, ordered decision diagram for "the system is down". A node comes after its children."""

    def __init__(self, order: Sequence[Group | str]) -> None:
        self.index = {part: i for i, part in enumerate(order)}
        self.nodes = [(len(order), _UP, _UP), (len(order), _DOWN, _DOWN)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.chosen: dict[tuple[int, int, int], int] = {}

    def build(self, node: Group | str) -> int:
        if isinstance(node, str) or node.arrangement == "standby":
            return self._node(self.index[node], _DOWN, _UP)
        # short[j] is "fewer than j of the members so far work". Only the j that can still matter are kept.
        short = [_UP] + [_DOWN] * node.k
        for done, member in enumerate(reversed(node.members), 1):
            down = self.build(member)
            for j in range(min(node.k, done), max(node.k - (len(node.members) - done), 1) - 1, -1):
                short[j] = self._choose(down, short[j], short[j - 1])
        return short[node.k]

    def chances(self, down: Sequence[float]) -> list[float]:
        down_by_node = [0.0, 1.0]
        for part, if_down, if_up in self.nodes[2:]:
            down_by_node.append(down[part] * down_by_node[if_down] + (1 - down[part]) * down_by_node[if_up])
        return down_by_node

    def _node(self, part: int, if_down: int, if_up: int) -> int:
        if if_down == if_up:
            return if_up
        if (part, if_down, if_up) not in self.known:
            self.known[part, if_down, if_up] = len(self.nodes)
            self.nodes.append((part, if_down, if_up))
        return self.known[part, if_down, if_up]

    def _choose(self, test: int, then: int, otherwise: int) -> int:
        if test in (_UP, _DOWN) or then == otherwise:
            return otherwise if test == _UP else then
        key = (test, then, otherwise)
        if key not in self.chosen:
            if len(self.chosen) > MAX_DECISIONS:
                raise DataError(
                    f"the repeated blocks are too entangled: past the limit of {MAX_DECISIONS:,} steps"
                )
            part = min(self.nodes[n][0] for n in key)
            if_down, if_up = (
                self._choose(*(self.nodes[n][side] if self.nodes[n][0] == part else n for n in key))
                for side in (1, 2)
            )
            self.chosen[key] = self._node(part, if_down, if_up)
        return self.chosen[key]
