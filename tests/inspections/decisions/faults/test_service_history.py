"""Learning from a history that was imported: the NIS's years, old surveys and the fault log."""

from datetime import date

import numpy as np
import pytest
from django.utils import timezone
from pytest import approx

from inspections.decisions.faults import coverage, log, proposals
from inspections.decisions.faults.models import Analysis, Fault
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.components.replacements import replace
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Line
from reliability.lifetime import predicted_grade
from tests.fixtures.faults import analysed, record


def poles(load, years, first=True):
    """Poles 0, 1 and so on of line A. A later file gives only the year of the pole itself."""
    rows = "".join(f"A,{pole},{year}\n" for pole, year in enumerate(years))
    load("poles", f"line,pole,{'year_built' if first else 'pole_year'}\n{rows}")


def grade(load, day, grades):
    load(
        "grades",
        "pole,date,checkpoint,grade\n" + "".join(f"{i},{day},pole,{g}\n" for i, g in enumerate(grades)),
    )


def wear_outs(days, named=True):
    where = [{"pole_nis_id": str(pole)} if named else {"line_nis_id": "A"} for pole in days]
    log.store(
        None,
        [
            record(None, day, "aldring", kind="pole", source_id=str(i), **place)
            for i, (day, place) in enumerate(zip(days.values(), where, strict=True))
        ],
    )


def pole_row(rows):
    return next(row for row in rows if row["kind"] == "pole")


@pytest.mark.parametrize("named", [True, False], ids=["pole named", "line named"])
@pytest.mark.parametrize("seen_before", [True, False], ids=["two files", "one file"])
def test_a_logged_wear_out_and_a_later_year_in_the_nis_are_one_failure(load, seen_before, named):
    lives = 73.83 * ((45.5 / 73.83) ** 4.65 + np.random.default_rng(1).exponential(size=240)) ** (1 / 4.65)
    days = {i: date(int(1955.5 + life), 9, 1) for i, life in enumerate(lives) if 1955.5 + life < 2021}
    if seen_before:
        poles(load, [1955] * 240)
    poles(load, [days[i].year if i in days else 1955 for i in range(240)], first=not seen_before)
    wear_outs(days, named)
    result = analysed().result
    row = pole_row(result["lifetimes"])
    assert (row["failures"], result["untied"]) == (len(days), 0) and len(days) > 80
    assert (row["fit"]["scale"], row["fit"]["shape"]) == (approx(73.83, rel=0.05), approx(4.65, rel=0.35))
    if seen_before and named:
        assert set(Fault.objects.values_list("component__installed_year", flat=True)) == {1955}


def test_failures_are_left_out_where_their_surviving_neighbours_are(load):
    load("lines", "line,year_built\nA,1955\n")
    poles(load, [2010] * 6 + [""] * 20)
    wear_outs(dict.fromkeys(range(6), "2010-03-01"))
    row = pole_row(analysed().result["lifetimes"])
    assert (row["failures"], row["left_out"]) == (0, 26)


def test_a_wear_out_with_no_pole_counts_once_and_only_where_the_age_is_known(load):
    poles(load, [1955] * 10)
    replace(None, [Component.objects.get(pole__nis_id="0", kind="pole").pk], date(2010, 3, 5), "failed")
    wear_outs({0: "2010-03-01", 1: "2011-03-01"}, named=False)
    result = analysed().result
    assert (pole_row(result["lifetimes"])["failures"], result["untied"]) == (2, 0)
    Component.objects.filter(pole__nis_id__in="2345").update(installed_year=1980)
    result = analysed().result
    assert (pole_row(result["lifetimes"])["failures"], result["untied"]) == (1, 1)


