"""The price index, and what saving a line's CENS rates may replace."""

import pytest

from inspections.decisions.assessments import workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.faults import cens
from inspections.decisions.faults.models import CostFunctions
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import submit_new
from tests.fixtures.reports import decide
from tests.inspections.decisions.ageing.test_report import words


@pytest.fixture
def save(client, engineer, line):
    """Presses Save on the line's page, and gives the page and the line's rates."""
    client.force_login(engineer)

    def save(fields):
        line.refresh_from_db()
        page = client.post(
            f"/faults/lines/{line.pk}", fields | {"version": line.version, "save": ""}, follow=True
        )
        line.refresh_from_db()
        return page.text, (line.cens_own_per_hour, line.cens_other_per_hour)

    return save


def test_entered_rates_are_replaced_only_with_a_tick_and_worked_out_ones_freely(save):
    Line.objects.update(cens_own_per_hour=700, cens_other_per_hour=9000)
    page, rates = save({"other.household": 1000})
    assert rates == (700, 9000) and "Tick the box" in page and "entered rates: 9,000</label>" in page
    assert save({"other.household": 1000, "replace_entered": "on"})[1] == (700, 16_920)
    assert save({"other.household": 2000})[1] == (700, 33_840)
    assert save({})[1] == (700, 0)


def test_the_api_leaves_an_entered_rate_that_it_has_no_loads_for(engineer, line):
    Line.objects.update(cens_own_per_hour=700, cens_other_per_hour=9000)
    answer = api_as(engineer).put(f"/api/v1/lines/{line.pk}/cens", {"other": {"household": 1000}}).json()
    assert answer == {"cens_own_per_hour": 700, "cens_other_per_hour": 16_920}


def test_rates_are_assumed_until_they_are_worked_out_with_a_price_index(save, graded_line, engineer):
    parameters.change(None, {"operation": {"cens_own_per_hour": 1, "cens_other_per_hour": 1}})
    assessment = workflows.create(engineer, graded_line, {})

    def assumed(**inputs):
        assessment.line.refresh_from_db()
        return [name for name in Basis(assessment).case_with(inputs).upkeep.assumed if "cens" in name]

    loads = {"own.household": 100, "other.household": 1000}
    assert "Set the price index" in save(loads)[0]
    assert assumed() == ["operation.cens_own_per_hour", "operation.cens_other_per_hour"]
    assert assumed(operation={"cens_own_per_hour": 5}) == ["operation.cens_other_per_hour"]
    Line.objects.update(cens_other_per_hour=9000)
    cens.change_functions(engineer, price_index=1.3)
    assert assumed() == ["operation.cens_own_per_hour"]
    page, rates = save(loads | {"replace_entered": "on"})
    assert (assumed(), rates[1]) == ([], 21_996) and "Set the price index" not in page


def test_a_report_says_that_its_rates_have_no_price_index(save, graded_line, engineer, head):
    save({"other.household": 1000})
    report = decide(head, submit_new(engineer, graded_line), reason="Agreed.")
    assert words(report).count("no price index") == 1


def test_functions_that_were_saved_with_the_wrong_time_factor_are_named_and_left(client, engineer):
    groups = cens.functions().groups
    del groups["power_intensive"]
    groups["household"]["time_factor"] = 0.96
    CostFunctions.objects.create(
        source="SINTEF RelDist.jl / CINELDI", price_year=2017, price_index=1.3, groups=groups
    )
    client.force_login(engineer)
    assert "is 0.72: Household.</p>" in client.get("/faults/cost-functions").text
    assert [cens.functions().groups[g]["time_factor"] for g in ("household", "power_intensive")] == [0.96, 1]
