import pytest

from reliability import assess, parse_case
from reliability.sentences import sentence
from tests.reliability.cases import assessed, case_data, codes, example, pole, step

NO_OUTAGES = {"share": {"pole": 0}}
RENEW = [step({}, investment=500_000)]


def chosen(result):
    return result["recommendation"]["alternative"]


def test_a_grade_5_foundation_costs_nothing_but_must_be_replaced():
    result = assessed(
        [pole(1, 5), {"kind": "foundation", "grade": 5}], [step({"kind": "foundation"}, investment=9000)]
    )
    assert [a["admissible"] for a in result["alternatives"]] == [False, True]
    assert result["alternatives"][1]["saving"]["expected"] == pytest.approx(-9000)
    assert chosen(result) == "A1"


def test_replacing_a_grade_5_later_is_not_enough():
    result = assessed([pole(5, label="P7"), pole(2)], [step({"from_grade": 5}, year=1)])
    assert chosen(result) is None
    assert "pole P7 (grade 5)" in result["recommendation"]["reasons"][-1]


@pytest.mark.parametrize(
    ("grade", "colour"), [(1, "green"), (2, "yellow"), (3, "yellow"), (4, "red"), (5, "red")]
)
def test_the_safety_cell_follows_the_worst_exposed_grade_whatever_the_length_or_share(grade, colour):
    components = [
        pole(1, exposed=True),
        {"kind": "foundation", "grade": grade, "exposed": True},
        pole(4, count=500),
    ]
    cell = assessed(components, outage=NO_OUTAGES)["alternatives"][0]["risk"]["safety"]
    assert cell == {"likelihood": grade, "consequence": 4, "colour": colour}


@pytest.mark.parametrize(("age", "likelihood"), [(5, 1), (40, 2), (150, 3)])
def test_an_ungraded_exposed_pole_takes_its_predicted_grade_up_to_3(age, likelihood):
    result = assessed([pole(age=age, exposed=True)])
    assert result["alternatives"][0]["risk"]["safety"]["likelihood"] == likelihood
    assert "survey_exposed" in codes(result, "warnings")


def test_a_red_cell_that_no_replacement_cures_requires_redesign():
    red = {"reputation": {"likelihood": 4, "consequence": 4}}
    result = assessed([pole(2)], RENEW, risk={"cells": {"A0": red, "A1": red}})
    assert chosen(result) is None
    assert "redesign required" in result["recommendation"]["reasons"][-1]


def test_alarp_takes_the_safer_alternative_exactly_when_it_is_in_proportion():
    def with_value(value):
        return assessed([pole(3, exposed=True, count=4)], RENEW, risk={"exposed_failure_value": value})

    undecided = with_value(None)
    (question,) = (
        s for s in undecided["recommendation"]["statements"]["reasons"] if s["code"] == "alarp_open"
    )
    years = [a["failures_by_year"] for a in undecided["alternatives"]]
    avoided = sum(
        (old - new) * (1.02 / 1.0656) ** n for n, (old, new) in enumerate(zip(*years, strict=True), 1)
    )
    assert question["each"] == pytest.approx(-undecided["alternatives"][1]["saving"]["expected"] / avoided)
    assert chosen(undecided) == "A0"
    assert chosen(with_value(question["each"] / 3 * 0.99)) == "A0"
    assert chosen(with_value(question["each"] / 3 * 1.01)) == "A1"


def test_alarp_is_not_asked_of_a_green_alternative():
    assert (
        chosen(assessed([pole(3), pole(1, exposed=True)], RENEW, risk={"exposed_failure_value": 1e12}))
        == "A0"
    )


@pytest.mark.parametrize(("grade", "interval", "years"), [(3, 5, 5), (4, 5, 1), (3, 0, None)])
def test_the_next_survey(grade, interval, years):
    assert (
        assessed([pole(grade)], operation={"survey_interval": interval})["recommendation"][
            "next_survey_years"
        ]
        == years
    )


