import pytest

from reliability.rcm import fmeca
from tests.reliability.cases import assessed, codes, pole

SERVICE = {"type": "service", "cost": 100, "interval_years": 1, "effectiveness": 0.5}
INSPECTION = {"type": "inspection", "cost": 50, "interval_years": 5, "effectiveness": 0.9}


def select(*tasks, **more):
    mode = {"kind": "pole", "failure_mode": "Rot", "evident": True, "danger": False, "affects_supply": True}
    mode |= {"frequency": 0.01, "failure_cost": 100_000, "pf_interval_years": 10, "tasks": list(tasks)} | more
    result = assessed([pole(2)], failure_modes=[mode])
    return result["failure_modes"][0] | {"warnings": codes(result, "warnings")}


def types(selection):
    return [task["type"] for task in selection["tasks"]]


@pytest.mark.parametrize(
    ("evident", "danger", "supply", "letter"),
    [
        (True, True, True, "A"),
        (True, False, True, "B"),
        (True, False, False, "C"),
        (False, True, False, "D"),
        (False, False, True, "E"),
    ],
)
def test_consequence_classes(evident, danger, supply, letter):
    assert select(evident=evident, danger=danger, affects_supply=supply)["consequence_class"] == letter


def test_an_economic_class_takes_the_first_task_in_the_menu_that_pays():
    assert types(select(INSPECTION, SERVICE)) == ["service"]
    assert types(select(INSPECTION, SERVICE | {"cost": 501})) == ["inspection"]
    assert select(SERVICE | {"feasible": False})["outcome"] == "run_to_failure"


@pytest.mark.parametrize("pf_interval", [None, 5])
def test_an_inspection_needs_a_warning_stage_longer_than_its_interval(pf_interval):
    assert select(INSPECTION, pf_interval_years=pf_interval)["outcome"] == "run_to_failure"


def test_a_function_test_is_for_hidden_failures_and_takes_its_interval_from_the_target():
    test = {"type": "function_test", "cost": 10}
    assert types(select(test, frequency=0.3)) == []
    assert select(test, frequency=0.3, evident=False)["tasks"][0]["interval_years"] == pytest.approx(
        0.0667, abs=5e-5
    )


def test_scheduled_replacement_comes_at_the_best_age_and_only_against_ageing():
    replacement = {"type": "replacement", "cost": 20_000}
    ageing = {"frequency": 1 / 67.5}
    assert select(replacement, **ageing)["tasks"][0]["interval_years"] == pytest.approx(41.53, abs=0.005)
    assert types(select(replacement, **ageing, lifetime={"shape": 1, "scale": 70})) == []
    assert types(select(replacement, SERVICE | {"type": "overhaul"}, **ageing, random=True)) == []


def test_a_safety_class_combines_tasks_whatever_they_cost_or_requires_redesign():
    costly = SERVICE | {"cost": 1e6}
    assert types(select(costly, INSPECTION, danger=True, acceptable_frequency=0.001)) == ["inspection"]
    assert types(select(costly, INSPECTION, danger=True, acceptable_frequency=0.0005)) == [
        "service",
        "inspection",
    ]
    hopeless = select(costly, INSPECTION, danger=True, acceptable_frequency=0.0004)
    assert hopeless["outcome"] == "redesign"
    assert "mode_needs_redesign" in hopeless["warnings"]


@pytest.mark.parametrize("language", ["en", "nb"])
def test_the_starting_list_goes_into_a_case(language):
    modes = assessed([pole(2)], failure_modes=list(fmeca.starting_list(language).values()))["failure_modes"]
    assert {mode["consequence_class"] for mode in modes} == set("ABDE")
