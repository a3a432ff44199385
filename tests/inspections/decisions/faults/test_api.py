import pytest
from django.utils import timezone
from pytest import approx

import reliability
from inspections.core.base.models import Event
from inspections.decisions.assessments import cases, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.faults import log
from inspections.decisions.faults.models import CostFunctions, Fault, LineRate
from inspections.field.fieldwork.components import standing
from inspections.grid.register import parameters
from reliability import toolbox
from tests.fixtures.accounts import api_as, api_with_scopes
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import record, simulate_network


@pytest.fixture
def api(engineer):
    return api_as(engineer)


def test_a_gis_key_sends_faults_twice_and_they_are_stored_once(line, api):
    sent = {
        "faults": [
            {
                "started_at": "2019-12-31T23:30:00Z",
                "cause": "Vind",
                "line_nis_id": line.nis_id,
                "outage_minutes": 90,
            }
        ]
    }
    key = api_with_scopes("gis:write")
    assert [key.post("/api/v1/faults", sent).json()["created"] for _ in range(2)] == [1, 0]
    (fault,) = api.get("/api/v1/faults?year=2020&nature=random").json()["results"]
    assert (fault["line"], fault["cause"]) == (line.pk, "vind")
    assert api.get("/api/v1/faults/totals").json()["causes"] == [
        {"name": "vind", "faults": 1, "wear_out": 0, "random": 1, "unclassed": 0, "hours": 1.5}
    ]


@pytest.mark.parametrize(
    "bad",
    [{"started_at": "0001-01-01T00:00:00+14:00"}, {"started_at": "9999-12-31T23:59:59"},
     {"outage_minutes": "NaN"}, {"outage_minutes": 10**400}, {"cause": "a\0"}, {"kind": []}],
)  # fmt: skip
def test_a_bad_fault_is_refused_with_its_place(api, bad):
    good = {"started_at": "2020-01-01T10:00:00"}
    response = api.post("/api/v1/faults", {"faults": [good, good | bad]})
    assert (response.status_code, response.json()["field"]) == (400, f"faults[1].{next(iter(bad))}")
    assert not Fault.objects.exists()


def test_a_correction_made_on_an_old_version_is_refused(api, fault):
    change = {"started_at": "2010-06-01T12:00:00", "cause": "ras", "version": 1}
    assert [api.put(f"/api/v1/faults/{fault.pk}", change).status_code for _ in range(2)] == [200, 409]
    assert api.delete(f"/api/v1/faults/{fault.pk}").status_code == 204 and not Fault.objects.exists()


def test_another_department_sees_neither_faults_nor_rates(fault_analysis, outsider):
    for path in ("faults", "faults/rates"):
        assert api_as(outsider).get(f"/api/v1/{path}").json()["count"] == 0


def test_an_analysis_is_asked_for_read_and_adopted(api, department):
    simulate_network(department, lines=3)
    assert api.get("/api/v1/faults/analysis").json()["result"] is None
    assert (
        api.patch("/api/v1/faults/period", {"log_from": "2005-01-01", "log_to": "2004-01-01"}).status_code
        == 400
    )
    assert api.patch("/api/v1/faults/period", {"log_from": "2005-01-01"}).json()["log_to"] is None
    assert api.post("/api/v1/faults/analysis").status_code == 202
    run_jobs()
    found = api.get("/api/v1/faults/analysis").json()
    assert (found["result"]["log_from"], found["proposals"][0]["id"]) == ("2005-01-01", "share.pole")
    assert api.post(f"/api/v1/faults/analysis/{found['id']}/adopt", {"proposal": "share.pole"}).json() == {
        "version": 2
    }
    assert api.get("/api/v1/faults/analysis").json()["proposals"][0]["state"] == "adopted"


def test_spares_show_a_storm(api, line):
    log.store(
        None,
        [record(line, kind="conductor")] * 30 + [record(line, "2012-01-01", "aldring", kind="conductor")],
    )
    conductor = api.get("/api/v1/faults/spares").json()[0]
    assert (
        conductor["poisson"]["stock"],
        conductor["logged"]["worst"],
        conductor["logged"]["poisson_fits"],
    ) == (2, 30, False)
    assert api.get("/api/v1/faults/spares?nature=wear_out").json()[0]["faults"] == 1
    assert api.get("/api/v1/faults/spares?target=nan").status_code == 400


