"""What each line's grades say of its pace, by the engine's rule but for a whole network at once."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from inspections.decisions.ageing.kind_fits import AgeingModel
from inspections.decisions.faults.placement import chunks
from inspections.grid.register import learned
from reliability.case import Ageing
from reliability.defaults import STRAY_GRADES
from reliability.lifetime import Floats
from reliability.managed.ageing import rates_of, standing

PACES = np.linspace(-4, 4, 161)  # ln z
_OLDEST = 150  # years
_DEVIATIONS = np.linspace(-4, 4, 81)

Sites = Mapping[int, list[tuple[dict[str, str], int]]]


class PacePosterior(NamedTuple):
    """The values that ln z may have [line, node], and their chances."""

    paces: Floats
    chances: Floats

    @property
    def means(self) -> Floats:
        return np.asarray((self.paces * self.chances).sum(axis=1))


def sites_of(lines: Sequence[int]) -> Sites:
    return {line: sites for batch in chunks(lines) for line, sites in learned.sites(batch).items()}


def posterior(model: AgeingModel, materials: list[str], lines: Sequence[int], sites: Sites) -> PacePosterior:
    """From each site's effect and the last of the model's grades, which are all on these sorted lines."""
    effects = np.array([learned.mean_effect(sites.get(line, []), model.effects) for line in lines])
    paces = effects[:, None] + model.spread * _DEVIATIONS
    nodes = pace_index(paces)
    newest_first = model.grades[::-1]
    last_grades = newest_first[np.unique(newest_first["unit"], return_index=True)[1]]
    groups, counts = np.unique(last_grades[["line", "material", "age", "grade"]], return_counts=True)
    logs = np.tile(-(_DEVIATIONS**2) / 2, (len(lines), 1))
    for code in np.unique(groups["material"]):
        of_material = groups["material"] == code
        rows, count = groups[of_material], counts[of_material, None]
        line = np.searchsorted(lines, rows["line"])
        table = grade_table(model.ageing[materials[code]])
        chance = table[nodes[line], age_index(rows["age"])[:, None], rows["grade"][:, None] - 1]
        np.add.at(logs, line, count * np.log((1 - STRAY_GRADES) * chance + STRAY_GRADES / 5))
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return PacePosterior(paces, weights / weights.sum(axis=1, keepdims=True))


@functools.lru_cache(maxsize=16)
def grade_table(ageing: Ageing) -> Floats:
    """The chances of the grades [pace, age, grade]. A whole network is looked up in it."""
    return standing(np.exp(PACES)[:, None, None] * rates_of(ageing), ageing.shape, np.arange(_OLDEST + 1))


def pace_index(pace: Floats) -> Any:
    return np.rint(np.interp(pace, PACES, np.arange(PACES.size))).astype(int)


def age_index(years: Any) -> Any:
    return np.clip(years, 0, _OLDEST).astype(int)
