"""The toolbox's errors, and the checks at its boundary."""

import numpy as np
from numpy.typing import ArrayLike

from reliability.lifetime import Floats

LARGEST = 1e15
SMALLEST = 1e-15


class DataError(ValueError):
    """Input that cannot be used. ``index`` is the entry at fault, where there is one."""

    def __init__(self, cause: str, index: int | None = None) -> None:
        super().__init__(cause, index)
        self.cause, self.index = cause, index

    def __str__(self) -> str:
        return self.cause if self.index is None else f"entry {self.index}: {self.cause}"


class TooLittleData(DataError):
    """The input is sound, but does not determine an answer."""


def column(name: str, values: ArrayLike, size: int | None = None, *, positive: bool = False) -> Floats:
    """``values`` as a list of numbers from 0, or above 0. With ``size``, one number serves for all."""
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{name} must be numbers") from None
    if size is not None and np.ndim(values) == 0:
        array = np.repeat(array, size)
    if array.ndim != 1 or size not in (None, array.size):
        raise DataError(f"{name} must be a list" + ("" if size is None else f" of {size} numbers"))
    good = (array >= (SMALLEST if positive else 0)) & (array <= LARGEST)
    if not good.all():
        index = int(np.argmin(good))
        least = "above 0 (at least 1e-15)" if positive else "0 or more"
        cause = f"{name} must be {least} and at most 1e15, not {array[index]:g}"
        raise DataError(cause, index if np.ndim(values) else None)
    return array


def scalars(name: str, *values: float, positive: bool = False) -> list[float]:
    """Single numbers, checked as ``column`` checks a list."""
    return [float(column(name, value, 1, positive=positive)[0]) for value in values]


def require(good: np.ndarray, cause: str) -> None:
    if not good.all():
        raise DataError(cause, int(np.argmin(good)))


def counts(failures: ArrayLike, exposure: ArrayLike, name: str = "exposure") -> tuple[Floats, Floats]:
    k = column("failures", failures)
    if not k.size:
        raise TooLittleData("too little data: there are no units")
    return k, column(name, exposure, k.size, positive=True)
