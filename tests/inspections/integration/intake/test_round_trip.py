"""Any import, then its withdrawal, leaves the same poles, lines, grades and faults as before."""

import collections
import datetime
import random

import pytest

from inspections.core.accounts.models import Department
from inspections.decisions.faults import placement
from inspections.decisions.faults.models import Cause, Fault
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Condition, Finding, Observation, Survey
from inspections.field.summaries import refreshing
from inspections.field.summaries.models import Summary
from inspections.grid.register.models import Component, Course, Line, Pole
from inspections.integration.intake.models import Batch
from tests.fixtures.files import withdraw

YEARS = ["", 1950, 1958, 1961, 1985, 2016, 2019, 2023]


def rows(found):
    return sorted(({n: v for n, v in row.items() if n != "version"} for row in found.values()), key=repr)


def register():
    """With what the jobs derive from it."""
    placement.place_again()
    refreshing.catch_up()
    tables = [Line, Course, Pole, Pole.former_lines.through, Component, Condition, Fault, Department, Summary]
    return {model.__name__: rows(model.objects.all()) for model in tables} | {
        "observations": rows(Observation.objects.filter(status="accepted")),
        "surveys": rows(Survey.objects.filter(withdrawn=False)),
        "causes": rows(Cause.objects.filter(nature="")),
    }


def table(rng, key, ids, always, sometimes):
    """CSV with some of the optional columns. Each column is a list to choose from."""
    columns = always | {name: values for name, values in sometimes.items() if rng.random() < 0.5}
    body = [[id_, *(rng.choice(values) for values in columns.values())] for id_ in ids]
    return "\n".join(";".join(map(str, row)) for row in [[key, *columns], *body])


def poles(rng):
    return table(
        rng,
        "pole",
        rng.sample(range(1, 13), rng.randint(1, 7)),
        {"line": list("AABCDE")},
        {
            "wkt": [f"POINT ({8 + rng.random() / 20} {58 + rng.random() / 20})" for _ in range(5)],
            "year_built": YEARS,
            "pole_year": YEARS,
            "pole_material": ["", "salt", "creosote"],
            "sequence": ["", 1, 5, 9],
            "exposed": ["", "yes", "no"],
            "retired": ["", "", "no", "yes"],
            "assumed": ["", "", "year_built"],
            "factor_soil": ["", "clay", "rock"],
        },
    )


def lines(rng):
    ids = sorted(rng.sample("ABCDEF", rng.randint(1, 4)))
    return table(
        rng,
        "line",
        ids,
        {"year_built": YEARS},
        {
            "name": ["", "Åsen", "Lia"],
            "department": ["", "Vest", "Øst"],
            "station": ["S", "T"],
            "feeder": ["1", "2"],
            "length_km": ["", 2, 7],
            "retired": ["", "no", "yes"],
            "factor_coast": ["", "yes"],
            "wkt": ["", "LINESTRING (8 58, 8.01 58.01)", "LINESTRING (8.02 58, 8.01 58.03)"],
        }
        | ({} if "A" in ids else {"parent": ["", "A"]}),
    )


def grades(rng):
    known = list(Pole.objects.values_list("nis_id", flat=True))
    dates = rng.sample(["2016-05-02", "2019-06-03", "2019-06-10", "2022-08-01"], 2)
    columns = {"date": dates, "checkpoint": ["pole", "pole", "crossarm"], "grade": [1, 2, 3, 4, 5]}
    return table(rng, "pole", rng.choices(known, k=8), columns, {"remark": ["", "Rot"]})


def faults(rng):
    columns = {"date": ["2015-01-05", "2020-03-04", "2024-02-01"], "cause": ["vind", "elg", "råte"]}
    places = {"pole": ["", *range(1, 13)], "line": ["", *"ABCDEF"], "component": ["pole"]}
    places |= {"station": ["S"], "feeder": ["1", "2"]}
    return table(rng, "source_id", rng.sample(["", "", "f1", "f2", "f3"], 3), columns, places)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_imports_that_are_withdrawn_leave_the_register_as_it_was(load, seed):
    rng, tried = random.Random(seed), collections.Counter()
    load("poles", "pole,line,lat,lon,year_built\n1,A,58,8,1958\n2,A,58.001,8,\n3,B,58.01,8,1961\n4,B,,,")
    for make in (grades, faults, poles):
        load(make.__name__, make(rng), allow_doubtful=True)
    work = Component.objects.filter(pole__nis_id="1", kind="crossarm").values_list("pk", flat=True)
    replacements.replace(None, list(work), datetime.date(2021, 5, 1), "planned")

    for make in rng.sample([poles, poles, poles, lines, lines, grades, grades, faults], 8):
        before, last, text = register(), Batch.objects.first(), make(rng)
        still_open = set(Finding.objects.filter(resolved_at=None))
        load(make.__name__, text, allow_doubtful=True)
        if (batch := Batch.objects.first()) == last:
            assert register() == before, text
            continue
        assert register() != before
        raised = set(Finding.objects.filter(resolved_at=None))
        assert withdraw(batch).state == "withdrawn", (text, batch.withdrawal)
        assert register() == before, text
        assert set(Finding.objects.filter(resolved_at=None)) >= raised >= still_open
        tried[make] += 1
        if rng.random() < 0.5:  # the same file goes in again, and the next is tried on top of it
            load(make.__name__, text, allow_doubtful=True)
            assert Batch.objects.first().counts == batch.counts
    assert tried.total() >= 6
