import math

import pytest
from pytest import approx

import reliability
from backend.demo import history, network
from inspections.core.base.errors import Refusal
from inspections.decisions.ageing import adoption, failure_factors
from inspections.decisions.ageing.models import Study
from inspections.decisions.assessments import workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.faults import coverage, log, outlook, reality_check
from inspections.grid.register import learned, parameters
from inspections.grid.register.models import Line
from tests.fixtures.accounts import api_as
from tests.fixtures.ageing import adopt, of_kind, studied
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import record


@pytest.mark.slow
def test_the_demos_model_is_learned_and_foretells_the_years_that_were_held_out(
    department, engineer, outsider, client, monkeypatch, fixed_day
):
    """A small network with sixty times the failures, so that chance has little say."""
    for module in (history, failure_factors):  # the prior too, which would else weigh as much as the log
        monkeypatch.setattr(module, "FAILURE_FACTORS", {k: 60 * f for k, f in module.FAILURE_FACTORS.items()})
    monkeypatch.setattr(adoption.advice_changes, "changed", lambda *arguments: {"lines": 0, "changes": []})
    network.build(department, scale=0.04)
    whole = coverage.log_period()
    coverage.state(None, log_to=whole.last.replace(year=whole.last.year - 3))
    study = studied()
    tests = study.result["track_record"]
    assert tests["verdicts"] == {"learned": "holds", "defaults": "fails"}
    assert tests["grades"]["rps"] < tests["grades"]["rps_unchanged"]
    assert of_kind(study)["fit"]["shape"] == approx(history.SHAPE, rel=0.3)
    soil = study.result["figures"]["pole"]["site_effects"]["soil"]
    assert soil["bog"] - soil["rock"] == approx(0.8, abs=0.45)

    adopt(engineer, study)
    ranges = learned.ranges(parameters.current().data)
    fewest = min(row["outages"]["logged"] for row in study.result["kinds"])
    assert ranges["failure_factor"] == approx(math.exp(1.645 / math.sqrt(fewest)), rel=0.1)
    assert 1.1 < ranges["ageing"] < 2
    forecast = sum(
        row["outages"] for line in Line.objects.all() for row in outlook.of_line(line)["sources"][:4]
    )
    logged = reality_check.outages(whole).filter(year__gt=whole.last.year - 3).count() / 3
    assert 1 / 1.5 < forecast / logged < 1.5

    for user, named in ((engineer, True), (outsider, False)):
        client.force_login(user)
        page = client.get("/forecasts").text
        assert "Yes, for the network as a whole" in page
        assert ("Inspector G (invented)" in page) == named
        assert ("(invented)" in api_as(user).get("/api/v1/forecasts/study").text) == named


def test_adopting_is_one_step_that_comes_after_the_comparison(study, line, engineer):
    api, url = api_as(engineer), f"/api/v1/forecasts/study/{study.pk}"
    assert api.get("/api/v1/forecasts/study").json()["state"] == "open"
    assert api.get(f"{url}/comparison").status_code == 404
    assert api.post(f"{url}/comparison").json()["id"] == api.post(f"{url}/comparison").json()["id"]
    assert api.post(f"{url}/adopt").json()["code"] == "not_compared"
    run_jobs()
    compared = api.get(f"{url}/comparison").json()
    assert compared["lines"] == 1 and compared["after"]["outages"] != compared["before"]["outages"]

    parameters.change(None, {"economy": {"energy_price": 0.7}})
    assert api.post(f"{url}/adopt").json()["code"] == "not_compared"
    api.post(f"{url}/comparison")
    run_jobs()
    assert [api.post(f"{url}/adopt", {"note": "Agreed."}).json() for _ in range(2)] == [{"version": 3}] * 2
    assert parameters.company().upkeep.failure_factor["pole"] == of_kind(study)["outages"]["factor"]["mean"]
    assert parameters.current().note.endswith(f"of study {study.pk}. Agreed.")
    assert api.get("/api/v1/forecasts/study").json()["state"] == "adopted"


