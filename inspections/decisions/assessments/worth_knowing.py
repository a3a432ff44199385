"""Which figure the company should find out first, summed over its assessments."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Max

from inspections.decisions.assessments.models import Assessment

_LEAST_WORTH = 10  # less than this is within the error of the calculation


class FigureWorth(NamedTuple):
    figure: str
    worth: float  # how much knowing it first lowers the expected cost, over all the lines
    undecided_worth: float  # the part of that on lines whose decision is not signed yet
    open_lines: int  # those whose verdict is open, and names this figure


def summed(currency: str) -> tuple[int, list[FigureWorth]]:
    """The number of lines that count, and the figures, the one most worth knowing first.

    Each standing line counts once, with its newest calculated assessment, if that has a verdict.
    """
    calculated = Assessment.objects.filter(line__retired_on=None, calculation__result__isnull=False)
    newest = calculated.order_by().values("line").annotate(newest=Max("pk")).values("newest")
    rows = Assessment.objects.filter(pk__in=newest, calculation__result__currency=currency)
    lines = 0
    worth: Counter[str] = Counter()
    undecided_worth: Counter[str] = Counter()
    open_lines: Counter[str] = Counter()
    for state, confidence in rows.values_list("state", "calculation__result__confidence"):
        if confidence:
            lines += 1
            worth.update(confidence["worth_knowing"])
            open_lines[confidence["find_out"]] += 1
            if state != Assessment.State.APPROVED:
                undecided_worth.update(confidence["worth_knowing"])
    ranked = (name for name, amount in worth.most_common() if amount >= _LEAST_WORTH)
    return lines, [FigureWorth(name, worth[name], undecided_worth[name], open_lines[name]) for name in ranked]
