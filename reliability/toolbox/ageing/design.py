"""What a fit estimates, what is believed of it beforehand, and how it makes up each unit's figures."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from reliability.case import Ageing
from reliability.defaults import LINE_SPREAD
from reliability.lifetime import Floats
from reliability.toolbox.ageing.chain import FIGURES, MISGRADING, RATES, SHAPE, SPREAD
from reliability.toolbox.ageing.grades import MATERIAL, Coded, Grades, Ints, distinct
from reliability.toolbox.ageing.transition_tables import AT_ONCE, NEVER
from reliability.toolbox.validation import DataError, column, scalars

# The deviations of the normal prior about the defaults: for ln k, and for the log rates.
_SHAPE_SD = 0.35
_ALL_STEPS_SD, _ONE_STEP_SD = 0.8, 0.6
_MATERIAL_SD, _MATERIAL_STEP_SD = 0.5, 0.3
_EFFECT_SD = 0.4
_SPREAD_SD = 0.2
_SLIP_ROOT, _SLIP_ROOT_SD = 0.3, 0.15
# With no defaults the prior only keeps a figure finite that the grades leave open.
_VAGUE_SD = 50.0
_STEPS = list(range(FIGURES)[RATES])


class Design:
    """The figures of a material with some factors' values are its ``base`` plus ``loadings @ point``.

    Without defaults a material is one more factor, and there is one base. A parameter's key is
    ``(column, value)`` for an effect, and begins with None for the others.
    """

    def __init__(
        self, grades: Grades, defaults: Mapping[str, Ageing] | None, shape: float | None, plain: bool
    ) -> None:
        self.plain = plain
        self.shrunk = defaults is not None
        self.materials = [""] if defaults is None else list(defaults)
        self.places: dict[tuple[object, ...], int] = {}
        self._loads: list[list[int]] = []
        self._priors: list[tuple[float, float, float]] = []
        firsts = grades.firsts
        self.shares = {name: _shares(factor.at(firsts)) for name, factor in self._factors(grades).items()}
        units = np.bincount(self._material(grades)[firsts], minlength=len(self.materials))
        self.material_shares: Floats = units / firsts.size
        self.base = np.zeros((len(self.materials), FIGURES))
        if defaults is None:
            self._add_free_parameters(grades, shape)
        else:
            self._add_parameters_about(defaults, shape)
        if shape is not None:
            self.base[:, SHAPE] = math.log(shape)
        self.start, self.centre, deviations = np.array(self._priors).reshape(-1, 3).T
        self.precision = deviations**-2
        self.loadings = np.zeros((FIGURES, len(self._loads)))
        for place, loads in enumerate(self._loads):
            self.loadings[loads, place] = 1

    def _add_free_parameters(self, grades: Grades, shape: float | None) -> None:
        self.pivot = float(np.median(grades.age[grades.age > 0]))
        if shape is None:
            self._add((None, SHAPE), [SHAPE], _VAGUE_SD, start=math.log(2))
        for step, start in zip(_STEPS, _rough_rates(grades, self.pivot, shape or 2, self.plain), strict=True):
            if start > NEVER:
                self._add((None, step), [step], _VAGUE_SD, start=start)
            else:
                self.base[0, step] = NEVER
        if not self.plain:
            self._add((None, MISGRADING), [MISGRADING], _VAGUE_SD, start=_SLIP_ROOT)
            if np.ptp(grades.line.codes):
                self._add((None, SPREAD), [SPREAD], _VAGUE_SD, start=LINE_SPREAD)
        for name, shares in self.shares.items():
            for value in shares:
                if value != first_value(shares):
                    self._add((name, value), _STEPS, _VAGUE_SD)

    def _add_parameters_about(self, defaults: Mapping[str, Ageing], shape: float | None) -> None:
        self.pivot = 45.0  # about the age at which most is known, so a new shape turns the curves there
        for base, model in zip(self.base, defaults.values(), strict=True):
            k = shape or scalars("a default's shape", model.shape, positive=True)[0]
            scales = np.maximum(column("a default's scales", model.scales, 4), 1e-9)
            base[SHAPE], base[RATES] = math.log(k), k * np.log(self.pivot / scales)
        self.base[:, RATES] = np.clip(self.base[:, RATES], NEVER, AT_ONCE - 4)
        if shape is None:
            self._add((None, SHAPE), [SHAPE], _SHAPE_SD)
        self._add((None, "all"), _STEPS, _ALL_STEPS_SD)
        for step in _STEPS:
            self._add((None, step), [step], _ONE_STEP_SD)
        self._add((None, MISGRADING), [MISGRADING], _SLIP_ROOT_SD, _SLIP_ROOT, _SLIP_ROOT)
        self._add((None, SPREAD), [SPREAD], _SPREAD_SD, LINE_SPREAD, LINE_SPREAD)
        for material in self.materials:
            self._add((None, "all", material), _STEPS, _MATERIAL_SD)
            for step in _STEPS:
                self._add((None, step, material), [step], _MATERIAL_STEP_SD)
        for name, shares in self.shares.items():
            for value in shares if len(shares) > 1 else ():
                self._add((name, value), _STEPS, _EFFECT_SD)

    def _add(
        self, key: tuple[object, ...], loads: list[int], deviation: float, centre: float = 0, start: float = 0
    ) -> None:
        self.places[key] = len(self.places)
        self._loads.append(loads)
        self._priors.append((start, centre, deviation))

    def of_material(self, material: int) -> Floats:
        """A material's loadings [figure, parameter], with no factor's effect."""
        applies = [key[0] is None and key[2:] in ((), (self.materials[material],)) for key in self.places]
        return np.asarray(self.loadings * applies)

    def effect(self, name: str, value: object) -> Floats:
        """The weights of the parameters in one value's effect, before any centring."""
        return np.asarray(np.arange(len(self.places)) == self.places.get((name, value), -1), float)

    def average_effect(self, name: str) -> Floats:
        """What the reported effects are measured from: with defaults the mean, and else the first value."""
        weights = np.zeros(len(self.places))
        for value, share in self.shares[name].items() if self.shrunk else ():
            weights += share * self.effect(name, value)
        return weights

    def classes(self, grades: Grades) -> tuple[Ints, Ints, sparse.csr_array]:
        """Each unit's class, each class's material, and which effects it has: [class, parameter]."""
        firsts = grades.firsts
        factors = self._factors(grades)
        material = self._material(grades)[firsts]
        first_units, classes = distinct(material, *(factor.codes[firsts] for factor in factors.values()))
        effects = sparse.csr_array((first_units.size, len(self.places)))
        for name, factor in factors.items():
            places = np.array([self.places.get((name, value), -1) for value in factor.values])
            class_places = places[factor.codes[firsts[first_units]]]
            rows = np.flatnonzero(class_places >= 0)
            effects += sparse.csr_array((np.ones(rows.size), (rows, class_places[rows])), shape=effects.shape)
        return classes, material[first_units], effects

    def _factors(self, grades: Grades) -> dict[str, Coded]:
        apart = self.shrunk or grades.material.values == [""]
        return grades.factors if apart else {MATERIAL: grades.material} | grades.factors

    def _material(self, grades: Grades) -> Ints:
        if not self.shrunk:
            return np.zeros(len(grades), np.intp)
        places = {name: place for place, name in enumerate(self.materials)}
        materials = np.array([places.get(name, -1) for name in grades.material.values])[grades.material.codes]
        if materials.min() < 0:
            row = int(materials.argmin())
            name = grades.material.values[grades.material.codes[row]]
            raise DataError(f"there is no default ageing for the material {name!r}", int(grades.row[row]))
        return np.asarray(materials)


def first_value(values: Mapping[object, float]) -> object:
    return next((value for value in values if value != ""), "")


def _shares(factor: Coded) -> dict[object, float]:
    counts = np.bincount(factor.codes, minlength=len(factor.values)).tolist()
    return {value: n / factor.codes.size for value, n in zip(factor.values, counts, strict=True) if n}


def _rough_rates(grades: Grades, pivot: float, shape: float, plain: bool) -> Floats:
    """Steps taken over the clock spent, with a unit's clock shared evenly among the grades it has had."""
    firsts = grades.firsts
    lasts = np.append(firsts[1:], len(grades)) - 1
    clock = (grades.age / pivot) ** shape
    low, high = grades.grade[firsts] * plain, np.maximum.reduceat(grades.grade, firsts)
    spent = (clock[lasts] - clock[firsts] * plain) / (high - low + 1)
    taken = np.array([((low <= g) & (g < high)).sum() for g in range(4)])
    exposed = np.array([spent[(low <= g) & (g <= high)].sum() for g in range(4)])
    return np.where(taken > 0, np.log((taken + 1e-9) / (exposed + 1e-3)), NEVER)
