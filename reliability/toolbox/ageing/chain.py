"""The likelihood of a unit's recorded grades at a given pace, by the forward–backward algorithm.

A unit's figures are a row of ``FIGURES`` numbers: ln k, the four log rates on the clock (age / pivot)^k,
a root that gives the chance of misgrading, and the spread of ln z between lines. The last two count
only by their squares, so that "none" is an ordinary optimum and no boundary.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reliability.defaults import BAND_YEARS, STRAY_GRADES
from reliability.lifetime import Floats
from reliability.toolbox.ageing import transition_tables
from reliability.toolbox.ageing.grades import Grades, Ints, distinct

SHAPE, RATES, MISGRADING, SPREAD, FIGURES = 0, slice(1, 5), 5, 6, 7
# Half of the slips go each way. One that would leave the scale stays where it is.
_SLIPS = (np.eye(5, k=1) + np.eye(5, k=-1) - np.diag([1, 2, 2, 2, 1])) / 2
_TINY = 1e-100
_LOOK_UPS = 4000  # at a time, so that the work stays in the processor's cache


def misgrading(root: float) -> float:
    """The chance of a slip, which stays under a half."""
    return root**2 / (1 + 2 * root**2)


def recording_chances(slips: float, strays: float = STRAY_GRADES) -> Floats:
    """The chance of each recorded grade [true, recorded]."""
    return (1 - strays) * (np.eye(5) + slips * _SLIPS) + strays / 5


class Histories(NamedTuple):
    """Units with equally many grades, sorted by cell. ``copies`` of them share each row.

    A history begins at the first of its ``ages``, and has a grade at each of the others. It begins five years
    before its first grade, at any grade but 5. In the plain model each step is a history, and begins at
    ``first_grade``.
    """

    cell: Ints  # [history]
    copies: Ints  # [history]
    ages: Floats  # [history, grade recorded + 1], years
    grades: Ints  # [history, grade recorded]
    first_grade: Ints  # [history]

    def parts(self, wanted: np.ndarray, nodes: int) -> Iterator["Histories"]:
        """The rows of the wanted cells, a few at a time."""
        rows = np.flatnonzero(wanted[self.cell])
        size = max(_LOOK_UPS // (nodes * self.grades.shape[1]), 20)
        for start in range(0, rows.size, size):
            yield Histories(*(values[rows[start : start + size]] for values in self))  # type: ignore[arg-type]


def histories(grades: Grades, cell: Ints, plain: bool) -> list[Histories]:
    """The histories, grouped by their number of grades. ``cell`` puts each unit in its cell."""
    firsts = grades.firsts
    groups = []
    lengths = np.diff(firsts, append=len(grades))
    cell = cell.repeat(lengths)
    if plain:
        firsts = grades.later - 1
        lengths = np.full(grades.later.size, 2)
    for length in np.unique(lengths):
        rows = firsts[lengths == length, None] + np.arange(length)
        samples, copy_of = distinct(cell[rows[:, 0]], *grades.age[rows].T, *grades.grade[rows].T)
        ages, recorded = grades.age[rows[samples]], grades.grade[rows[samples]]
        if not plain:
            ages = np.column_stack([np.maximum(ages[:, 0] - BAND_YEARS, 0), ages])
        steps = recorded[:, 1:] if plain else recorded
        groups.append(Histories(cell[rows[samples, 0]], np.bincount(copy_of), ages, steps, recorded[:, 0]))
    return groups


class _Step(NamedTuple):
    """One step of the forward pass, from a grade to the next. The first axis is history × node."""

    before: Floats  # [.., true grade]: its chances, given the grades recorded until then
    matrices: Floats  # [.., value and derivatives, from, to]
    after: Floats  # [.., true grade]: its chances at the next age
    recording: Floats  # the chance of the recorded grade, for each true one
    chance: Floats  # of the recorded grade


class Chain:
    """The hidden Markov chain of true grades.

    ``figures`` is [material, figure], and ``pace`` is ln z [history, node].
    No clock that is asked for has a logarithm above ``reach``.
    """

    def __init__(self, figures: Floats, pivot: float, plain: bool, reach: float) -> None:
        self.shapes = np.exp(figures[:, SHAPE])
        self.pivot = pivot
        self.plain = plain
        self.transitions = transition_tables.transitions(figures[:, RATES], reach)
        self.survivors = None if plain else transition_tables.survivors(self.transitions)
        root = figures[0, MISGRADING]
        strays = 0 if plain else STRAY_GRADES
        self.recording = recording_chances(misgrading(root), strays)
        self.recording_slope = (1 - strays) * _SLIPS * 2 * root / (1 + 2 * root**2) ** 2

    def scores(self, part: Histories, material: Ints, pace: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood [history, node], and its derivatives in all figures but the spread."""
        start, steps, clock_by_shape = self._forward(part, material, pace)
        recorded = part.grades.repeat(pace.shape[1], axis=0)
        total = np.zeros(pace.size)
        scores = np.zeros((pace.size, SPREAD))
        backward = np.ones((pace.size, 5))

        def add(by_rates: Floats, index: int) -> None:
            scores[:, RATES] += by_rates
            scores[:, SHAPE] += by_rates @ np.ones(4) * clock_by_shape[:, index]

        for index, step in reversed(list(enumerate(steps))):
            total += np.log(step.chance)
            backward /= step.chance[:, None]
            slope = self.recording_slope.take(recorded[:, index], axis=0)
            scores[:, MISGRADING] += np.einsum("ng,ng,ng->n", step.after, slope, backward)
            ahead = (step.matrices.reshape(-1, 25, 5) @ (step.recording * backward)[:, :, None]).reshape(
                -1, 5, 5
            )
            add((ahead[:, 1:] @ step.before[:, :, None])[:, :, 0], index + 1)
            backward = np.clip(ahead[:, 0], 0, 1 / _TINY)
        add((start[:, 1:] @ backward[:, :, None])[:, :, 0], 0)
        return total.reshape(pace.shape), scores.reshape(*pace.shape, SPREAD)

    def last_grade(self, part: Histories, material: Ints, pace: Floats) -> Floats:
        """[history, node, grade]: the chances of the last recorded grade, given those before it."""
        _, steps, _ = self._forward(part, material, pace)
        return (np.maximum(steps[-1].after, 0) @ self.recording).reshape(*pace.shape, 5)

    def _forward(self, part: Histories, material: Ints, pace: Floats) -> tuple[Floats, list[_Step], Floats]:
        """The chances at the beginning, each step, and the derivative of each log clock in ln k."""
        nodes = pace.shape[1]
        logs = self.shapes[material, None] * np.log(np.maximum(part.ages / self.pivot, _TINY))
        readings = np.exp(np.minimum(logs, 200))
        clocks = np.maximum(np.diff(readings, prepend=0), _TINY)
        clock_by_shape = (np.diff(readings * logs, prepend=0) / clocks).repeat(nodes, axis=0)
        log_clocks = np.log(clocks).repeat(nodes, axis=0) + pace.reshape(-1, 1)
        material = material.repeat(nodes)
        recorded = part.grades.repeat(nodes, axis=0)
        if self.survivors is None:
            start = np.zeros((pace.size, 5, 5))
            start[np.arange(pace.size), 0, part.first_grade.repeat(nodes)] = 1
        else:
            start = transition_tables.look_up(self.survivors, material, log_clocks[:, 0])
        before = start[:, 0]
        steps = []
        for index in range(recorded.shape[1]):
            matrices = transition_tables.look_up(self.transitions, material, log_clocks[:, index + 1])
            after = (before[:, None] @ matrices[:, 0])[:, 0]
            recording = self.recording.take(recorded[:, index], axis=0)
            joint = np.maximum(after, _TINY) * recording
            chance = joint @ np.ones(5)
            steps.append(_Step(before, matrices, after, recording, chance))
            before = joint / chance[:, None]
        return start, steps, clock_by_shape
