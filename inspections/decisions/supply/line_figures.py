"""Gives lines their CENS rates and switching time from the stored results of their sections."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence

from inspections.core.base import events
from inspections.decisions.faults import cens
from inspections.decisions.supply.layouts import fingerprint
from inspections.decisions.supply.models import FeederResult, SectionResult
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import GridFigures
from reliability.supply.line_rates import FaultEffect, line_rates

# Screenings follow this event. Feeders do not, or each calculation would start another.
CHANGED = "grid_figures.changed"
# Each grade and each analysis of the fault log moves a line's mean repair time a little, and so its rates.
# Less than this is not passed on, since it would put a calculation out of date for nothing.
DRIFT = 0.01


def refresh(line_ids: Collection[int]) -> None:
    """A line has figures while all its sections have results, on feeders whose loads are known."""
    lock_lines(line_ids)
    feeders = FeederResult.objects.filter(lines__in=line_ids).distinct().in_bulk()
    stale = [feeder for feeder in feeders.values() if feeder.stale]
    # A line on two feeders gets its figures when the second is done.
    waiting = FeederResult.lines.through.objects.filter(feederresult__in=stale).values_list("line", flat=True)
    ready = set(line_ids) - set(waiting)
    sections_by_line = defaultdict(list)
    for section in SectionResult.objects.filter(line__in=ready, feeder__in=feeders).order_by("nis_id"):
        section.feeder = feeders[section.feeder_id]
        sections_by_line[section.line_id].append(section)
    old_by_line = GridFigures.objects.in_bulk(ready)
    table, settings = cens.functions(), parameters.company().feeders
    company_basis = [table.version, settings.manual_minutes, settings.remote_minutes]
    changed = []
    for line in ready:
        old, sections = old_by_line.get(line), sections_by_line[line]
        if not _are_enough(sections):
            if old:
                old.delete()
                changed.append(line)
            continue
        new = _figures(line, sections, settings.manual_minutes)
        new.index_was_assumed = table.index_is_assumed
        new.fingerprint = fingerprint(company_basis, sorted({s.feeder.fingerprint for s in sections}))
        if old and _only_drifted(old, new):
            continue
        new.save()
        if not old or _in_a_case(old) != _in_a_case(new):
            changed.append(line)
    events.record_many(CHANGED, ((line, {}) for line in changed))


def _are_enough(sections: Sequence[SectionResult]) -> bool:
    is_whole = math.isclose(sum(section.share_of_line for section in sections), 1, abs_tol=1e-6)
    return is_whole and not any(section.feeder.lacks_loads for section in sections)


def _figures(line: int, sections: Sequence[SectionResult], usual_minutes: float) -> GridFigures:
    effects = [FaultEffect(*section.effect) for section in sections]
    rates = line_rates(effects, [section.faults_per_year for section in sections], usual_minutes)
    minutes = round(rates.switching_minutes, 1)
    others_rate = rates.cens_other_per_hour * rates.switching_minutes / minutes if minutes else 0
    return GridFigures(
        line_id=line,
        cens_own_per_hour=_rounded(rates.cens_own_per_hour),
        cens_other_per_hour=_rounded(others_rate),
        switching_minutes=minutes,
        customers=round(rates.customers),
        own_customers=round(rates.own_customers),
    )


def _rounded(rate: float) -> float:
    return min(float(f"{rate:.4g}"), 1e12)


def _in_a_case(figures: GridFigures) -> list[float]:
    return [*(getattr(figures, name) for name in GridFigures.NAMES), figures.index_was_assumed]


def _only_drifted(old: GridFigures, new: GridFigures) -> bool:
    def costs(figures: GridFigures) -> list[float]:
        return [*_in_a_case(figures), figures.cens_other_per_hour * figures.switching_minutes]

    pairs = zip(costs(old), costs(new), strict=True)
    return old.fingerprint == new.fingerprint and all(math.isclose(*pair, rel_tol=DRIFT) for pair in pairs)
