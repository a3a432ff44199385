"""Two-stage Bayes: the population's parameters are integrated over, by quadrature, instead of fixed.

The gamma model follows Pörn and the Nordic T-book; the lognormal follows the German ZEDB. A population has
a centre (the gamma's mean, the lognormal's median) and a spread (the coefficient of variation, or σ).
Everything is summed over cells of log rate, so both models share one set of matrix products.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from reliability.lifetime import Floats
from reliability.toolbox.rates import LEVELS, NO_FAILURES, Estimate, Rates
from reliability.toolbox.validation import DataError, counts

Family = Literal["gamma", "lognormal"]
SPREAD = {"gamma": (0.1, 3.0), "lognormal": (0.1, 2.5)}
MAX_CELLS = 4 * 10**7  # distinct units × cells of log rate
FEW_UNITS = "With fewer than three units the bounds of integration decide the generic distribution."
_NODES = (56, 32)
_CHUNK = 2000


def two_stage(
    failures: ArrayLike, exposure: ArrayLike, family: Family = "gamma", wide: bool = False
) -> Rates:
    """Rates by two-stage Bayes.

    The hyperprior is 1/(√mean · cv) for the gamma, and 1/σ and flat in log median for the lognormal.
    Both are improper, so they are cut off. The centre runs from a hundredth of the pooled rate to 100
    times it, or to the highest unit's rate; the spread over ``SPREAD``. With ``wide``, the centre reaches
    ten times as far each way, and the spread from half as much to half as much again.
    """
    k, t = counts(failures, exposure)
    if family not in SPREAD:
        raise DataError(f"the family must be gamma or lognormal, not {family}")
    pooled = float((k.sum() + 0.5) / t.sum())
    reach = 10 if wide else 1
    centre = (pooled / 100 / reach, max(100 * pooled, float((k / t).max())) * reach)
    spread = (SPREAD[family][0] / 2, SPREAD[family][1] * 1.5) if wide else SPREAD[family]
    box = np.log([centre, spread])

    units, inverse, repeats = np.unique(
        np.column_stack([k, t]), axis=0, return_inverse=True, return_counts=True
    )
    edges = _edges(units, *box[0])
    cells = (edges[1:] + edges[:-1]) / 2
    rate = np.exp(cells)
    likelihood = units[:, :1] * cells  # [distinct unit, cell]
    likelihood -= units[:, 1:] * rate
    likelihood = _relative(likelihood)

    def log_posterior(points: Floats) -> Floats:
        prior = _cell_chances(family, points, edges)
        total = points[:, 0] / 2 if family == "gamma" else np.zeros(len(points))
        for part in _chunks(len(units)):
            total = total + repeats[part] @ np.log(likelihood[part] @ prior.T + 1e-280)
        return total

    # The nodes crowd round the mode, since thousands of units make the posterior very narrow.
    simplex = np.array([[0, 0], [1, 0], [0, -0.7]]) + np.array([math.log(pooled), 0])
    optimum = optimize.minimize(
        lambda x: -log_posterior(x[None])[0], simplex[0], method="Nelder-Mead", bounds=box,
        options={"xatol": 1e-3, "fatol": 0.05, "initial_simplex": simplex},
    )  # fmt: skip
    if not optimum.success:
        raise DataError(f"the two-stage {family} model finds no most likely population for these counts")
    (xs, x_weights), (ys, y_weights) = (
        _nodes(low, high, mode, 1 / math.sqrt(k.size + 10), count)
        for (low, high), mode, count in zip(box, optimum.x, _NODES, strict=True)
    )
    points = np.column_stack([np.repeat(xs, ys.size), np.tile(ys, xs.size)])
    weights = special.softmax(log_posterior(points) + np.log(np.outer(x_weights, y_weights).ravel()))
    means = np.exp(points[:, 0] + (np.exp(2 * points[:, 1]) / 2 if family == "lognormal" else 0))
    generic_mean = float(weights @ means)
    points, weights = points[weights > 1e-14], weights[weights > 1e-14]
    prior = _cell_chances(family, points, edges)

    rows = []
    for part in _chunks(len(units)):
        # Dividing by the unit's own evidence keeps its counts from being used twice.
        mass = likelihood[part] * ((weights / (likelihood[part] @ prior.T + 1e-280)) @ prior)
        rows.append(np.column_stack([mass @ rate / mass.sum(axis=1), _quantiles(mass, edges)]))
    generic = Estimate(generic_mean, *_quantiles((weights @ prior)[None], edges)[0].tolist())
    notes = (NO_FAILURES,) * (not k.any()) + (FEW_UNITS,) * (k.size < 3)
    names = ("mean", "cv") if family == "gamma" else ("median", "sigma")
    bounds = dict(zip(names, (centre, spread), strict=True))
    return Rates(f"two-stage-{family}", generic, np.vstack(rows)[inverse.ravel()], k, t, notes, bounds)


def bounds_effect(rates: Rates) -> dict[str, float]:
    """How much a two-stage result owes to its bounds: the relative change when they are made wide.

    For the generic mean and 95 % point, and for the unit whose mean changes most.
    """
    if rates.bounds is None:
        raise DataError("only a two-stage method has bounds of integration")
    family: Family = "gamma" if rates.method.endswith("gamma") else "lognormal"
    wider = two_stage(rates.failures, rates.exposure, family, wide=True)
    changes = wider.table[:, 0] / rates.table[:, 0] - 1
    return {
        "generic_mean": wider.generic.mean / rates.generic.mean - 1,
        "generic_p95": wider.generic.p95 / rates.generic.p95 - 1,
        "unit_mean": float(changes[np.abs(changes).argmax()]),
    }


def _edges(units: Floats, low: float, high: float) -> Floats:
    """Cells of log rate: coarse in the tails, and finest where a unit's many failures pin its rate."""
    k, t = units[units[:, 0] > 0].T
    widths = np.minimum(1 / np.sqrt(k), 1)
    # Steps are powers of two, so that the grids of different units share their edges.
    steps = 2 ** np.floor(np.log2(widths / 4))
    patches = np.unique(np.column_stack([np.round(np.log(k / t) / steps / 8) * 8, steps]), axis=0)
    edges = np.unique(
        np.concatenate([
            np.arange(math.floor(low) - 40, high + 24, 0.5),
            np.arange(math.floor(low) - 4, high + 5, 1 / 16),
            ((patches[:, :1] + np.arange(-48, 49)) * patches[:, 1:])[patches[:, 1] < 1 / 16].ravel(),
        ])
    )  # fmt: skip
    if len(units) * edges.size > MAX_CELLS or edges.size > 20_000:
        raise DataError("there are too many units or failures for a two-stage method; use preb")
    return edges


