"""The failure factors: logged wear-outs against the hazard of the service that the log covers."""

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.db.models import Count

from inspections.decisions.ageing.kind_fits import AgeingModel
from inspections.decisions.faults import coverage, reality_check, service_history
from inspections.decisions.faults.placement import chunks
from inspections.grid.register import learned
from reliability import toolbox
from reliability.case import Ageing, Band
from reliability.defaults import FAILURE_FACTORS, MODELLED_KINDS, STRAY_GRADES, ModelledKind
from reliability.lifetime import Floats
from reliability.managed.ageing import hazards, rates_of, standing

FEW = 10  # logged wear-outs
SHORTEST_LOG = 3  # calendar years, where nobody has said that the log is complete
_HELD_OUT = 4  # years at most, and a third of the log's
_PACES = np.linspace(-4, 4, 161)  # ln z
_OLDEST = 150  # years
_DEVIATIONS = np.linspace(-4, 4, 81)


class WearOutLog:
    """The log's wear-outs by kind and year, and the components that were in service then."""

    def __init__(self, period: coverage.Period, materials: list[str], bands: Sequence[Band]) -> None:
        self.period, self.materials, self.hazards = period, materials, hazards(bands)
        self.years = np.arange(period.first.year, period.last.year + 1)
        self.held_out = self.years > period.last.year - min(self.years.size // 3, _HELD_OUT)
        counts = reality_check.outages(period).values_list("kind", "year").annotate(Count("id"))
        self.counts = Counter({(kind, year): count for kind, year, count in counts})
        self.spells = [spell for spell in service_history.read().spells if spell.count]
        self.lines = sorted({spell.line for spell in self.spells})
        self.sites = {
            line: sites for part in chunks(self.lines) for line, sites in learned.sites(part).items()
        }

    @classmethod
    def read(cls, materials: list[str], bands: Sequence[Band]) -> "WearOutLog | None":
        """The log, unless it is too short to tell from a few faults entered by hand."""
        period = coverage.log_period()
        if period and (
            coverage.stated().log_from or period.last.year - period.first.year + 1 >= SHORTEST_LOG
        ):
            return cls(period, materials, bands)
        return None

    def as_json(self) -> dict[str, Any]:
        return {
            "from": self.period.first.isoformat(),
            "to": self.period.last.isoformat(),
            "stated": bool(coverage.stated().log_from),
            "years": self.years.tolist(),
            "held_out": self.years[self.held_out].tolist(),
            "of_other_parts": sum(n for (kind, _), n in self.counts.items() if kind not in MODELLED_KINDS),
            "unclassed": self.period.faults().filter(cause__nature="").count(),
        }

    def check(
        self, kind: ModelledKind, model: AgeingModel, earlier: AgeingModel, default: AgeingModel
    ) -> dict[str, Any] | None:
        """f for ``model``, and yearly outages by ``earlier`` with an f that is blind to the last years."""
        logged = np.array([self.counts[kind, year] for year in self.years])
        default_factor = FAILURE_FACTORS[kind]
        hazard = self.hazard(kind, model)
        earlier_hazard = self.hazard(kind, earlier)
        seen = ~self.held_out
        if not (hazard.sum() and earlier_hazard[seen].sum()):
            return None
        factor = toolbox.failure_factor(logged.sum(), hazard.sum(), default_factor)
        blind = toolbox.failure_factor(logged[seen].sum(), earlier_hazard[seen].sum(), default_factor).mean
        years = {
            "logged": logged,
            "predicted": blind * earlier_hazard,
            "defaults": default_factor * self.hazard(kind, default),
        }
        return {
            "logged": int(logged.sum()),
            "thin": bool(logged.sum() < FEW),
            "factor": {"mean": min(float(f"{factor.mean:.3g}"), 100), "p5": factor.p5, "p95": factor.p95},
            "default_factor": default_factor,
            "by_year": {name: counts.tolist() for name, counts in years.items()},
            "held_out": {name: counts[self.held_out].sum().item() for name, counts in years.items()}
            if self.held_out.any()
            else None,
        }

    def since(
        self, kind: str, model: AgeingModel, factor: float, source: Mapping[str, Any]
    ) -> dict[str, Any] | None:
        """The outages that adopted figures foretold for the years after those that they were learned from."""
        later = self.years > source.get("log_to", self.years[-1])
        if not later.any():
            return None
        years = self.years[later].tolist()
        predicted = factor * self.hazard(kind, model)[later].sum()
        logged = sum(self.counts[kind, year] for year in years)
        return {"study": source["study"], "from": years[0], "predicted": predicted, "logged": logged}

    def hazard(self, kind: str, model: AgeingModel) -> Floats:
        """The hazard before f, summed over each year's service. Each line ages at its forecast's pace."""
        total = np.zeros(self.years.size)
        paces = self._paces(model)
        start, end = self.period.years
        spells = [spell for spell in self.spells if spell.kind == kind]
        for material in {spell.material for spell in spells}:
            rows = [(paces[s.line], s.year, s.ended(end), s.count) for s in spells if s.material == material]
            pace, year, ended, count = np.array(rows).T[..., None]  # each [spell, 1]
            served = np.minimum(ended, self.years + 1) - np.maximum(np.maximum(year + 0.5, start), self.years)
            hazard_table = _grade_table(model.ageing[material]) @ self.hazards  # [pace, age]
            yearly = hazard_table[_pace_index(pace), _age_index(self.years - year)]  # [spell, year]
            total += (count * np.maximum(served, 0) * yearly).sum(axis=0)
        return total

    def _paces(self, model: AgeingModel) -> dict[int, float]:
        """ln z by line: its site's effect, and the posterior mean from its components' last grades."""
        effects = np.array(
            [learned.mean_effect(self.sites.get(line, []), model.effects) for line in self.lines]
        )
        newest_first = model.grades[::-1]
        last_grades = newest_first[np.unique(newest_first["unit"], return_index=True)[1]]
        groups, counts = np.unique(last_grades[["line", "material", "age", "grade"]], return_counts=True)
        log_posterior = np.tile(-(_DEVIATIONS**2) / 2, (len(self.lines), 1))  # [line, deviation]
        for code in np.unique(groups["material"]):
            of_material = groups["material"] == code
            rows, count = groups[of_material], counts[of_material, None]
            line = np.searchsorted(self.lines, rows["line"])
            pace = _pace_index(effects[line, None] + model.spread * _DEVIATIONS)
            table = _grade_table(model.ageing[self.materials[code]])
            chance = table[pace, _age_index(rows["age"])[:, None], rows["grade"][:, None] - 1]
            np.add.at(log_posterior, line, count * np.log((1 - STRAY_GRADES) * chance + STRAY_GRADES / 5))
        weights = np.exp(log_posterior - log_posterior.max(axis=1, keepdims=True))
        paces = effects + model.spread * (weights @ _DEVIATIONS) / weights.sum(axis=1)
        return dict(zip(self.lines, paces, strict=True))


@functools.lru_cache(maxsize=16)
def _grade_table(ageing: Ageing) -> Floats:
    """The chances of the grades [pace, age, grade]. A whole network is looked up in it."""
    return standing(np.exp(_PACES)[:, None, None] * rates_of(ageing), ageing.shape, np.arange(_OLDEST + 1))


def _pace_index(pace: Floats) -> Any:
    return np.rint(np.interp(pace, _PACES, np.arange(_PACES.size))).astype(int)


def _age_index(years: Any) -> Any:
    return np.clip(years, 0, _OLDEST).astype(int)
