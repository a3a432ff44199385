"""The chain's transition matrices and their derivatives, tabulated over the clock.

A fit needs them at millions of clocks for each set of rates, so it interpolates. The clocks double along
the table, which lets each matrix be the square of an earlier one: exact also where two rates are equal.
Along the third axis of a table stand the value, then its derivatives in the four log rates.
"""

import numpy as np
from scipy import sparse

from reliability.lifetime import Floats

NEVER, AT_ONCE = -40.0, 14.0  # the limits of a log rate
_LOWEST, _OCTAVES, _PER_OCTAVE = -36, 56, 24
_CLOCKS = 2 ** (_LOWEST + np.arange(_OCTAVES * _PER_OCTAVE) / _PER_OCTAVE)
_TERMS = 14
_STEPS = np.arange(4)


def transitions(log_rates: Floats, reach: float = np.inf) -> Floats:
    """The matrices [material, clock, 5, from, to], as far as the log clock ``reach``."""
    size = int(np.searchsorted(_CLOCKS, np.exp(min(reach, 50)))) + 3
    tables = np.empty((len(log_rates), min(max(size, 4), _CLOCKS.size), 5, 5, 5))
    for table, rates in zip(tables, np.exp(np.clip(log_rates, NEVER, AT_ONCE)), strict=True):
        _fill(table, rates)
    return tables


def survivors(tables: Floats) -> Floats:
    """The grades from new [material, clock, 5, grade], given not 5. Where that underflows, grade 4."""
    standing = tables[..., 0, :] * [1, 1, 1, 1, 0]
    standing[standing[..., 0, :].sum(axis=-1) < 1e-290] = np.outer([1, 0, 0, 0, 0], [0, 0, 0, 1, 0])
    standing /= standing[..., :1, :].sum(axis=-1, keepdims=True)
    standing[..., 1:, :] -= standing[..., :1, :] * standing[..., 1:, :].sum(axis=-1, keepdims=True)
    return standing


def look_up(tables: Floats, material: np.ndarray, log_clock: Floats) -> Floats:
    """An entry for each clock from its material's table, by a cubic in the log of the clock."""
    size = tables.shape[1]
    place = np.clip((log_clock / np.log(2) - _LOWEST) * _PER_OCTAVE, 1, size - 3)
    left = place.astype(np.int32)
    t = place - left
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    weights = np.column_stack([inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1)])
    nodes = (left + material.astype(np.int32) * size)[:, None] + np.arange(-1, 3, dtype=np.int32)
    flat = tables.reshape(len(tables) * size, -1)
    starts = np.arange(0, nodes.size + 1, 4, dtype=np.int32)
    blend = sparse.csr_array((weights.ravel(), nodes.ravel(), starts), shape=(t.size, len(flat)))
    return np.asarray(blend @ flat).reshape(t.size, *tables.shape[2:])


def _fill(table: Floats, rates: Floats) -> None:
    """Taylor's series where the clock is short, and squaring from there."""
    fastest = rates.max()
    size = len(table)
    generator = np.zeros((5, 5, 5))
    generator[_STEPS + 1, _STEPS, _STEPS + 1] = rates / fastest
    generator[_STEPS + 1, _STEPS, _STEPS] = -rates / fastest
    generator[0] = generator.sum(axis=0)
    terms = np.zeros((_TERMS, 5, 5, 5))
    terms[0, 0] = np.eye(5)
    for n in range(1, _TERMS):
        terms[n] = _product(terms[n - 1], generator) / n
    short = int(np.searchsorted(_CLOCKS[:size], 0.25 / fastest))
    powers = np.vander(_CLOCKS[:short] * fastest, _TERMS, increasing=True)
    np.matmul(powers, terms.reshape(_TERMS, -1), out=table[:short].reshape(short, -1))
    for start in range(short, size, _PER_OCTAVE):
        half = table[start - _PER_OCTAVE : min(start, size - _PER_OCTAVE)]
        table[start : start + _PER_OCTAVE] = _product(half, half)


def _product(a: Floats, b: Floats) -> Floats:
    """The product of two matrices, each with its derivatives."""
    product = a[..., :1, :, :] @ b
    product[..., 1:, :, :] += a[..., 1:, :, :] @ b[..., :1, :, :]
    return product
