"""The reality check: wear-outs that the models predict for the logged years, beside those logged."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from django.db.models import Count

from inspections.faults.cohorts import Cohort
from inspections.faults.coverage import Period
from inspections.faults.models import Cause
from inspections.register.parameters import Company
from reliability import toolbox
from reliability.defaults import MODELLED_KINDS, ModelledKind

# With fewer, even an empty log cannot tell a share of 1 from a much smaller one.
MIN_PREDICTED = 5


def check(period: Period | None, cohorts: Counter[Cohort], company: Company) -> dict[str, Any] | None:
    if period is None:
        return None
    wear_outs = period.faults().filter(cause__nature=Cause.Nature.WEAR_OUT).exclude(outage_minutes=0)
    logged: dict[str, int] = dict(wear_outs.values_list("kind").annotate(Count("id")))
    rows = []
    for kind in MODELLED_KINDS:
        known, assumed = _predicted(kind, period, cohorts, company)
        row = {
            "kind": kind,
            "predicted": known + assumed,
            "on_assumptions": assumed,
            "logged": logged.get(kind, 0),
        }
        share = (
            toolbox.outage_share(logged.get(kind, 0), known + assumed)
            if known + assumed >= MIN_PREDICTED
            else None
        )
        rows.append(
            row | {"share": share and share.as_json(), "current": (company.outage.share or {}).get(kind)}
        )
    return {
        "kinds": rows,
        "of_other_parts": sum(n for kind, n in logged.items() if kind not in MODELLED_KINDS),
    }


def _predicted(kind: ModelledKind, period: Period, cohorts: Counter[Cohort], company: Company) -> list[float]:
    """Wear-outs of components whose year is known, and of those that rest on an assumption.

    The register may lack what stood on a pole before a component that is younger than its line. The log
    has that one's faults all the same, so it is assumed: of the same material, and as old as the line.
    """
    start, end = period.years
    own = {cohort: count for cohort, count in cohorts.items() if cohort.kind == kind}
    recorded: Counter[tuple[int | None, int | None]] = Counter()
    for cohort, count in own.items():
        recorded[cohort.replaced_in, cohort.line_built] += count
    spells = defaultdict(list)
    for cohort, count in own.items():
        spells[cohort.material, cohort.year_assumed].append((cohort.born, cohort.ended, count))
        if cohort.line_built and cohort.line_built < cohort.year and not cohort.year_assumed:
            matched = min(recorded[cohort.year, cohort.line_built], count)
            recorded[cohort.year, cohort.line_built] -= matched
            spells[cohort.material, True].append((cohort.line_built + 0.5, cohort.born, count - matched))

    totals = [0.0, 0.0]
    for (material, assumed), rows in spells.items():
        born, ended, counts = np.array(rows).T
        first = np.maximum(start - born, 0)
        last = np.maximum(np.minimum(ended, end) - born, first)
        totals[assumed] += toolbox.expected_wear_outs(company.models[kind][material], first, last, counts)
    return totals
