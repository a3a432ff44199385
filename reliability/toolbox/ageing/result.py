"""A fitted ageing, its bounds, and how it stands to the defaults."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from reliability.case import Ageing
from reliability.defaults import MAX_SCALE
from reliability.lifetime import Floats
from reliability.toolbox.ageing.chain import MISGRADING, RATES, SHAPE, SPREAD, misgrading
from reliability.toolbox.ageing.design import Design
from reliability.toolbox.ageing.grades import MATERIAL, Grades
from reliability.toolbox.ageing.likelihood import Evaluation
from reliability.toolbox.validation import DataError

Bounds = tuple[float, float] | None
_Z90 = float(special.ndtri(0.95))
_UNDETERMINED = 3.0  # a logarithm with a larger standard error is not determined
_THIN = math.log(1.5)  # between the bounds of a figure
# A conflict with the defaults is both large enough to matter and unlikely by chance.
_LEAST_CONFLICT, _SIGNIFICANCE = math.log(1.1), 0.01


class AgeingFit:
    """A fitted ageing.

    Bounds are two-sided at 90 %, and None for a figure that is fixed or that the grades leave open.
    Without defaults, ``scales`` are for each factor's first value, and ``effects`` on ln z are against it.
    With them, both are for the company's average, and a material's effect is against its own default.
    """

    def __init__(
        self, grades: Grades, design: Design, state: Evaluation, covariance: Floats, by_lines: Floats
    ) -> None:
        self.design, self.state, self.covariance = design, state, covariance
        self.log_likelihood = state.value
        self.units, self.lines = grades.firsts.size, int(np.count_nonzero(np.bincount(grades.line.codes)))
        self.repeats = int((np.diff(grades.firsts, append=len(grades)) > 1).sum())
        # A spread that was estimated from a few lines is too low, and uncertain: Student's t allows for both.
        few_lines = (None, SPREAD) in design.places and not design.shrunk
        freedom = max(self.lines - 1 - self._effects_of_lines(grades), 1) if few_lines else 0
        student, unbias = (
            (float(special.stdtrit(freedom, 0.95)), math.sqrt(self.lines / freedom))
            if few_lines
            else (_Z90, 1)
        )
        self._widened = covariance + ((student * unbias / _Z90) ** 2 - 1) * by_lines
        average = sum((design.average_effect(name) for name in design.shares), np.zeros(state.point.size))
        self._loadings = np.array([design.of_material(m) for m in range(len(design.materials))])
        self._loadings[:, RATES] += average

        logs, slopes = self._logs(design.material_shares)
        self.bounds: dict[str, Any] = self._bounds(logs, slopes)
        self.shape = math.exp(logs[0])
        errors = self._error(slopes)
        never = [(None, step) not in design.places for step in range(1, 5)]
        self.scales = tuple(
            None
            if unreached or (error * self.shape > _UNDETERMINED and log > math.log(design.pivot))
            else _scale(log)
            for log, error, unreached in zip(logs[1:], errors[1:], never, strict=True)
        )
        self.bounds["scales"] = [s and b for s, b in zip(self.scales, self.bounds["scales"], strict=True)]
        self.line_spread, interval = self._squared_figure(SPREAD, student)
        self.bounds["line_spread"] = interval and (interval[0] * unbias, interval[1] * unbias)
        root, interval = self._squared_figure(MISGRADING, _Z90)
        self.misgrading = misgrading(root)
        self.bounds["misgrading"] = interval and tuple(map(misgrading, interval))
        self.effects, self.bounds["effects"] = self._effects()

        reached = np.array([True, *(scale is not None for scale in self.scales[:3])])
        self.thin = bool((2 * _Z90 * errors[:4][reached] > _THIN).any())
        prior_sd = np.sqrt(slopes**2 @ (1 / design.precision))
        self.learned = float(np.clip(1 - np.mean(errors[prior_sd > 0] / prior_sd[prior_sd > 0]), 0, 1))
        self.conflict_p: float | None = None
        self.conflict = False
        if design.shrunk:
            self.conflict_p, self.conflict = self._against_defaults()

    def ageing(self, material: str = "", factors: Mapping[str, object] | None = None) -> Ageing:
        """A material's model, with the effects of these factors' values folded into the scales."""
        logs, _ = self._logs(self._shares_of_one(material))
        pace = sum(
            self.effects.get(name, {}).get("" if value is None else value, 0)
            for name, value in (factors or {}).items()
            if not (self.design.shrunk and name == MATERIAL)
        )
        shape = math.exp(logs[0])
        return Ageing(shape, tuple(_scale(log - pace / shape) for log in logs[1:]))

    def ageing_bounds(self, material: str = "") -> dict[str, Any]:
        return self._bounds(*self._logs(self._shares_of_one(material)))

    def as_json(self) -> dict[str, Any]:
        names = ("shape", "scales", "line_spread", "misgrading", "effects", "log_likelihood", "bounds")
        more = ("learned", "conflict", "conflict_p") if self.design.shrunk else ()
        return {name: getattr(self, name) for name in (*names, "units", "lines", "repeats", "thin", *more)}

    def _shares_of_one(self, material: str) -> Floats:
        if material not in self.design.materials:
            raise DataError(f"there is no default ageing for the material {material!r}")
        return np.array([name == material for name in self.design.materials], float)

    def _logs(self, shares: Floats, point: Floats | None = None) -> tuple[Floats, Floats]:
        """ln k and the four ln θ of a mix of materials, and their derivatives in the parameters."""
        loadings = np.tensordot(shares, self._loadings, 1)
        figures = shares @ self.design.base + loadings @ (self.state.point if point is None else point)
        k = math.exp(figures[SHAPE])
        slopes = (np.outer(figures[RATES], loadings[SHAPE]) - loadings[RATES]) / k
        logs = np.append(figures[SHAPE], math.log(self.design.pivot) - figures[RATES] / k)
        return logs, np.vstack([loadings[SHAPE], slopes])

    def _error(self, slopes: Floats) -> Floats:
        return np.asarray(np.sqrt(np.maximum((slopes @ self._widened * slopes).sum(axis=-1), 0)))

    def _bounds(self, logs: Floats, slopes: Floats) -> dict[str, Any]:
        intervals = [
            (_scale(log - _Z90 * error), _scale(log + _Z90 * error))
            if error and (self.design.shrunk or error * weight < _UNDETERMINED)
            else None
            for log, error, weight in zip(
                logs, self._error(slopes), [3, *[math.exp(logs[0])] * 4], strict=True
            )
        ]
        return {"shape": intervals[0], "scales": intervals[1:]}

    def _squared_figure(self, figure: int, quantile: float) -> tuple[float, Bounds]:
        """A figure that counts by its square. Its bounds are even near 0, and as for a logarithm far off."""
        if (place := self.design.places.get((None, figure))) is None:
            return 0.0, None
        value, error = abs(float(self.state.point[place])), math.sqrt(self.covariance[place, place])
        knee = 2 * quantile * error
        middle, margin = math.asinh(value / knee), quantile * error / math.hypot(value, knee)
        return value, (max(knee * math.sinh(middle - margin), 0.0), knee * math.sinh(middle + margin))

    def _effects(self) -> tuple[dict[str, dict[Any, float]], dict[str, dict[Any, Bounds]]]:
        design = self.design
        contrasts = {}
        if design.shrunk:
            paces = self._loadings[:, RATES].mean(axis=1)
            from_average = zip(design.materials, paces - design.material_shares @ paces, strict=True)
            material_shares = dict(zip(design.materials, design.material_shares, strict=True))
            contrasts[MATERIAL] = {name: contrast for name, contrast in from_average if material_shares[name]}
        for name, shares in design.shares.items():
            average = design.average_effect(name)
            contrasts[name] = {value: design.effect(name, value) - average for value in shares}  # type: ignore[misc]

        def around(contrast: Floats) -> Bounds:
            middle, error = float(contrast @ self.state.point), float(self._error(contrast))
            margin = float(_Z90 * error)
            return (middle - margin, middle + margin) if error < _UNDETERMINED else None

        return (
            {
                name: {v: float(contrast @ self.state.point) for v, contrast in by_value.items()}
                for name, by_value in contrasts.items()
            },
            {
                name: {v: around(contrast) for v, contrast in by_value.items()}
                for name, by_value in contrasts.items()
            },
        )

    def _effects_of_lines(self, grades: Grades) -> int:
        """How many effects belong to factors that are the same all along each line."""
        line = grades.line.codes
        one_row = np.zeros(len(grades.line.values), np.intp)
        one_row[line] = np.arange(line.size)
        return sum(
            len(self.design.shares.get(name, [0])) - 1
            for name, factor in ({MATERIAL: grades.material} | grades.factors).items()
            if (factor.codes == factor.codes[one_row[line]]).all()
        )

    def _against_defaults(self) -> tuple[float, bool]:
        """Wald's test that the defaults are true. A conflict must also be large enough to matter."""
        design = self.design
        graded_materials = np.flatnonzero(design.material_shares)
        weights = self._loadings[graded_materials, :MISGRADING].reshape(-1, design.centre.size)
        # The estimates' covariance if the defaults were true, against the prior's.
        sizes, axes = np.linalg.eigh(weights / design.precision @ weights.T)
        weights = (axes[:, sizes > 1e-9] / np.sqrt(sizes[sizes > 1e-9])).T @ weights
        sampling = self.covariance - self.covariance * design.precision @ self.covariance
        sizes, axes = np.linalg.eigh(weights @ sampling @ weights.T)
        informed = sizes > 1e-5
        gaps = (weights @ (self.state.point - design.centre) @ axes)[informed]
        chance = (
            float(special.chdtrc(informed.sum(), gaps @ (gaps / sizes[informed]))) if informed.any() else 1.0
        )
        mixes = np.eye(len(design.materials))[graded_materials]
        largest = max(abs(self._logs(mix)[0] - self._logs(mix, design.centre)[0]).max() for mix in mixes)
        return chance, bool(chance < _SIGNIFICANCE and largest > _LEAST_CONFLICT)


def _scale(log: float) -> float:
    return math.exp(log) if log < math.log(MAX_SCALE) else MAX_SCALE
