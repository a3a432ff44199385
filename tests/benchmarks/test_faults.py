"""The fault pages at ten times a company's size: 425,000 poles on 20,000 lines, and 20,000 faults."""

import datetime
import time

import numpy as np
from django.db import connection

from inspections.decisions.faults import causes, log
from inspections.grid.register.models import Component, Line, Pole
from tests.benchmarks.measuring import fastest
from tests.fixtures.faults import analysed, record
from tests.fixtures.register import MATERIALS

LINES, POLES, FAULTS = 20_000, 425_000, 20_000


def timed(label, function):
    wall, cpu = time.perf_counter(), time.process_time()
    function()
    print(f"{label}: {time.perf_counter() - wall:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")


def test_the_pages_stay_quick_on_a_large_network(client, engineer, department):
    rng = np.random.default_rng(1)
    lines = Line.objects.bulk_create(
        Line(nis_id=f"L{i}", name=f"Line {i}", department=department, year_built=1935 + i % 70, length_km=km)
        for i, km in enumerate(rng.uniform(0.2, 4, LINES))
    )
    poles, components = Pole._meta.db_table, Component._meta.db_table
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {poles} (nis_id, line_id, sequence, version) VALUES (%s, %s, %s, 1)",
            [(f"P{i}", lines[i * LINES // POLES].pk, i) for i in range(POLES)],
        )
        for kind, material in MATERIALS.items():
            cursor.execute(
                f"INSERT INTO {components} (pole_id, kind, material, installed_year, material_assumed, "
                "year_assumed, removal) SELECT id, %s, %s, 1935 + line_id %% 70, false, false, '' "
                f"FROM {poles}",
                [kind, material],
            )
    Component.objects.filter(installed_year__lt=1937).update(
        removed_on=datetime.date(2010, 1, 1), removal="forced"
    )
    names, kinds = [*causes.WEAR_OUT[:4], *causes.RANDOM], list(MATERIALS)
    records = [
        record(lines[line], datetime.date(2001, 1, 1) + datetime.timedelta(int(day)), names[i % len(names)],
               kind=kinds[i % 4], outage_minutes=240 * rng.weibull(0.6))
        for i, (line, day) in enumerate(rng.integers(0, (LINES, 5110), (FAULTS, 2)))
    ]  # fmt: skip
    print()
    timed("Storing the faults", lambda: log.store(None, records))
    timed("The analysis", analysed)

    client.force_login(engineer)
    slowest = 0
    for path in ("", "/log", "/log?q=Line+7&page=9", "/causes", "/rates", "/rates?page=400", "/reality",
                 "/lifetimes", "/outage-times", "/spares", f"/lines/{lines[0].pk}"):  # fmt: skip
        cpu = time.process_time()
        seconds, response = fastest(lambda path=path: client.get(f"/faults{path}"))
        print(f"/faults{path}: {1000 * seconds:.0f} ms ({200 * (time.process_time() - cpu):.0f} ms of CPU)")
        assert response.status_code == 200
        slowest = max(slowest, seconds)
    assert slowest < 0.3
