"""The failure factors: logged wear-outs against the hazard of the service that the log covers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.db.models import Count

from inspections.decisions.ageing import line_paces
from inspections.decisions.ageing.kind_fits import AgeingModel
from inspections.decisions.ageing.line_paces import age_index, grade_table, pace_index
from inspections.decisions.faults import coverage, reality_check, service_history
from reliability import toolbox
from reliability.case import Band
from reliability.defaults import FAILURE_FACTORS, MODELLED_KINDS, ModelledKind
from reliability.lifetime import Floats
from reliability.managed.ageing import hazards

FEW = 10  # logged wear-outs
SHORTEST_LOG = 3  # calendar years, where nobody has said that the log is complete
_HELD_OUT = 4  # years at most, and a third of the log's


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
        self.sites = line_paces.sites_of(self.lines)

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

    def against(
        self, kind: str, model: AgeingModel, factor: float, source: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The outages that figures in force give for the ``whole`` log, and ``since`` they were learned."""
        predicted = factor * self.hazard(kind, model)
        logged = np.array([self.counts[kind, year] for year in self.years])

        def sums(years: Any) -> dict[str, Any]:
            first = int(self.years[years][0])
            return {
                "from": first,
                "predicted": float(predicted[years].sum()),
                "logged": int(logged[years].sum()),
            }

        later = self.years > source.get("log_to", self.years[-1])
        return {
            "whole": sums(slice(None)) | {"unseen": not source},
            "since": sums(later) | {"study": source["study"]} if later.any() else None,
        }

    def hazard(self, kind: str, model: AgeingModel) -> Floats:
        """The hazard before f, summed over each year's service. Each line ages at its forecast's pace."""
        total = np.zeros(self.years.size)
        means = line_paces.posterior(model, self.materials, self.lines, self.sites).means
        paces = dict(zip(self.lines, means, strict=True))
        start, end = self.period.years
        spells = [spell for spell in self.spells if spell.kind == kind]
        for material in {spell.material for spell in spells}:
            rows = [(paces[s.line], s.year, s.ended(end), s.count) for s in spells if s.material == material]
            pace, year, ended, count = np.array(rows).T[..., None]  # each [spell, 1]
            served = np.minimum(ended, self.years + 1) - np.maximum(np.maximum(year + 0.5, start), self.years)
            hazard_table = grade_table(model.ageing[material]) @ self.hazards  # [pace, age]
            yearly = hazard_table[pace_index(pace), age_index(self.years - year)]  # [spell, year]
            total += (count * np.maximum(served, 0) * yearly).sum(axis=0)
        return total
