"""Proving a fit on grades that it has not seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliability.case import Ageing
from reliability.defaults import LINE_SPREAD
from reliability.lifetime import Floats
from reliability.toolbox.ageing.cells import Cells
from reliability.toolbox.ageing.chain import MISGRADING, SPREAD
from reliability.toolbox.ageing.fitting import fit_ageing
from reliability.toolbox.ageing.grades import Grades, Ints
from reliability.toolbox.ageing.likelihood import Evaluation, Likelihood
from reliability.toolbox.ageing.result import AgeingFit
from reliability.toolbox.validation import DataError, TooLittleData, column


class NewBad(NamedTuple):
    """How many went from grades 1–3 to 4–5: by the fit, in fact, and by the defaults."""

    predicted: float
    observed: int
    defaults: float | None


@dataclass(frozen=True)
class Backtest:
    """Ranked probability scores, of which the lower is the better.

    ``rps`` is the fit's, and ``rps_unchanged`` that of "the grade stays". ``rps_table`` is for the shares of
    past changes from each grade, where there are any. ``year`` is the first that was held out.
    """

    year: float | None
    units: int
    rps: float
    rps_unchanged: float
    rps_table: float | None
    rps_defaults: float | None
    new_bad: NewBad
    fit: AgeingFit

    def as_json(self) -> dict[str, Any]:
        new_bad = {name: value for name, value in self.new_bad._asdict().items() if value is not None}
        figures = {name: value for name, value in vars(self).items() if name != "fit" and value is not None}
        return figures | {"new_bad": new_bad}


def backtest_ageing(
    grades: Grades,
    defaults: Mapping[str, Ageing] | None = None,
    *,
    held_out: ArrayLike | None = None,
    shape: float | None = None,
    plain: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Backtest:
    """Fits without the last year, and predicts its grade for each unit that was graded before.

    Like an assessment, it goes by the unit's latest grade, its age and its line's pace. The unit's earlier
    grades would pass a repair that nobody recorded off as a slip.

    ``held_out`` chooses other rows, with a truth value for each. A unit's rows after one that is held out
    are held out too, and only its first is predicted.
    """
    hidden = _hidden(grades, held_out)
    later = grades.later
    predicted_rows = later[hidden[later] & ~hidden[later - 1]]
    if not predicted_rows.size:
        raise TooLittleData("too little data for a backtest: no unit in the last survey was graded before it")
    past = grades.only(~hidden)
    try:
        fit = fit_ageing(past, defaults, shape=shape, plain=plain, progress=progress)
    except TooLittleData as error:
        raise TooLittleData(f"for the backtest, without the last survey, there is {error.cause}") from None
    in_pair = np.zeros(len(grades), bool)
    in_pair[predicted_rows - 1] = in_pair[predicted_rows] = True
    cells = Cells(grades.only(in_pair), fit.design, each_unit=True)
    grade_before, grade_after = grades.grade[predicted_rows - 1], grades.grade[predicted_rows]
    chances = _predicted(cells, fit.state, cells.figures(fit.state.point))
    by_defaults = None if defaults is None else _by_defaults(cells, past, fit)

    def new_bad(chances: Floats) -> float:
        return float(chances[grade_before < 3, 3:].sum())

    year = None if grades.year is None else float(grades.year[hidden].min())
    return Backtest(
        year=int(year) if year and year.is_integer() else year,
        units=predicted_rows.size,
        rps=ranked_probability_score(chances, grade_after),
        rps_unchanged=ranked_probability_score(np.eye(5)[grade_before], grade_after),
        rps_table=ranked_probability_score(_past_changes(past)[grade_before], grade_after)
        if past.later.size
        else None,
        rps_defaults=None if by_defaults is None else ranked_probability_score(by_defaults, grade_after),
        new_bad=NewBad(
            new_bad(chances),
            round(new_bad(np.eye(5)[grade_after])),
            None if by_defaults is None else new_bad(by_defaults),
        ),
        fit=fit,
    )


def ranked_probability_score(chances: Floats, grade: Ints) -> float:
    """The mean squared difference of the four cumulative chances. Grades count from 0."""
    return float(np.mean((chances.cumsum(axis=1)[:, :4] - (grade[:, None] <= np.arange(4))) ** 2))


def _hidden(grades: Grades, held_out: ArrayLike | None) -> np.ndarray:
    if held_out is None:
        if grades.year is None:
            raise DataError("a backtest needs the year of each grade")
        return np.asarray(grades.year >= np.floor(grades.year.max()))
    marked = column("held_out", held_out, len(grades))[grades.row] > 0
    return np.asarray(np.maximum.accumulate(np.where(marked, grades.unit, -1)) == grades.unit)


def _predicted(cells: Cells, state: Evaluation, figures: Floats) -> Floats:
    """The chances of each unit's last grade [unit, grade], over its line's pace."""
    chances = cells.last_grade(figures, cells.pace(state.point, figures[0, SPREAD], state.nodes))
    return np.asarray(np.einsum("uq,uqg->ug", state.weights[cells.line], chances))


def _by_defaults(cells: Cells, past: Grades, fit: AgeingFit) -> Floats:
    """The defaults' chances. They too learn each line's pace, and get the fit's misgrading."""
    figures = fit.design.base.copy()
    figures[:, MISGRADING], figures[:, SPREAD] = cells.figures(fit.state.point)[0, MISGRADING], LINE_SPREAD
    return _predicted(cells, Likelihood(past, fit.design).at(fit.design.centre, figures=figures), figures)


def _past_changes(past: Grades) -> Floats:
    counts = np.eye(5) * 1e-9
    later = past.later  # a grade that none has left stays
    np.add.at(counts, (past.grade[later - 1], past.grade[later]), 1)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))