@pytest.mark.parametrize("fault_day", ["2020-06-15", "2019-12-30"])
@pytest.mark.parametrize("seen_before", [True, False], ids=["two files", "one file"])
def test_the_year_of_a_replacement_does_not_hide_the_failure_that_caused_it(load, seen_before, fault_day):
    years = [2020] * 10 + [1960] * 10
    poles(load, [1960] * 20 if seen_before else years)
    grade(load, "2018-06-01", [4] * 20)
    wear_outs(dict.fromkeys(range(10), fault_day))
    coverage.state(None, log_from=date(2015, 1, 1), log_to=date(2025, 12, 31))
    assert analysed().result["grades"][3]["share"] == approx(0.5)
    poles(load, years, first=False)
    four = analysed().result["grades"][3]
    assert (four["followed"], four["lasted"], four["share"]) == (10, 10, approx(0.5))


def test_nothing_is_taken_to_have_lasted_in_years_that_the_log_does_not_cover(load, client, engineer):
    poles(load, [1960] * 4)
    for day, value in (("1995-06-01", 2), ("2012-06-01", 3), ("2016-06-01", 4)):
        grade(load, day, [value] * 4)
    wear_outs({0: "2005-01-01", 1: "2014-06-01"})
    replace(None, [Component.objects.get(pole__nis_id="3", kind="pole").pk], date(2025, 1, 1), "forced")
    result = analysed().result
    assert (result["watched_from"], result["watched_to"]) == ("2005-01-01", "2014-12-31")
    assert [(row["lasted"], row["share"]) for row in result["grades"][1:4]] == [
        (0, None),
        (0, 0.25),
        (0, None),
    ]
    assert [row["unwatched"] for row in result["grades_watched"][1:4]] == [4, 0, 4]
    assert pole_row(result["lifetimes"])["failures"] == 2
    client.force_login(engineer)
    assert "≥ 25.0" in client.get("/faults/reality").text


@pytest.mark.parametrize(("graded_first", "reason"), [(True, "grades"), (False, "outages")])
def test_adopting_all_that_is_offered_keeps_the_forecast_near_the_truth(load, engineer, graded_first, reason):
    """Poles wear as the default says. One wear-out in eight is an outage, and only those are on record."""
    rng, company, now = np.random.default_rng(2), parameters.company(), timezone.localdate().year
    model, years = company.models["pole"]["creosote"], rng.integers(now - 75, now - 45, 1200)

    def outages(year):
        return (((year + 0.5 - years) / 73.83) ** 4.65 - ((year - 0.5 - years) / 73.83) ** 4.65) / 8

    def survey():
        grade(load, f"{now - 1}-06-01", [predicted_grade(model, now - 1 - y, company.bands) for y in years])

    poles(load, years)
    wear_outs(
        {i: f"{y}-06-01" for y in range(now - 14, now) for i in np.flatnonzero(rng.random(1200) < outages(y))}
    )
    if graded_first:
        survey()
    for why in (reason, "grades"):
        shown = analysed()
        assert pole_row(shown.result["lifetimes"])["withheld"] == why
        for name in proposals.listed(shown, parameters.current().data):
            proposals.adopt(engineer, shown, name)
        survey()
        now_in_force = parameters.company()
        lives = [
            c.life(now_in_force, now) for c in standing.on_line(Line.objects.get().pk) if c.kind == "pole"
        ]
        forecast = now_in_force.outage.share["pole"] * sum(life.failure_probability(1) for life in lives)
        assert forecast == approx(outages(now).sum(), rel=0.3)


def test_a_lifetime_is_adopted_with_the_share_that_belongs_to_it(load, engineer):
    poles(load, [1950] * 200)
    wear_outs({i: f"{2001 + i % 20}-06-01" for i in range(70)})
    parameters.change(None, {"outage": {"share": {"pole": 0.1}}})
    shown = analysed()
    proposals.adopt(engineer, shown, "lifetime.pole.creosote")
    row = pole_row(analysed().result["reality"]["kinds"])
    assert row["current"] == row["share"]["mean"] == approx(70 / row["with_grades"], rel=0.02)

    del shown.result["watched_to"]  # as the first release stored it
    old = Analysis(result=shown.result)
    assert proposals.listed(old, shown.parameters.data)["lifetime.pole.creosote"]["state"] == "outdated"
