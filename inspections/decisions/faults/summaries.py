"""What is quick enough to work out from the log for each request: totals, and spares."""

from collections import defaultdict
from typing import Any

from django.db.models import Count, QuerySet, Sum

from inspections.decisions.faults.coverage import Period
from inspections.decisions.faults.models import Cause, Fault
from reliability import toolbox
from reliability.defaults import KINDS


def totals(faults: QuerySet[Fault]) -> dict[str, list[dict[str, Any]]]:
    """Faults and outage hours by year, by cause and by kind. A year with no faults has its row too."""
    groups = faults.order_by().values_list("year", "cause__name", "cause__nature", "kind")
    found: dict[str, dict[Any, dict[str, float]]] = {
        by: defaultdict(lambda: dict.fromkeys(("faults", "wear_out", "random", "unclassed", "hours"), 0))
        for by in ("year", "cause", "kind")
    }
    for year, cause, nature, kind, count, minutes in groups.annotate(Count("id"), Sum("outage_minutes")):
        for row in (found["year"][year], found["cause"][cause], found["kind"][kind]):
            row["faults"] += count
            row[nature or "unclassed"] += count
            row["hours"] += (minutes or 0) / 60
    years = range(min(found["year"], default=0), max(found["year"], default=-1) + 1)
    return {"years": [{"name": str(year), **found["year"][year]} for year in years]} | {
        f"{by}s": [
            {"name": name, **row}
            for name, row in sorted(found[by].items(), key=lambda item: (-item[1]["faults"], item[0]))
        ]
        for by in ("cause", "kind")
    }


def spares(period: Period | None, lead_days: int, target: float, nature: str = "") -> list[dict[str, Any]]:
    """For each kind and the whole company, taking every fault, or every one of a class, to use one spare."""
    if period is None:
        return []
    length, start = (period.last - period.first).days + 1, period.start
    faults = period.faults().exclude(kind="")
    if nature:
        faults = faults.filter(cause__nature__in=[nature, ""] if nature == Cause.Nature.RANDOM else [nature])
    days = defaultdict(list)
    for kind, at in faults.values_list("kind", "started_at"):
        days[kind].append(min((at - start).total_seconds() / 86400, length))
    rows = []
    for kind in KINDS:
        try:
            logged = toolbox.logged_stock(days[kind], length, lead_days, target)._asdict()
        except toolbox.TooLittleData:
            logged = None
        poisson = toolbox.poisson_stock(len(days[kind]) / length, lead_days, target)
        rows.append({"kind": kind, "faults": len(days[kind]), "poisson": poisson._asdict(), "logged": logged})
    return rows
