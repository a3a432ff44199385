"""The stock of spares that the fault log calls for."""

from collections import defaultdict
from typing import Any

from inspections.decisions.faults.coverage import Period
from inspections.decisions.faults.models import Cause
from reliability import toolbox
from reliability.defaults import KINDS


def stock_by_kind(
    period: Period | None, lead_days: int, target: float, nature: str = ""
) -> list[dict[str, Any]]:
    """The whole company's stock, where every fault, or every one of the class ``nature``, uses a spare."""
    if period is None:
        return []
    length = (period.last - period.first).days + 1
    start = period.start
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
