"""The model by which the invented network ages, and its years of surveys, failures and replacements.

It is the ``managed`` method's kind of ageing with other figures than the defaults, so that there is something
to learn. Every figure is invented.
"""

import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability import defaults
from reliability.case import Band
from reliability.lifetime import Floats
from reliability.managed.ageing import hazards

Ints = NDArray[np.int64]

SHAPE, LINE_SPREAD = 2.4, 0.35
SCALES = {
    "conductor": (32, 52, 85, 120),
    "insulator": (28, 48, 80, 110),
    "pole": (30, 55, 90, 130),
    "crossarm": (36, 60, 95, 130),
    "foundation": (40, 70, 110, 150),
}
# On ln z, by kind: of a material, of a line on the coast, and of the soil that a pole stands in.
EFFECTS: dict[str, dict[str, float]] = {
    "conductor": {"steel": 0.5, "coast": 0.5},
    "insulator": {"composite": 0.3, "coast": 0.6},
    "pole": {"salt": 0.6, "bog": 0.5, "rock": -0.3},
    "crossarm": {"wood": 0.4, "coast": 0.3},
    "foundation": {},
}
# These give the real network's 20 wear-outs a year.
FAILURE_FACTORS = {
    "conductor": 0.012,
    "insulator": 0.016,
    "pole": 0.0012,
    "crossarm": 0.0012,
    "foundation": 0,
}
# Each inspector's chances of giving a grade one too low, and one too high.
INSPECTORS = dict.fromkeys("ABCDEF", (0.03, 0.03)) | {"G": (0.01, 0.25), "H": (0.25, 0.01)}
SURVEY_INTERVAL, LOG_YEARS = 5, 14
_HAZARDS = hazards([Band(*band) for band in defaults.BANDS])


class Rounds(NamedTuple):
    """For each site, its line's surveys."""

    day: NDArray[Any]  # by year from the log's first: the date, or NaT
    inspector: Ints  # the same, as places in INSPECTORS


class History(NamedTuple):
    replaced: list[tuple[int, datetime.date, bool]]  # the site, the day and whether it failed, in order
    grades: NDArray[np.int8]  # by year and site, as recorded; 0 where there was no survey


def live(
    kind: str, built: Ints, effect: Floats, new_effect: Floats, rounds: Rounds, today: datetime.date,
    rng: np.random.Generator,
) -> History:  # fmt: skip
    """A component that fails is replaced at once, and one that is given grade 5 within three months.
    Half of the last year's still wait.

    ``effect`` is ln z of each site's first component, and ``new_effect`` that of those put up later.
    """
    first, born, now = today.year - LOG_YEARS, built.copy(), np.datetime64(today)
    steps = _steps(kind, effect, rng)
    # What had reached grade 5 by the survey before the log began is gone.
    while (gone := np.flatnonzero(steps[:, 3] < first - SURVEY_INTERVAL - born)).size:
        steps[gone] = _steps(kind, effect[gone], rng)
    history = History([], np.zeros(rounds.day.shape, np.int8))
    slips = np.array(list(INSPECTORS.values()))

    def grade(year: int) -> Ints:
        return np.asarray(1 + (steps <= (year - born)[:, None]).sum(axis=1))

    def replace(which: NDArray[np.bool_], days: NDArray[Any], failed: bool, year: int) -> None:
        sites = np.flatnonzero(which)
        history.replaced.extend(
            (site, day, failed) for site, day in zip(sites.tolist(), days[sites].tolist(), strict=True)
        )
        born[sites] = year
        steps[sites] = _steps(kind, new_effect[sites], rng)

    for row, year in enumerate(range(first, today.year + 1)):
        surveyed = rounds.day[row]
        chance = FAILURE_FACTORS[kind] * _HAZARDS[grade(year) - 1]
        fails = (rng.random(born.size) < chance) & (born < year) & (year < today.year)
        failed_on = np.datetime64(f"{year}-01-01") + rng.integers(365, size=born.size)
        later = failed_on >= surveyed
        replace(fails & ~later, failed_on, True, year)
        (low, high) = slips[rounds.inspector[row]].T
        slip = rng.random(born.size)
        recorded = np.clip(grade(year) - (slip < low) + (slip > 1 - high), 1, 5) * ~np.isnat(surveyed)
        history.grades[row] = recorded
        replace(fails & later, failed_on, True, year)
        mended_on = surveyed + rng.integers(20, 90, born.size)
        waits = (surveyed > now - 365) & (rng.random(born.size) < 0.5) | (mended_on > now)
        replace((recorded == 5) & ~fails & ~waits, mended_on, False, year)
    return history


def _steps(kind: str, effect: Floats, rng: np.random.Generator) -> Floats:
    """The ages at which each component reaches grades 2 to 5."""
    clock = (rng.exponential(size=(effect.size, 4)) * np.array(SCALES[kind]) ** SHAPE).cumsum(axis=1)
    return np.asarray((clock * np.exp(-effect)[:, None]) ** (1 / SHAPE))
