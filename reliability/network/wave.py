"""The wave: the replacements to come on many lines, and their cost, with a band around each."""

import numpy as np

from reliability.lifetime import Floats

YEARS = 40
# Chance evens out over a network, but an error in the lifetime models is shared by all of it.
LIFE_FACTORS = (1.0, 0.9, 1.1)
# Life factor × (replacements, their cost, its variance) × year. These moments add up over lines.
SHAPE = (len(LIFE_FACTORS), 3, YEARS)
_NORMAL_95 = 1.645


def with_band(summed: Floats) -> dict[str, dict[str, list[float]]]:
    """The band holds the 5 % and 95 % points of every life factor."""

    def banded(means: Floats, variances: Floats) -> dict[str, list[float]]:
        spread = _NORMAL_95 * np.sqrt(variances)
        low, high = np.maximum((means - spread).min(axis=0), 0), (means + spread).max(axis=0)
        return {"expected": means[0].tolist(), "low": low.tolist(), "high": high.tolist()}

    return {"wear_outs": banded(summed[:, 0], summed[:, 0]), "cost": banded(summed[:, 1], summed[:, 2])}
