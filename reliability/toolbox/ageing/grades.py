"""The grades to learn from: checked, numbered, and put in order for each unit."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability.toolbox.validation import DataError, TooLittleData, column, require

Ints = NDArray[np.intp]
Labels = Iterable[Hashable]
MAX_VALUES = 500  # of all factors together
MATERIAL = "material"


class Coded(NamedTuple):
    """A column of labels. ``values`` are the distinct ones as they come, and ``codes`` [row] index them."""

    codes: Ints
    values: list[Any]

    def at(self, rows: Ints) -> "Coded":
        return Coded(self.codes[rows], self.values)


class Grades:
    """The grades of one kind of component, as columns of equal length with a row for each grade.

    ``unit`` names the component, so a replacement is a new unit. ``age`` is in years. With ``year`` the rows
    may come in any order; without it, each unit's must come by rising age. A unit's line, material and
    factors are those of its latest row. A factor that is None is the value "".
    """

    def __init__(
        self,
        unit: Labels,
        age: ArrayLike,
        grade: ArrayLike,
        line: Labels | None = None,
        year: ArrayLike | None = None,
        material: Labels | None = None,
        factors: Mapping[str, Labels] | None = None,
    ) -> None:
        ages = column("age", age)
        size = ages.size
        if not size:
            raise TooLittleData("too little data: there are no grades")
        grades = column("grade", grade, size)
        require(np.isin(grades, (1, 2, 3, 4, 5)), "grade must be a whole number from 1 to 5")
        years = None if year is None else column("year", year, size)
        units = coded("unit", unit, size).codes
        # Rows are kept by unit and in time. ``row`` is where each stood in the input.
        self.row = np.lexsort((units,) if years is None else (ages, years, units))
        self.unit, self.age = units[self.row], ages[self.row]
        self.grade = grades[self.row].astype(np.intp) - 1
        self.year = None if years is None else years[self.row]
        self.refuse_later(
            np.diff(self.age) < 0,
            "the ages are out of order: this unit is younger than at its grade before. "
            + ("Sort its rows by age, or add the year" if years is None else "Check the age and the year")
            + ", and give a replacement a name of its own",
        )
        latest = self.row[np.flatnonzero(np.diff(self.unit, append=-1))][self.unit]
        self.line = coded("line", line, size).at(latest)
        self.material = coded(MATERIAL, material, size, "").at(latest)
        self.factors = {
            name: coded(name, labels, size, "").at(latest) for name, labels in (factors or {}).items()
        }
        if material is not None and MATERIAL in self.factors:
            raise DataError("a factor cannot be called material when the materials are given")
        if sum(len(factor.values) for factor in (self.material, *self.factors.values())) > MAX_VALUES + 1:
            raise DataError(f"the factors have more than {MAX_VALUES} values; group them into classes")

    def __len__(self) -> int:
        return self.age.size

    @property
    def firsts(self) -> Ints:
        """Where each unit's rows begin."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @property
    def later(self) -> Ints:
        """The rows that follow another of the same unit."""
        return np.flatnonzero(np.diff(self.unit) == 0) + 1

    def refuse_later(self, wrong: NDArray[np.bool_], cause: str) -> None:
        """Refuses the first row that is ``wrong`` against the same unit's row before it."""
        rows = self.row[1:][wrong & (np.diff(self.unit) == 0)]
        if rows.size:
            raise DataError(cause, int(rows.min()))

    def only(self, keep: NDArray[np.bool_]) -> Self:
        """Some of the rows, with the same codes."""
        part = copy.copy(self)
        rows = np.flatnonzero(keep)
        part.row, part.unit = self.row[rows], self.unit[rows]
        part.age, part.grade = self.age[rows], self.grade[rows]
        part.year = None if self.year is None else self.year[rows]
        part.line, part.material = self.line.at(rows), self.material.at(rows)
        part.factors = {name: factor.at(rows) for name, factor in self.factors.items()}
        return part

    def apart(self) -> Self:
        """The same rows, each as a unit of its own."""
        alone = copy.copy(self)
        alone.unit = np.arange(len(self))
        return alone


def coded(name: str, labels: Labels | None, size: int, blank: str | None = None) -> Coded:
    """The labels as codes. None or NaN becomes ``blank``, and is refused where there is none."""
    if labels is None:
        return Coded(np.zeros(size, np.intp), [""])
    try:
        listed = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
        places = dict.fromkeys(listed, 0)
    except TypeError:
        raise DataError(f"{name} must be a list of names or numbers") from None
    values: dict[Hashable, int] = {}
    for label in places:
        places[label] = values.setdefault(blank if label is None or label != label else label, len(values))
    codes = np.fromiter(map(places.__getitem__, listed), np.intp, len(listed))
    if codes.size != size:
        raise DataError(f"{name} must be a list of {size} values")
    require(codes != values.get(None, -1), f"{name} is missing")
    return Coded(codes, list(values))


def distinct(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """One row of each combination of values, sorted by the first column, and which of them each row is."""
    order = np.lexsort(columns[::-1])
    new = np.arange(order.size) == 0
    for values in columns:
        new[1:] |= np.diff(values[order]) != 0
    which = np.empty_like(order)
    which[order] = new.cumsum() - 1
    return order[new], which
