"""The invented network's fault log. The counts are those of a real network; each fault is invented."""

import datetime
from collections.abc import Sequence

import numpy as np

from inspections.faults import causes, coverage, log
from inspections.register.models import Line
from reliability.defaults import RANDOM_FAULT_OUTAGE, WEAR_OUT_OUTAGE

FIRST, LAST = datetime.date(2001, 1, 1), datetime.date(2014, 12, 31)
_WEATHER = ("snø/is", "tordenvær", "vind", "trefelling", "fugl/dyr", "ukjent")
# The kind, the number of faults, and the causes that they are drawn from.
COUNTS = (
    ("conductor", 98, causes.WEAR_OUT),
    ("insulator", 164, causes.WEAR_OUT),
    ("pole", 6, ("aldring",)),
    ("crossarm", 5, ("aldring", "korrosjon")),
    ("conductor", 1000, ("vegetasjon",)),
    ("conductor", 655, _WEATHER),
    ("insulator", 192, _WEATHER),
    ("pole", 17, _WEATHER),
    ("crossarm", 15, _WEATHER),
)


def invent(lines: Sequence[Line], scale: float, rng: np.random.Generator) -> None:
    """Wear-outs go mostly to old lines, and random faults to long ones that run through forest."""
    built = np.array([line.year_built for line in lines], dtype=float)
    starts = [max(FIRST, datetime.date(int(year) + 1, 1, 1)) for year in built]
    days = np.array([(LAST - start).days + 1 for start in starts])
    exposure = days * np.array([line.length_km for line in lines], dtype=float)
    by_age, by_terrain = exposure * (LAST.year + 1 - built) ** 3, exposure * rng.gamma(1.2, 1, len(lines))
    records: list[log.Record] = []
    for kind, count, names in COUNTS:
        weights, (shape, minutes) = (
            (by_age, WEAR_OUT_OUTAGE) if names[0] in causes.WEAR_OUT else (by_terrain, RANDOM_FAULT_OUTAGE)
        )
        for i in rng.choice(len(lines), round(count * scale), p=weights / weights.sum()):
            day = starts[i] + datetime.timedelta(int(rng.integers(days[i])))
            records.append(
                log.Record(
                    started_at=datetime.datetime.combine(
                        day, datetime.time(*rng.integers((24, 60)).tolist())
                    ),
                    cause=str(rng.choice(names)),
                    source_id=f"{lines[i].nis_id}-F{len(records) + 1}",
                    line_nis_id=lines[i].nis_id,
                    station=lines[i].station,
                    feeder=lines[i].feeder,
                    kind=kind,
                    outage_minutes=max(round(minutes * rng.weibull(shape)), 1),
                    remark="Invented for the demo.",
                )
            )
    log.store(None, records)
    coverage.state(None, log_from=FIRST, log_to=LAST)
