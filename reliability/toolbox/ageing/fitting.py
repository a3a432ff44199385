"""Fitting the ageing of one kind of component to its grades."""

from collections.abc import Callable, Mapping

import numpy as np

from reliability.case import Ageing
from reliability.toolbox.ageing.design import Design
from reliability.toolbox.ageing.grades import Grades
from reliability.toolbox.ageing.likelihood import Likelihood
from reliability.toolbox.ageing.optimiser import most_likely
from reliability.toolbox.ageing.result import AgeingFit
from reliability.toolbox.validation import DataError, TooLittleData

_SHAPES = (0.1, 20.0)


def fit_ageing(
    grades: Grades,
    defaults: Mapping[str, Ageing] | None = None,
    *,
    shape: float | None = None,
    plain: bool = False,
    progress: Callable[[float], object] | None = None,
) -> AgeingFit:
    """Maximum likelihood; with ``defaults`` for each material, the posterior mode about them.

    ``shape`` fixes k. ``plain`` is the textbook model: no misgrading, strays or line effect, and given each
    unit's first grade. ``progress`` is called with the fraction done.
    """
    if shape is not None and not _SHAPES[0] <= shape <= _SHAPES[1]:
        raise DataError(f"the shape must be from {_SHAPES[0]:g} to {_SHAPES[1]:g}")
    if plain and defaults is not None:
        raise DataError("the plain model takes no defaults")
    if defaults is None:
        _check_alone(grades, shape, plain)
    design = Design(grades, defaults, shape, plain)
    likelihood = Likelihood(grades, design)
    state, covariance = most_likely(likelihood, progress or (lambda _: None))
    fit = AgeingFit(grades, design, state, covariance, likelihood.covariance_from_lines(state))
    if defaults is None and shape is None and not (fit.bounds["shape"] and fit.shape < _SHAPES[1]):
        raise TooLittleData("too little data: the grades do not determine the shape; give one, such as 3")
    if all(bounds is None for bounds in fit.bounds["scales"]):
        raise TooLittleData("too little data: the grades do not determine any of the scales")
    return fit


def _check_alone(grades: Grades, shape: float | None, plain: bool) -> None:
    """With no defaults to lean on, the grades must say something of every figure."""
    if len(grades) == 1:
        raise TooLittleData("too little data: there is only one row")
    if not np.ptp(grades.grade):
        raise TooLittleData(
            f"too little data: every grade is {grades.grade[0] + 1}, so none shows how fast a grade changes"
        )
    if not grades.age.any():
        raise TooLittleData("too little data: every age is 0")
    if plain:
        change = np.diff(grades.grade)
        hint = "which the plain model cannot explain; the full model allows for misgrading"
        grades.refuse_later(change < 0, f"this unit's grade improves, {hint}")
        grades.refuse_later((change > 0) & (np.diff(grades.age) == 0), f"two grades at one age, {hint}")
        if not grades.later.size:
            raise TooLittleData("too little data: the plain model needs units that were graded twice or more")
        if not change[grades.later - 1].any():
            raise TooLittleData("too little data: no unit's grade changes, and the plain model needs that")
    elif shape is None and not np.ptp(grades.age):
        raise TooLittleData("too little data: one age cannot determine the shape; give one, such as 3")
