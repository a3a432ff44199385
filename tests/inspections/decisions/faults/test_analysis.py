import datetime
from datetime import date

import numpy as np
import pytest
from django.utils import timezone
from pytest import approx

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job
from inspections.decisions.faults import analysis, causes, coverage, log, proposals
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.decisions.faults.models import Analysis, LineRate
from inspections.field.fieldwork.components.replacements import replace
from inspections.grid.register import geometry, parameters
from inspections.grid.register.models import Component, Line
from reliability import toolbox
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import analysed, record, simulate_network
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line

DECADE = {"log_from": date(2001, 1, 1), "log_to": date(2010, 12, 31)}


def poles_of(line):
    return list(Component.objects.filter(pole__line=line, kind="pole").order_by("pk"))


def pole_row(rows):
    return next(row for row in rows if row["kind"] == "pole")


def hazard(age):
    return (age / 73.83) ** 4.65


def test_the_analysis_recovers_the_truth_of_a_simulated_network(department):
    truth = simulate_network(department, lines=60, poles=60)
    result = analysed().result
    fit, share = pole_row(result["lifetimes"])["fit"], pole_row(result["reality"]["kinds"])["share"]
    assert (fit["shape"], fit["scale"], fit["used_prior"]) == (
        approx(4.65, rel=0.07),
        approx(73.83, rel=0.02),
        False,
    )
    assert share["mean"] == approx(0.3, rel=0.12)
    wear_out, random = (row["fit"] for row in result["outage_times"])
    assert [wear_out["shape"], wear_out["scale"], random["shape"], random["scale"]] == approx(
        [1.2, 300, 0.7, 120], rel=0.15
    )
    covered = [
        r.estimates["preb"]["p5"] < truth[r.line_id] < r.estimates["preb"]["p95"]
        for r in LineRate.objects.all()
    ]
    assert len(covered) == 60 and np.mean(covered) > 0.8
    curves = pole_row(result["lifetimes"])["curves"]
    assert curves["observed"][:90] == approx(curves["fitted"][:90], abs=0.04)


def test_a_line_is_exposed_only_while_it_stood_in_the_period(department):
    old = make_line("Old", department, length_km=2)
    young = make_line("Young", department, year=2008, length_km=2)
    gone = make_line("Gone", department, length_km=2, retired_on=date(2004, 1, 1))
    later = make_line("Later", department, year=2015, length_km=2)
    measured = make_line("Measured", department)
    coverage.state(None, **DECADE)
    log.store(
        None,
        [record(old), record(old, "2005-01-01"), record(old, "2011-01-01"), record(old, cause="aldring")],
    )
    result = analysed().result
    rows = [LineRate.objects.get(line=line) for line in (old, young, gone, later, measured)]
    assert [row.km_years for row in rows] == approx(
        [20, 5, 6, 0, 10 * geometry.length_km(measured.poles.values_list("latitude", "longitude"))]
    )
    assert (rows[0].faults, result["outside_period"]) == (2, 1)
    expected = toolbox.preb([2, 0, 0, 0], [20, 5, 6, rows[4].km_years])
    assert random_fault_rates([old.pk, later.pk, 0]) == approx(
        {old.pk: expected.units[0].mean, later.pk: expected.generic.mean}, rel=5e-3
    )
    assert set(rows[0].estimates) == {"preb", "oreda", "two-stage-gamma", "two-stage-lognormal"}


def test_faults_with_no_line_still_count_in_the_rates(department):
    lines = [
        make_line(name, department, length_km=km, station="Moen", feeder="K1")
        for name, km in (("A", 1), ("B", 3))
    ]
    coverage.state(None, **DECADE)
    log.store(None, [record(station="Moen", feeder="K1")] * 80 + [record(cause="drone")] * 40)
    rates = analysed().result["rates"]
    assert (rates["shared"], rates["unplaced"], rates["unclassed"], rates["raised_by"]) == (
        80,
        40,
        40,
        approx(0.5),
    )
    assert [line.fault_rate.faults for line in lines] == approx([20, 60])
    assert [line.fault_rate.mean for line in lines] == approx([3, 3], rel=0.02)  # 120 faults in 40 km-years


def test_a_log_that_names_no_line_at_all_gives_the_networks_rate(department):
    line = make_line("A", department, length_km=10)
    log.store(None, [record()] * 50)
    assert analysed().result["log_from"] == "2010-01-01"
    assert line.fault_rate.mean == approx(5.05)


def test_an_empty_installation_is_analysed_without_inventing_anything(line):
    result = analysed().result
    assert (result["rates"], result["reality"], result["proposals"]) == (None, None, [])
    assert random_fault_rates([line.pk]) == {} and not any(row["fit"] for row in result["lifetimes"])


