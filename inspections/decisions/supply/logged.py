"""The fault log's SAIFI, SAIDI and CENS by year, beside those that the feeders' model expects."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum

from inspections.decisions.faults import coverage
from inspections.decisions.faults.models import Fault
from inspections.decisions.faults.placement import feeder_key
from inspections.decisions.supply.models import FeederResult, SectionResult
from inspections.grid.feeders.models import Section

LONG_FROM_MINUTES = 3  # An interruption counts in SAIFI and SAIDI only if it is longer.


class Figure(NamedTuple):
    value: float | None  # None where no fault has it
    at_least: bool = False  # Some faults lack it.


class Year(NamedTuple):
    year: int
    is_whole: bool
    faults: int
    figures: list[Figure]  # SAIFI, SAIDI in hours, and CENS


class Comparison(NamedTuple):
    years: list[Year]  # the latest first
    mean: list[Figure]  # of the whole years
    model: list[Figure]
    model_of_overhead_lines: list[Figure]  # which is what the log is meant to hold
    customers: int


def compare(feeders: QuerySet[FeederResult]) -> Comparison | None:
    """For the feeders that have figures, by today's customers. None while the log has no such data."""
    feeders = feeders.filter(cens__isnull=False)
    customers = feeders.aggregate(total=Sum("customers"))["total"]
    period = coverage.log_period()
    if not (customers and period):
        return None
    known = Q(customers_interrupted__isnull=False) | Q(customer_minutes__isnull=False) | Q(cens__isnull=False)
    first_year = period.faults().filter(known).order_by("year").values_list("year", flat=True).first()
    if first_year is None:
        return None
    impacts_by_year = _impacts(
        period.faults().filter(year__gte=first_year), set(feeders.values_list("pk", flat=True))
    )
    years = [
        Year(
            year,
            period.first <= datetime.date(year, 1, 1) and datetime.date(year, 12, 31) <= period.last,
            len(impacts := impacts_by_year[year]),
            [
                _total([impact[column] for impact in impacts], divisor)
                for column, divisor in enumerate((customers, 60 * customers, 1))
            ],
        )
        for year in range(period.last.year, first_year - 1, -1)
    ]
    mean = [_mean([year.figures[column] for year in years if year.is_whole]) for column in range(3)]
    sections = SectionResult.objects.filter(feeder__in=feeders)
    overhead = sections.filter(kind=Section.Kind.OVERHEAD)
    return Comparison(years, mean, _model(sections, customers), _model(overhead, customers), customers)


def _impacts(faults: QuerySet[Fault], feeder_ids: set[int]) -> dict[int, list[tuple[Any, ...]]]:
    """By year: each fault's customers, customer minutes and CENS.

    A fault is on the feeder that has the most of its line, or else on the one that it names.
    """
    shares = (
        SectionResult.objects.exclude(line=None)
        .values_list("line", "feeder")
        .annotate(share=Sum("share_of_line"))
    )
    feeder_by_line = {line: feeder for line, feeder, _share in shares.order_by("share", "feeder")}
    feeders_by_name = defaultdict(set)
    for pk, *names in FeederResult.objects.values_list(
        "pk", "station", "name", "lines__station", "lines__feeder"
    ):
        for station, name in (names[:2], names[2:]):
            if name:
                feeders_by_name[feeder_key(station, name)].add(pk)
    impacts_by_year = defaultdict(list)
    columns = ("customers_interrupted", "customer_minutes", "cens")
    for year, line, station, name, minutes, *impact in faults.values_list(
        "year", "line", "station", "feeder", "outage_minutes", *columns
    ):
        named = feeders_by_name.get(feeder_key(station, name), ())
        if feeder_by_line.get(line, min(named) if len(named) == 1 else None) in feeder_ids:
            is_short = minutes is not None and minutes <= LONG_FROM_MINUTES
            cens = impact[2] or 0 if minutes == 0 else impact[2]
            impacts_by_year[year].append((0, 0, cens) if is_short else tuple(impact))
    return impacts_by_year


def _total(values: Sequence[float | None], divisor: float) -> Figure:
    known = [value for value in values if value is not None]
    if len(known) < len(values) and not any(known):
        return Figure(None)
    return Figure(sum(known) / divisor, len(known) < len(values))


def _mean(figures: Sequence[Figure]) -> Figure:
    values = [figure.value for figure in figures if figure.value is not None]
    return Figure(fmean(values) if values else None, any(figure.at_least for figure in figures))


def _model(sections: QuerySet[SectionResult], customers: int) -> list[Figure]:
    divisors = {"customer_interruptions": customers, "customer_hours": customers, "cens": 1}
    totals = sections.aggregate(*map(Sum, divisors))
    return [Figure((totals[f"{name}__sum"] or 0) / divisor) for name, divisor in divisors.items()]