@pytest.mark.usefixtures("conditional")
def test_under_conditional_the_coming_year_costs_what_the_engine_gives_for_one_year(api, graded_line):
    line, free = (
        graded_line,
        dict.fromkeys(("discount_rate", "inflation", "patrol_per_km", "survey_per_km"), 0),
    )
    version = parameters.change(
        None, {"outage": {"share": {"pole": 0.1}}, "economy": free | {"horizon_years": 1}}
    )
    LineRate.objects.create(line=line, faults=3, km_years=4, mean=0.7, estimates={})
    inputs = {"operation": {"random_faults_per_km_year": 0.7}}
    case = cases.build(line, standing.on_line(line.pk), version, timezone.localdate(), inputs)
    (engine,) = reliability.expected(case).values()
    found = api.get(f"/api/v1/lines/{line.pk}/availability").json()
    assert (found["failures"], found["cost"]) == approx(
        (engine.failures, engine.cens + engine.maintenance), rel=1e-3
    )
    assert (found["random_rate_from"], found["outages"]) == (
        "log",
        approx(engine.outages_by_year[0], rel=1e-3),
    )


def test_under_managed_the_coming_year_has_the_engines_outages(api, graded_line, engineer, client):
    case = Basis(workflows.create(engineer, graded_line, {"alternatives": [{"id": "A0", "steps": []}]})).case
    (engine,) = reliability.expected(case).values()
    found = api.get(f"/api/v1/lines/{graded_line.pk}/availability").json()
    assert found["managed"]["outages"] == approx(engine.outages_by_year[0], rel=1e-6)
    assert found["outages"] > 10 * found["managed"]["outages"]
    client.force_login(engineer)
    assert client.get(f"/faults/lines/{graded_line.pk}").context["outlook"] == found["managed"]


def test_loads_become_a_lines_cens_rates_only_when_saved(api, line):
    url, loads = f"/api/v1/lines/{line.pk}/cens", {"own": {"household": 100}, "other": {"household": 1000}}
    assert (
        api.patch("/api/v1/cost-functions", {"price_index": 1.5, "version": 0}).json()["price_year"] == 2017
    )
    assert api.patch("/api/v1/cost-functions", {"price_index": 2, "version": 0}).status_code == 409
    found = api.post(url, loads).json()
    assert found["cens_other_per_hour"] == approx(1.5 * 1000 * 0.72 * 23.5)
    line.refresh_from_db()
    assert line.cens_own_per_hour is None
    Event.objects.all().delete()
    assert api.put(url, loads | {"version": line.version}).json() == found
    line.refresh_from_db()
    own, _ = toolbox.cens_rates(
        {"household": 100}, {}, toolbox.Weibull(0.792451306, 215.0656113), 0, price_index=1.5
    )
    assert (line.cens_own_per_hour, Event.objects.get().kind) == (round(own), "register.changed")


def test_a_group_with_no_figures_for_the_price_year_needs_its_function_first(api, line):
    url, loads = f"/api/v1/lines/{line.pk}/cens", {"other": {"power_intensive": 10}}
    assert api.post(url, loads).json()["cens_other_per_hour"] == 582
    CostFunctions.objects.create(source="Ours", price_year=2024, price_index=1, groups={})
    assert api.post(url, loads).json()["code"] == "no_cost_function"
    for until, status in ((4, 400), (None, 200)):
        function = {"time_factor": 1, "segments": [{"until": until, "fixed": 50, "per_hour": 3}]}
        assert (
            api.patch("/api/v1/cost-functions", {"groups": {"power_intensive": function}}).status_code
            == status
        )
    assert api.post(url, loads).json()["cens_other_per_hour"] == 530
    assert api.post(url, {"own": {"household": "NaN"}}).json()["field"] == "own.household"


def test_a_diagram_is_worked_out_when_it_is_saved(api):
    definition = {"name": "One", "blocks": {"a": {"mttf": 9, "repair": 1}}, "structure": "a"}
    made = api.post("/api/v1/diagrams", {"definition": definition}).json()
    assert (made["name"], made["result"]["availability"]) == ("One", approx(0.9))
    url = f"/api/v1/diagrams/{made['id']}"
    assert api.put(url, {"definition": definition | {"structure": "b"}}).json()["code"] == "invalid_diagram"
    assert api.put(url, {"definition": definition, "name": "Two"}).json()["version"] == 2
    assert b"<title>Two</title>" in api.get(f"{url}/picture").content
