"""The failure factors: logged wear-outs against the hazard of the service that the log covers."""

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.db.models import Count

from inspections.decisions.ageing.kind_fits import Model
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
_PACES, _OLDEST = np.linspace(-4, 4, 161), 150  # ln z
_DEVIATIONS = np.linspace(-4, 4, 81)


class Log:
    """The log's wear-outs by kind and year, and the components that were in service then."""

    def __init__(self, period: coverage.Period, materials: list[str], bands: Sequence[Band]) -> None:
        self.period, self.materials, self.hazards = period, materials, hazards(bands)
        self.years = np.arange(period.first.year, period.last.year + 1)
        self.held_out = self.years > period.last.year - min(self.years.size // 3, _HELD_OUT)
        counts = reality_check.outages(period).values_list("kind", "year").annotate(Count("id"))
        self.counts = Counter({(kind, year): count for kind, year, count in counts})
        self.spells = [spell for spell in service_history.read().spells if spell.count]
        self.lines = sorted({spell.line for spell in self.spells})
        self.sites = {line: own for part in chunks(self.lines) for line, own in learned.sites(part).items()}

    @classmethod
    def read(cls, materials: list[str], bands: Sequence[Band]) -> "Log | None":
        """None for a log that is too short to tell from a few faults entered by hand."""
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
        self, kind: ModelledKind, model: Model, earlier: Model, default: Model
    ) -> dict[str, Any] | None:
        """f for ``model``, and yearly outages by ``earlier`` with an f that is blind to the last years."""
        logged, start = (
            np.array([self.counts[kind, year] for year in self.years]),
            FAILURE_FACTORS[kind],
        )
        hazard, before, seen = self.hazard(kind, model), self.hazard(kind, earlier), ~self.held_out
        if not (hazard.sum() and before[seen].sum()):
            return None
        factor = toolbox.failure_factor(logged.sum(), hazard.sum(), start)
        blind = toolbox.failure_factor(logged[seen].sum(), before[seen].sum(), start).mean
        years = {
            "logged": logged,
            "predicted": blind * before,
            "defaults": start * self.hazard(kind, default),
        }
        return {
            "logged": int(logged.sum()),
            "thin": bool(logged.sum() < FEW),
            "factor": {"mean": min(float(f"{factor.mean:.3g}"), 100), "p5": factor.p5, "p95": factor.p95},
            "default_factor": start,
            "by_year": {name: counts.tolist() for name, counts in years.items()},
            "held_out": {name: counts[self.held_out].sum().item() for name, counts in years.items()}
            if self.held_out.any()
            else None,
        }

    def since(
        self, kind: str, model: Model, factor: float, source: Mapping[str, Any]
    ) -> dict[str, Any] | None:
        """The outages that adopted figures foretold for the years after those that they were learned from."""
        later = self.years > source.get("log_to", self.years[-1])
        if not later.any():
            return None
        years, predicted = self.years[later].tolist(), factor * self.hazard(kind, model)[later].sum()
        logged = sum(self.counts[kind, year] for year in years)
        return {"study": source["study"], "from": years[0], "predicted": predicted, "logged": logged}

    def hazard(self, kind: str, model: Model) -> Floats:
        """For each year, before f. Every line ages at the pace that a forecast would give it."""
        total, paces, (start, end) = np.zeros(self.years.size), self._paces(model), self.period.years
        own = [spell for spell in self.spells if spell.kind == kind]
        for material in {spell.material for spell in own}:
            rows = [(paces[s.line], s.year, s.ended(end), s.count) for s in own if s.material == material]
            pace, year, ended, count = np.array(rows).T[..., None]
            served = np.minimum(ended, self.years + 1) - np.maximum(np.maximum(year + 0.5, start), self.years)
            yearly = (_table(model.ageing[material]) @ self.hazards)[_nearest(pace), _age(self.years - year)]
            total += (count * np.maximum(served, 0) * yearly).sum(axis=0)
        return total

    def _paces(self, model: Model) -> dict[int, float]:
        """ln z by line: its site's effect, and the posterior mean from its components' last grades."""
        effects = np.array(
            [learned.mean_effect(self.sites.get(line, []), model.effects) for line in self.lines]
        )
        rows = model.seen[::-1][np.unique(model.seen["unit"][::-1], return_index=True)[1]]
        alike, counts = np.unique(rows[["line", "material", "age", "grade"]], return_counts=True)
        logs = np.tile(-(_DEVIATIONS**2) / 2, (len(self.lines), 1))
        for code in np.unique(alike["material"]):
            own, count = alike[(mask := alike["material"] == code)], counts[mask, None]
            line = np.searchsorted(self.lines, own["line"])
            pace = _nearest(effects[line, None] + model.spread * _DEVIATIONS)
            chance = _table(model.ageing[self.materials[code]])[
                pace, _age(own["age"])[:, None], own["grade"][:, None] - 1
            ]
            np.add.at(logs, line, count * np.log((1 - STRAY_GRADES) * chance + STRAY_GRADES / 5))
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return dict(
            zip(
                self.lines,
                effects + model.spread * (weights @ _DEVIATIONS) / weights.sum(axis=1),
                strict=True,
            )
        )


@functools.lru_cache(maxsize=16)
def _table(ageing: Ageing) -> Floats:
    """The chance of each grade, by pace and age. A whole network is looked up in it."""
    return standing(np.exp(_PACES)[:, None, None] * rates_of(ageing), ageing.shape, np.arange(_OLDEST + 1))


def _nearest(pace: Floats) -> Any:
    return np.rint(np.interp(pace, _PACES, np.arange(_PACES.size))).astype(int)


def _age(years: Any) -> Any:
    return np.clip(years, 0, _OLDEST).astype(int)
