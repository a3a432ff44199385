"""The invented network's fault log. The counts are about those of a real network; each fault is invented."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from django.utils import timezone

from backend.demo.history import LOG_YEARS
from backend.demo.layout import PREFIX
from backend.demo.poles import Failure
from inspections.decisions.faults import causes, coverage, log
from inspections.decisions.faults.models import Fault
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.engine_grid import engine_grid
from inspections.grid.register.models import Line
from reliability.defaults import RANDOM_FAULT_OUTAGE, WEAR_OUT_OUTAGE
from reliability.supply.indices import Supply

_WEATHER = ("snø/is", "tordenvær", "vind", "trefelling", "fugl/dyr", "ukjent")
_WEAR = {"pole": ("aldring",), "crossarm": ("aldring", "korrosjon")}
# The kind, the number of random faults, and the causes that they are drawn from.
_RANDOM = (
    ("conductor", 1000, ("vegetasjon",)),
    ("conductor", 655, _WEATHER),
    ("insulator", 192, _WEATHER),
    ("pole", 17, _WEATHER),
    ("crossarm", 15, _WEATHER),
)


def invent(
    lines: Sequence[Line], failures: Sequence[Failure], scale: float, rng: np.random.Generator
) -> None:
    """Log the failures, and add random faults, mostly on long lines that run through forest."""
    year = timezone.localdate().year
    records = list[log.Record]()
    first, last = datetime.date(year - LOG_YEARS, 1, 1), datetime.date(year - 1, 12, 31)

    def add(line: Line, pole: str, kind: str, day: datetime.date, names: Sequence[str]) -> None:
        shape, minutes = WEAR_OUT_OUTAGE if pole else RANDOM_FAULT_OUTAGE
        records.append(
            log.Record(
                started_at=datetime.datetime.combine(day, datetime.time(*rng.integers((24, 60)).tolist())),
                cause=str(rng.choice(names)),
                source_id=f"{line.nis_id}-F{len(records) + 1}",
                line_nis_id=line.nis_id,
                pole_nis_id=pole,
                station=line.station,
                feeder=line.feeder,
                kind=kind,
                outage_minutes=max(round(minutes * rng.weibull(shape)), 1),
                remark="Invented for the demo.",
            )
        )

    for failure in failures:
        add(*failure, _WEAR.get(failure.kind, causes.WEAR_OUT))
    starts = [max(first, datetime.date((line.year_built or 0) + 1, 1, 1)) for line in lines]
    days = np.array([(last - start).days + 1 for start in starts])
    weights = days * np.array([line.length_km for line in lines], dtype=float) * rng.gamma(1.2, 1, len(lines))
    for kind, count, names in _RANDOM:
        for i in rng.choice(len(lines), round(count * scale), p=weights / weights.sum()):
            add(lines[i], "", kind, starts[i] + datetime.timedelta(int(rng.integers(days[i]))), names)
    log.store(None, records)
    coverage.state(None, log_from=first, log_to=last, replacements_from=first)


def add_impact(rng: np.random.Generator) -> None:
    """Put each invented fault in a section of its line, and log what the grid says that it meant."""
    faults = list(Fault.objects.filter(source_id__startswith=PREFIX).order_by("source_id"))
    faults_by_line = defaultdict(list)
    for fault in faults:
        faults_by_line[fault.line_id].append(fault)
    division = divide()
    for feeder in division.feeders.values():
        supply = Supply(engine_grid(division, feeder))
        supply.faults_per_year[:] = 1
        sections_by_line: dict[int | None, list[int]] = defaultdict(list)
        for section in feeder.sections:
            if section.line_id:
                sections_by_line[section.line_id].append(supply.topology.number_of_section[section.nis_id])
        # One calculation takes a fault from each line.
        for turn in itertools.zip_longest(*(faults_by_line[line] for line in sections_by_line)):
            placed = [(fault, rng.choice(sections_by_line[fault.line_id])) for fault in turn if fault]
            for fault, number in placed:
                supply.repair_hours[number] = (fault.outage_minutes or 0) / 60
            indices = supply.indices()
            for fault, number in placed:
                fault.customers_interrupted = round(indices.customer_interruptions[number])
                fault.customer_minutes = round(60 * indices.customer_hours[number])
                fault.ens_kwh = round(indices.ens_kwh[number])
                fault.cens = round(indices.cens[number])
    Fault.objects.bulk_update(faults, list(log.IMPACT), batch_size=100)