def test_a_study_is_outdated_by_other_models(study, engineer):
    parameters.change(None, {"models": {"pole": {"creosote": {"scale": 90}}}})
    with pytest.raises(Refusal, match="Learn again"):
        adopt(engineer, study)
    assert adopt(engineer, studied()).version == 3


def test_the_comparison_names_the_lines_whose_advice_changes(study, line, engineer, outsider, client):
    ageing = {"shape": 3, "scales": [3, 3, 3, 3]}
    study.result["figures"] = {
        kind: {"ageing": {material: ageing}, "line_spread": 0.3, "site_effects": {}, "failure_factor": 5}
        for kind, material in (("conductor", "copper"), ("insulator", "porcelain"), ("crossarm", "steel"))
    }
    study.save()
    client.force_login(engineer)
    client.post(f"/forecasts/studies/{study.pk}/compare")
    run_jobs()
    page = client.get("/forecasts").text
    assert "The advice would change for 1 of 1 lines" in page and line.name in page
    seen = [
        api_as(u).get(f"/api/v1/forecasts/study/{study.pk}/comparison").json() for u in (engineer, outsider)
    ]
    assert [(own["changed"], len(own["changes"])) for own in seen] == [(1, 1), (1, 0)]
    assert seen[0]["changes"][0]["after"]["alternative"] == "A2"


def test_a_lines_effects_reach_its_assessment_and_a_new_study_leaves_none_of_the_old(graded_line, engineer):
    parameters.change(None, {"site_effects": {"pole": {"soil": {"gone": 2}}}})
    study = studied()
    study.result["figures"]["pole"]["site_effects"] = {"coast": {"yes": math.log(2)}}
    study.save()
    adopt(engineer, study)
    assert parameters.company().site_effects["pole"] == {"coast": {"yes": math.log(2)}}

    def case():
        return Basis(workflows.create(engineer, graded_line, {})).case

    inland = case()
    graded_line.factors = {"coast": "yes"}
    graded_line.save()
    stored = reliability.casefile.resolved(coast := case())
    assert inland.upkeep.ageing["pole"]["creosote"] == parameters.company().ageing("pole", "creosote")
    assert coast.upkeep.ageing["crossarm"] == inland.upkeep.ageing["crossarm"]
    assert learned.behind(stored, parameters.current().data)["pole"]["pace"] == approx(2, rel=1e-3)
    stored["upkeep"]["ageing"]["pole"]["creosote"]["scales"][3] += 5  # as an assessment's own figure would
    sources = learned.behind(stored, parameters.current().data)
    assert (sources["pole"]["edited"], sources["crossarm"]["edited"]) == (True, False)


def test_the_figures_in_use_are_tried_on_the_years_that_came_after_them(study, line, engineer, client):
    adopt(engineer, study)
    assert studied().result["since"] is None
    log.store(None, [record(line, "2023-06-01", "aldring", kind="pole")] * 4)
    since = studied().result["since"]
    assert (since["from"], since["logged"], since["verdict"]) == (2021, 4, "fails")
    client.force_login(engineer)
    page = client.get("/forecasts").text
    assert "No: today" in page and "from 2021 on" in page


def test_figures_that_are_changed_by_hand_no_longer_count_as_learned(study, engineer, client):
    assert "pole" in adoption.in_force(adopt(engineer, study))
    version = parameters.change(None, {"upkeep": {"failure_factor": {"pole": 0.5}}})
    assert set(adoption.in_force(version)) == {"conductor", "insulator", "crossarm"}
    assert adoption.state(Study.last_finished(), version) == "outdated"
    assert learned.ranges(version.data) == {"failure_factor": 10}  # of the kinds that have no outages
    client.force_login(engineer)
    assert "entered by hand" in client.get("/forecasts").text
