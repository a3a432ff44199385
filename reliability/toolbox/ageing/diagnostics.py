"""Setting a fit beside the grades that it was made from: by age, and by inspector."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from reliability.lifetime import Floats
from reliability.toolbox.ageing.cells import Cells
from reliability.toolbox.ageing.chain import SPREAD
from reliability.toolbox.ageing.grades import Grades, Labels, coded, distinct
from reliability.toolbox.ageing.result import AgeingFit
from reliability.toolbox.validation import DataError

_GRADES = np.arange(1, 6)
_BAND_YEARS = 10
_LEAST_OFFSET = 0.1  # of a grade
_SIGNIFICANCE = 0.05  # for all inspectors together
_FEWEST_LINES = 3  # a line can be further out than a normal pace allows for
_ROWS = 100_000  # at a time


class AgeBand(NamedTuple):
    """The number at each grade among those aged from ``low`` up to ``high``."""

    low: int
    high: int
    count: int  # type: ignore[assignment]
    observed: tuple[int, ...]
    predicted: tuple[float, ...]


class AgeingCheck(NamedTuple):
    """``expected`` is each row's mean grade, from its age, material and factors and its line's pace.

    ``by_age`` leaves the lines' paces out. A line has mostly one age, so they would hide a wrong shape.
    """

    by_age: list[AgeBand]
    expected: Floats


class Leaning(NamedTuple):
    """By how many grades an inspector is harder (+) or softer (−) than the others, with 90 % bounds."""

    inspector: Any
    grades: int
    lines: int
    offset: float
    low: float
    high: float
    differs: bool


def check_ageing(fit: AgeingFit, grades: Grades) -> AgeingCheck:
    """The fit beside the ``grades`` that it was made from, by age and row by row."""
    chances, _ = _by_age_alone(fit, grades, own_pace=False)
    bands, band_of_row = np.unique(grades.age // _BAND_YEARS * _BAND_YEARS, return_inverse=True)
    observed, predicted = np.zeros((bands.size, 5), int), np.zeros((bands.size, 5))
    np.add.at(observed, (band_of_row, grades.grade), 1)
    np.add.at(predicted, band_of_row, chances)
    by_age = [
        AgeBand(int(low), int(low) + _BAND_YEARS, sum(counted), tuple(counted), tuple(expected_counts))
        for low, counted, expected_counts in zip(bands, observed.tolist(), predicted.tolist(), strict=True)
    ]
    expected = _by_age_alone(fit, grades, own_pace=True)[0] @ _GRADES
    return AgeingCheck(by_age, expected[grades.row.argsort()])


def compare_inspectors(fit: AgeingFit, grades: Grades, inspector: Labels) -> list[Leaning]:
    """Each inspector's leaning, where there are two or more. ``inspector`` is a name, or None, for each row.

    A grade less the one expected for its age is the inspector's offset, plus the line's pace, plus noise.
    So one bad line accuses nobody, and two inspectors on one line are compared closely.
    """
    inspectors = coded("inspector", inspector, len(grades), "").at(grades.row)
    named = [code for code, name in enumerate(inspectors.values) if name != ""]
    if len(named) < 2:
        return []
    chances, by_pace = _by_age_alone(fit, grades, own_pace=False)
    mean = chances @ _GRADES
    noise = np.maximum(chances @ _GRADES**2 - mean**2 - by_pace**2, 0.02)
    first_rows, visit = distinct(grades.line.codes, inspectors.codes)
    count = np.bincount(visit)
    line = grades.line.codes[first_rows]
    visit_inspector = inspectors.codes[first_rows]
    excess, by_pace, noise = (
        np.bincount(visit, v) / count for v in (grades.grade + 1 - mean, by_pace, noise)
    )
    # Two visits to a line also differ by the day, and by the years between them.
    offsets, covariance = _offsets(excess, by_pace, noise / count + 0.03**2, line, visit_inspector)

    def against(code: int, others: list[int]) -> tuple[float, float]:
        colleagues = [other for other in others if other != code] or [c for c in named if c != code]
        weights = np.zeros(offsets.size)
        weights[colleagues] = 1 / covariance[colleagues, colleagues]
        weights /= -weights.sum()
        weights[code] = 1
        return float(weights @ offsets), float(np.sqrt(weights @ covariance @ weights))

    def strength(code: int, others: list[int]) -> float:
        offset, error = against(code, others)
        return abs(offset) / error if abs(offset) >= _LEAST_OFFSET else 0

    # The most deviant leave the comparison one by one, or one hard inspector would make the others soft.
    usual = list(named)
    limit = -special.ndtri(_SIGNIFICANCE / 2 / len(named))
    while len(usual) > 2 and strength(worst := max(usual, key=lambda c: strength(c, usual)), usual) > limit:
        usual.remove(worst)
    leanings = []
    for code in named:
        offset, error = against(code, usual)
        margin = float(special.ndtri(0.95)) * error
        grades_by_visit = count[visit_inspector == code]
        figures = int(grades_by_visit.sum()), grades_by_visit.size, offset, offset - margin, offset + margin
        differs = grades_by_visit.size >= _FEWEST_LINES and strength(code, usual) > limit
        leanings.append(Leaning(inspectors.values[code], *figures, bool(differs)))
    return sorted(leanings, key=lambda leaning: -leaning.offset)


def _offsets(
    excess: Floats, by_pace: Floats, noise: Floats, line: np.ndarray, inspector: np.ndarray
) -> tuple[Floats, Floats]:
    """Generalised least squares over visits, of which those to one line share its standard normal pace."""
    visits = np.arange(excess.size)
    inspectors = sparse.csr_array((np.ones(visits.size), (visits, inspector)))
    paces = sparse.csr_array((by_pace / noise, (line, visits)))
    shared = paces.T @ sparse.diags_array(1 / (1 + paces @ by_pace)) @ paces
    precision = sparse.diags_array(1 / noise) - shared
    covariance = np.linalg.inv((inspectors.T @ precision @ inspectors).toarray())
    offsets = covariance @ (inspectors.T @ (precision @ excess))
    residuals = excess - offsets[inspector]
    dispersion = residuals @ (precision @ residuals) / max(visits.size - offsets.size, 1)
    return offsets, covariance * max(dispersion, 1)


def _by_age_alone(fit: AgeingFit, grades: Grades, own_pace: bool) -> tuple[Floats, Floats]:
    """Each row's chances as a first grade, and how its mean grade rises with the line's standardised pace."""
    if fit.design.plain:
        raise DataError("the plain model says nothing of a grade at an age, only of how it changes")
    if grades.firsts.size != fit.units:
        raise DataError("these are not the grades that were fitted")
    chances, by_pace = np.zeros((len(grades), 5)), np.zeros(len(grades))
    batch = np.arange(len(grades)) // _ROWS
    single_grades = grades.apart()
    for rows in (batch == number for number in range(batch[-1] + 1)):
        cells = Cells(single_grades.only(rows), fit.design, each_unit=True)
        nodes, weights = fit.state.nodes, fit.state.weights
        if not own_pace:
            nodes, weights = (np.tile(values, (cells.lines, 1)) for values in (cells.nodes, cells.weights))
        figures = cells.figures(fit.state.point)
        at_nodes = cells.last_grade(figures, cells.pace(fit.state.point, figures[0, SPREAD], nodes))
        chances[rows] = np.einsum("uq,uqg->ug", weights[cells.line], at_nodes)
        by_pace[rows] = (at_nodes @ _GRADES * (weights * nodes)[cells.line]).sum(axis=1)
    return chances, by_pace