def test_each_warning_appears_with_its_cause_and_not_without():
    line = [pole(3, count=10, exposed=False)]
    calm = {"outage": {"share": {"pole": 1}}}
    assert codes(assessed(line, [step({}, investment=50_000)], **calm), "warnings") == []
    worth = assessed(line, [step({})])["alternatives"][1]["saving"]["expected"]
    assert "close_call" in codes(assessed(line, [step({}, investment=worth * 0.99)]), "warnings")
    assert "methods_disagree" in codes(assessed(line, [step({}, investment=worth * 0.9)]), "warnings")
    assert "provisional" in codes(assessed(line, [step({}, investment=worth * 0.9)]), "warnings")
    assert "inspects_less" in codes(assessed(line, [step(survey_interval=10)]), "warnings")
    assert "inspects_less" not in codes(
        assessed(line, [step(survey_interval=1, patrol_interval=0)]), "warnings"
    )
    assert "failure_is_cheaper" in codes(
        assessed(line, [step({}, investment=160_000)], outage=NO_OUTAGES), "warnings"
    )
    assert codes(assessed(line, outage={"share": {"insulator": 0.1}}), "warnings") == ["share_partly_set"]
    assert "no_exposure" in codes(assessed([pole(3)]), "warnings")


def test_there_is_no_irr_where_nothing_is_repaid_or_nothing_is_paid():
    result = assessed([pole(3)], [step(investment=1000)], [step({})], [])
    assert [a["irr"] for a in result["alternatives"][1:]] == [None, None, None]


def test_the_irr_of_a_later_step_is_the_rate_at_which_it_breaks_even():
    def at(rate):
        renew = [step({}, year=5, investment=300_000, economic_life=15)]
        return assessed([pole(4, count=20)], renew, economy={"discount_rate": rate})["alternatives"][1]

    assert at(at(0.05)["irr"])["saving"]["expected"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("parameter", ["discount_rate", "investment", "cens_rates", "outage_share"])
def test_the_recommendation_changes_where_the_sensitivity_says(parameter):
    def chosen_at(value):
        data = example()
        if parameter == "discount_rate":
            data["economy"]["discount_rate"] = value
        elif parameter == "outage_share":
            data["outage"]["share"] = dict.fromkeys(data["new_materials"], value)
        elif parameter == "cens_rates":
            data["operation"]["cens_own_per_hour"] *= value
            data["operation"]["cens_other_per_hour"] *= value
        for alternative in data["alternatives"][1:] if parameter == "investment" else ():
            alternative["steps"][0]["investment"] *= value
        return chosen(assess(parse_case(data), iterations=1))

    ranking = assess(parse_case(example()), iterations=1)["sensitivity"]
    assert [row["swing"] for row in ranking] == sorted((row["swing"] for row in ranking), reverse=True)
    ((change,),) = (row["changes"] for row in ranking if row["parameter"] == parameter)
    assert {chosen_at(change["value"] * 0.995), chosen_at(change["value"] * 1.005)} == {"A1", "A2"}


def test_the_recommendation_changes_at_the_stated_factor_on_theta():
    def at(factor):
        models = {"pole": {"creosote": {"shape": 4.65, "scale": 73.83 * factor}}}
        return assess(
            parse_case(case_data([pole(count=20)], [step({}, investment=300_000)], models=models)),
            iterations=1,
        )

    ((change,),) = (row["changes"] for row in at(1)["sensitivity"] if row["parameter"] == "theta")
    assert [chosen(at(change["value"] * f)) for f in (0.995, 1.005)] == ["A1", "A0"]


def test_a_statement_can_be_worded_in_bokmal():
    statement = assess(parse_case(example()), iterations=1)["recommendation"]["statements"]["reasons"][1]
    assert sentence(statement, "NOK", "nb").endswith("som kan godtas: 1\xa0129\xa0648 NOK.")


def test_an_alternative_that_leaves_a_grade_5_would_be_surveyed_in_a_year():
    assert [a["next_survey_years"] for a in assessed([pole(5)], RENEW)["alternatives"]] == [1, 5]


def test_there_is_no_irr_where_the_flows_change_sign_more_than_once():
    first = step(investment=10_000, economic_life=1, loss_kwh=0)
    second = step(year=19, investment=150_000, economic_life=1)
    once, twice = assessed([pole(1, 0)], [first], [first, second], operation={"loss_kwh": 10_000})[
        "alternatives"
    ][1:]
    assert once["irr"] > 0.4
    assert (twice["irr"], twice["saving"]["expected"] < once["saving"]["expected"]) == (None, True)
