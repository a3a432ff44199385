"""The one way by which assessments and the network screening learn a line's random-fault rate."""

from collections.abc import Iterable

from inspections.decisions.faults.models import LineRate
from inspections.decisions.faults.placing import chunks


def random_fault_rates(line_ids: Iterable[int]) -> dict[int, float]:
    """Random faults per km and year by line id, by PREB, to three digits. One query for 5,000 lines.

    A line is left out until the log has been analysed with it. The rate moves with every analysis, so
    copy it into an assessment when that is made, rather than read it at each calculation.
    """
    return {
        line: min(float(f"{mean:.3g}"), 100)
        for part in chunks(list(line_ids))
        for line, mean in LineRate.objects.filter(line__in=part).values_list("line", "mean")
    }