def _cell_chances(family: Family, points: Floats, edges: Floats) -> Floats:
    """For each (log centre, log spread), the population's share in each cell."""
    offset = (edges[1:] + edges[:-1]) / 2 - points[:, :1]
    spread = np.exp(points[:, 1:])
    if family == "lognormal":
        chances = _relative(-((offset / spread) ** 2) / 2) * np.diff(edges)
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))
    alpha = spread**-2
    chances = _relative(alpha * (offset - np.exp(offset))) * np.diff(edges)
    below = special.gammainc(alpha, alpha * np.exp(edges[0] - points[:, :1]))
    chances *= (1 - below) / chances.sum(axis=1, keepdims=True)
    chances[:, :1] += below
    return np.asarray(chances)


def _relative(logs: Floats) -> Floats:
    """Each row's exponentials over its largest, in place. The floor keeps slow subnormal products out."""
    logs -= logs.max(axis=1, keepdims=True)
    return np.exp(np.maximum(logs, -300, out=logs), out=logs)


def _nodes(low: float, high: float, mode: float, width: float, count: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights in u, where x = mode + width · sinh u."""
    first, last = np.arcsinh((np.array([low, high]) - mode) / width)
    nodes, weights = special.roots_legendre(count)
    u = first + (nodes + 1) / 2 * (last - first)
    return mode + width * np.sinh(u), weights * np.cosh(u)


def _quantiles(mass: Floats, edges: Floats) -> Floats:
    total = np.cumsum(mass, axis=1)
    rows = np.arange(len(mass))
    quantiles = []
    for level in LEVELS:
        wanted = level * total[:, -1]
        cell = (total < wanted[:, None]).sum(axis=1)
        beyond = (total[rows, cell] - wanted) / mass[rows, cell]
        quantiles.append(np.exp(edges[cell + 1] - beyond * np.diff(edges)[cell]))
    return np.column_stack(quantiles)


def _chunks(count: int) -> list[slice]:
    return [slice(start, start + _CHUNK) for start in range(0, count, _CHUNK)]
