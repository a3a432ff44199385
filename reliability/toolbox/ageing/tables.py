"""The chain's transition matrices and their derivatives, tabulated over the clock.

A fit needs them at millions of clocks for each set of rates, so it interpolates. The clocks double along
the table, which lets each matrix be the square of an earlier one: exact also where two rates are equal.
Along the second axis of a table stand the value, then its derivatives in the four log rates.
"""

import numpy as np
from scipy import sparse

from reliability.lifetime import Floats

NEVER, AT_ONCE = -40.0, 14.0  # the limits of a log rate
_LOWEST, _OCTAVES, _PER_OCTAVE = -36, 56, 24
_CLOCKS = 2 ** (_LOWEST + np.arange(_OCTAVES * _PER_OCTAVE) / _PER_OCTAVE)
_TERMS = 14
_STEPS = np.arange(4)


def transitions(log_rates: Floats) -> Floats:
    """[clock, 5, from, to]: Taylor's series where the clock is short, and squaring from there."""
    rates = np.exp(np.clip(log_rates, NEVER, AT_ONCE))
    fastest = rates.max()
    generator = np.zeros((5, 5, 5))
    generator[_STEPS + 1, _STEPS, _STEPS + 1] = rates / fastest
    generator[_STEPS + 1, _STEPS, _STEPS] = -rates / fastest
    generator[0] = generator.sum(axis=0)
    terms = np.zeros((_TERMS, 5, 5, 5))
    terms[0, 0] = np.eye(5)
    for n in range(1, _TERMS):
        terms[n] = _product(terms[n - 1], generator) / n
    short = int(np.searchsorted(_CLOCKS, 0.25 / fastest))
    table = np.empty((_CLOCKS.size, 5, 5, 5))
    powers = np.vander(_CLOCKS[:short] * fastest, _TERMS, increasing=True)
    table[:short] = (powers @ terms.reshape(_TERMS, -1)).reshape(-1, 5, 5, 5)
    for start in range(short, _CLOCKS.size, _PER_OCTAVE):
        half = table[start - _PER_OCTAVE : min(start, _CLOCKS.size - _PER_OCTAVE)]
        table[start : start + _PER_OCTAVE] = _product(half, half)
    return table


def survivors(table: Floats) -> Floats:
    """[clock, 5, grade]: from new, given that it is not grade 5. Where that underflows, grade 4."""
    left = table[:, :, 0] * [1, 1, 1, 1, 0]
    left[left[:, 0].sum(axis=1) < 1e-290] = np.outer([1, 0, 0, 0, 0], [0, 0, 0, 1, 0])
    left /= left[:, :1].sum(axis=2, keepdims=True)
    left[:, 1:] -= left[:, :1] * left[:, 1:].sum(axis=2, keepdims=True)
    return left


def look_up(tables: Floats, which: np.ndarray, log_clock: Floats) -> Floats:
    """From each point's table among ``tables``, by a cubic in the log of the clock."""
    place = np.clip((log_clock / np.log(2) - _LOWEST) * _PER_OCTAVE, 1, _CLOCKS.size - 3)
    left = place.astype(np.int32)
    t = place - left
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    weights = np.column_stack([inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1)])
    nodes = (left + which.astype(np.int32) * _CLOCKS.size)[:, None] + np.arange(-1, 3, dtype=np.int32)
    flat = tables.reshape(len(tables) * _CLOCKS.size, -1)
    starts = np.arange(0, nodes.size + 1, 4, dtype=np.int32)
    blend = sparse.csr_array((weights.ravel(), nodes.ravel(), starts), shape=(t.size, len(flat)))
    return np.asarray(blend @ flat).reshape(t.size, *tables.shape[2:])


def _product(a: Floats, b: Floats) -> Floats:
    """Of two matrices, each with its derivatives."""
    product = a[..., :1, :, :] @ b
    product[..., 1:, :, :] += a[..., 1:, :, :] @ b[..., :1, :, :]
    return product