def test_the_prediction_counts_replaced_components_and_those_the_register_never_had(department):
    _, replaced, newer = poles_of(make_line("A", department, year=1940))
    replace(None, [replaced.pk], date(2005, 12, 31), "planned")
    Component.objects.filter(pk=newer.pk).update(installed_year=2020)
    coverage.state(None, **DECADE)
    log.store(
        None, [record(cause="aldring", kind="pole", outage_minutes=minutes) for minutes in (0, 5, None)]
    )
    row = pole_row(analysed().result["reality"]["kinds"])
    whole = hazard(70.5) - hazard(60.5)
    assert row["predicted"] == approx(2 * whole + hazard(65.5) - hazard(60.5) + hazard(5.5))
    assert (row["on_assumptions"], row["logged"], row["share"]) == (approx(whole), 2, None)


def test_only_wear_outs_of_known_age_count_as_failures(department):
    line = make_line("A", department, poles=12)
    poles = poles_of(line)
    Component.objects.filter(pk=poles[0].pk).update(year_assumed=True)
    for component, removal in zip(
        poles, ["failed", "planned", "reported", "failed", *["forced"] * 4], strict=False
    ):
        replace(None, [component.pk], date(2020, 6, 1), removal)
    log.store(
        None, [record(on="2020-05-30", cause="trefelling", pole_nis_id=poles[3].pole.nis_id, kind="pole")]
    )
    row = pole_row(analysed().result["lifetimes"])
    assert (row["failures"], row["left_out"], row["watched"], row["fit"]) == (4, 1, 19, None)
    replace(None, [poles[8].pk], date(2022, 6, 1), "failed")
    assert pole_row(analysed().result["lifetimes"])["fit"]["used_prior"]
    coverage.state(None, replacements_from=date(2021, 1, 1))
    assert pole_row(analysed().result["lifetimes"])["failures"] == 1


def test_a_grade_is_followed_for_five_years_or_until_a_planned_renewal(department, inspector, tablet):
    line = make_line("A", department, poles=5)
    survey, poles = make_survey(line, inspector, date=date(2010, 6, 1)), poles_of(line)
    push(tablet, *(observation(survey, component.pole, 4) for component in poles))
    push(tablet, observation(make_survey(line, inspector, date=timezone.localdate()), poles[4].pole, 5))
    for component, year, removal in zip(
        poles, (2011, 2012, 2016), ("planned", "forced", "failed"), strict=False
    ):
        replace(None, [component.pk], date(year, 6, 1), removal)
    log.store(None, [record(on="2014-01-01", cause="aldring", pole_nis_id=poles[3].pole.nis_id, kind="pole")])
    four, five = analysed().result["grades"][3:]
    assert four == {
        "grade": 4,
        "graded": 5,
        "followed": 2,
        "lasted": 2,
        "share": approx(0.5),
        "band": approx([0.21, 0.4]),
    }
    assert (five["graded"], five["share"]) == (1, None)


def test_a_proposal_changes_nothing_until_it_is_adopted_as_it_was_shown(department, engineer):
    simulate_network(department, lines=5, scale=90)
    shown = analysed()
    assert parameters.current().version == 1
    log.store(None, [record(Line.objects.first(), cause="aldring", kind="pole")] * 20)
    newer, share = analysed(), pole_row(shown.result["reality"]["kinds"])["share"]["mean"]
    version = proposals.adopt(engineer, shown, "share.pole", "Agreed.")
    assert (version.version, version.created_by, parameters.company().outage.share) == (
        2,
        engineer,
        {"pole": share},
    )
    assert version.note == f"Adopted share.pole from fault analysis {shown.pk}. Agreed."
    assert proposals.adopt(engineer, shown, "share.pole") == version
    assert proposals.listed(newer, version.data)["share.pole"]["state"] == "outdated"


def test_new_lifetimes_outdate_a_share_that_rests_on_the_old(department, engineer):
    simulate_network(department, lines=5, scale=90)
    shown = analysed()
    fit = pole_row(shown.result["lifetimes"])["fit"]
    for name in ("lifetime.pole.creosote", "outage_time.random"):
        proposals.adopt(engineer, shown, name)
    assert parameters.company().models["pole"]["creosote"] == toolbox.Weibull(fit["shape"], fit["scale"])
    assert parameters.company().outage.random_scale_minutes == shown.result["outage_times"][1]["fit"]["scale"]
    with pytest.raises(Refusal, match="Analyse again"):
        proposals.adopt(engineer, shown, "share.pole")
    assert pole_row(analysed().result["lifetimes"])["fit"] == fit


def test_the_log_is_analysed_again_when_it_has_changed_and_not_before(fault, cause):
    def queued():
        analysis.request_if_due()
        count = Job.objects.filter(kind=analysis.JOB, state="queued").count()
        run_jobs()
        return count

    def wait():
        Analysis.objects.update(made_at=timezone.now() - datetime.timedelta(hours=1))

    assert queued() == 1
    wait()
    assert queued() == 0
    causes.classify(None, cause, "wear_out")
    assert analysis.is_behind(Analysis.last_finished()) and queued() == 1
    assert LineRate.objects.get().faults == 0
    causes.classify(None, cause, "random")
    assert queued() == 0
    assert analysis.request(None) == analysis.request(None)
