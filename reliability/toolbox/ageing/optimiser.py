"""Finding the most likely point: Fisher scoring, then BFGS, within a trusted radius.

SciPy's optimisers cannot start from a known curvature or carry the lines' paces from step to step, and each
look at the likelihood is dear.
"""

from collections.abc import Callable

import numpy as np

from reliability.lifetime import Floats
from reliability.toolbox.ageing.likelihood import Evaluation, Likelihood
from reliability.toolbox.validation import TooLittleData

_ROUNDS, _STEPS = 12, 20


def most_likely(likelihood: Likelihood, progress: Callable[[float], object]) -> tuple[Evaluation, Floats]:
    """The posterior mode, and the covariance from the curvature there."""
    design = likelihood.design
    integrated = likelihood.nodes.size > 1
    prior = np.diag(design.precision)
    # Squared, in standard errors. The quadrature's own error sets a floor.
    close_enough, noise = (2e-3, 1e-3 * likelihood.lines) if integrated else (1e-8, 1e-7)

    def slope(state: Evaluation) -> Floats:
        return np.asarray(state.gradient - design.precision * (state.point - design.centre))

    def height(state: Evaluation) -> float:
        return float(state.value - design.precision @ (state.point - design.centre) ** 2 / 2)

    state = likelihood.at(design.start)
    evaluations = 0
    far = True
    curvature = likelihood.rough_information(state) + prior
    for _ in range(_ROUNDS):
        radius = 1.0
        for _ in range(_STEPS):
            step, distance_left = _step(curvature, slope(state), radius)
            if distance_left < close_enough:
                break
            trial = likelihood.at(state.point + step, state)
            evaluations = evaluations + 1
            progress(0.75 * evaluations / (evaluations + 4))
            gain = height(trial) - height(state)
            by_slopes = (slope(trial) + slope(state)) @ step / 2
            better = gain > 0 or (by_slopes > 0 and gain > -noise and abs(step).max() < 0.05)
            bend = slope(state) - slope(trial)
            far = far and gain > 5 and abs(step).max() > 0.1
            if far:
                curvature = likelihood.rough_information(trial) + prior
            elif bend @ step > 0 and (better or abs(step).max() < 0.2):
                along = curvature @ step
                curvature += np.outer(bend, bend) / (bend @ step) - np.outer(along, along) / (along @ step)
            state, radius = (trial, min(2 * radius, 2)) if better else (state, abs(step).max() / 3)
        sizes, axes = np.linalg.eigh(likelihood.information(state) + prior)
        sizes = np.maximum(abs(sizes), design.precision.min())
        curvature = (axes * sizes) @ axes.T
        far = False
        if _step(curvature, slope(state), 1)[1] < max(10 * close_enough, 1e-6):
            progress(1)
            return state, (axes / sizes) @ axes.T
    raise TooLittleData("too little data: the grades do not settle on one model of ageing")


def _step(curvature: Floats, slope: Floats, radius: float) -> tuple[Floats, float]:
    """Newton's step, damped until it is within the radius, and the squared distance to the optimum."""
    sizes, axes = np.linalg.eigh(curvature)
    sizes = np.maximum(sizes, 1e-6)
    along = slope @ axes
    damping = 0.0
    while abs(step := axes @ (along / (sizes + damping))).max() > radius:
        damping = max(2 * damping, sizes[0] / 4)
    return step, float(along @ (along / sizes))
