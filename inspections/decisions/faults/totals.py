"""The fault log's totals, which are quick enough to work out for each request."""

from collections import defaultdict
from typing import Any

from django.db.models import Count, QuerySet, Sum

from inspections.decisions.faults.models import Fault


def fault_totals(faults: QuerySet[Fault]) -> dict[str, list[dict[str, Any]]]:
    """Faults and outage hours by year, by cause and by kind. A year with no faults has its row too."""
    groups = faults.order_by().values_list("year", "cause__name", "cause__nature", "kind")
    sums: dict[str, dict[Any, dict[str, float]]] = {
        by: defaultdict(lambda: dict.fromkeys(("faults", "wear_out", "random", "unclassed", "hours"), 0))
        for by in ("year", "cause", "kind")
    }
    for year, cause, nature, kind, count, minutes in groups.annotate(Count("id"), Sum("outage_minutes")):
        for row in (sums["year"][year], sums["cause"][cause], sums["kind"][kind]):
            row["faults"] += count
            row[nature or "unclassed"] += count
            row["hours"] += (minutes or 0) / 60
    years = range(min(sums["year"], default=0), max(sums["year"], default=-1) + 1)
    return {"years": [{"name": str(year), **sums["year"][year]} for year in years]} | {
        f"{by}s": [
            {"name": name, **row}
            for name, row in sorted(sums[by].items(), key=lambda item: (-item[1]["faults"], item[0]))
        ]
        for by in ("cause", "kind")
    }
