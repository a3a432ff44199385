"""The standard, steps at a deadline, prices that agree, and the advice that they lead to."""

import numpy as np
import pytest

from reliability import CaseError, assess, expected, parse_case, simulate
from reliability.decision.standard import steps_at_deadlines
from reliability.managed.exact import pace_of
from reliability.managed.upkeep import prices_from_renewal
from reliability.methods import decided, with_run
from reliability.result import Result
from tests.reliability.cases import case_data, codes, example, pole, step
from tests.reliability.managed.plain import plain_simulation

VISIT, PER_KM = 50_000, 1_100_000
PRICES = prices_from_renewal(PER_KM)
FOURS = {"from_grade": 4, "to_grade": 4}
SETTINGS = {
    "run": {"method": "managed"},
    "economy": {"horizon_years": 30},
    "standard": {"grade_4_years": 5},
    "operation": {"replace_from_grade": 4},
    "upkeep": {"visit_cost": VISIT, "assumed": []},
}


def with_standard(components, *steps, **more):
    return parse_case(case_data(components, *steps, **SETTINGS | more))


def admissible(case):
    return [risk.admissible for risk in decided(with_run(case)).risks]


def at_deadline(year, poles, *rules, more=0):
    investment = poles * 20_000 + VISIT + more
    return step(*rules or [FOURS], year=year, investment=investment) | {
        "only_standing": True,
        "priced_by": "component",
    }


@pytest.mark.parametrize(
    ("component", "years", "deadline"),
    [
        (pole(4), 5, 5),
        (pole(4, graded_years_ago=1.5), 5, 3),
        (pole(4, graded_years_ago=1.3), 3.3, 2),
        (pole(4, graded_years_ago=8), 5, 0),
        (pole(4), 0, 0),
        (pole(4, deadline_years=2), 5, 2),
        (pole(4, exposed=True, deadline_years=2), 5, 0),
        ({"kind": "foundation", "grade": 4}, 5, 5),
    ],
)
def test_a_grade_4_must_be_replaced_by_its_deadline(component, years, deadline):
    steps = ([step(FOURS, year=year)] for year in (deadline, deadline + 1))
    case = with_standard([component, pole(3)], *steps, standard={"grade_4_years": years})
    assert admissible(case) == [False, True, False]


def test_surveys_must_replace_from_grade_4_in_every_year_above_ground():
    cable = step(replace_from_grade=5) | {"underground": True}
    lapse = step(year=20, replace_from_grade=5)
    policy = step(replace_from_grade=4)
    case = with_standard([pole(2)], [policy], [policy, lapse], [cable], operation={})
    assert admissible(case) == [False, True, False, True]
    result = assess(with_standard([pole(2)], operation={}), iterations=10)
    assert codes(result, "reasons") == ["lets_grade_4_stand", "policy_needed"]
    assert result["confidence"] is result["recommendation"]["standard_cost"] is None


def test_with_nothing_admissible_the_result_names_the_late_components():
    result = assess(with_standard([pole(4, label="P7"), pole(5, label="P8"), pole(3)]), iterations=10)
    assert result["recommendation"]["reasons"][-1].endswith("pole P8 (grade 5), pole P7 (grade 4).")


def test_each_deadline_gets_a_step_of_its_own():
    poles = [pole(4), pole(4, graded_years_ago=3), pole(4, graded_years_ago=7), pole(5)]
    later = [{"investment": 1, "economic_life": 20} | own for own in steps_at_deadlines(with_standard(poles))]
    now = step({"from_grade": 5}, {"deadline_years": 0})
    assert [own["year"] for own in later] == [2, 5]
    assert admissible(with_standard(poles, [now, *later], [now, later[1]])) == [False, True, False]


def test_the_deadlines_hold_under_the_other_methods_too():
    case = with_standard([pole(4)], [step(FOURS, year=5)], run={"method": "conditional"}, operation={})
    assert admissible(case) == [False, True]


def test_the_standard_has_a_price_and_leaves_the_next_survey_where_it_is():
    nothing = step(replace_from_grade=5)
    case = with_standard([pole(4, count=3, exposed=False)], [at_deadline(5, 3)], [nothing], upkeep={})
    result = Result.from_json(assess(case, iterations=10))
    totals = [row.expected.total for row in result.alternatives]
    assert [row.meets_standard for row in result.alternatives] == [False, True, False]
    assert result.recommendation.standard_cost == pytest.approx(totals[1] - min(totals))
    assert result.recommendation.standard_cost > 0
    assert result.recommendation.next_survey_years == 5
    assert "patrol's list" in " ".join(result.recommendation.reasons)


@pytest.mark.parametrize(
    ("components", "shown"),
    [
        ([pole(4)], "unknown"),
        ([pole(4, exposed=False)], "green"),
        ([pole(4, exposure_unknown=True), pole(1, exposed=False)], "unknown"),
        ([pole(4, exposure_unknown=True), pole(3, exposed=True)], "yellow"),
        ([pole(3)], "green"),
    ],
)
def test_safety_is_never_green_where_a_grade_4_stands_at_an_unrecorded_place(components, shown):
    case = with_standard(components, [step(FOURS, year=5)])
    assert assess(case, iterations=10)["alternatives"][1]["risk"]["safety"]["colour"] == shown
    without = Result.from_json(assess(with_standard(components, standard=None), iterations=10))
    assert without.alternatives[0].risk["safety"].shown_colour == shown


def test_to_grade_leaves_out_the_worse_and_the_ungraded():
    case = with_standard([pole(None), pole(3), pole(4), pole(5)], [step({"to_grade": 4})])
    assert list(map(case.alternatives[1].replaces_now, case.components)) == [False, True, True, False]


def test_a_step_at_a_deadline_pays_only_for_what_still_stands():
    """The survey in year 2 finds nine in ten, and nothing else removes a pole."""
    foundation = {"kind": "foundation", "grade": 4}
    upkeep = SETTINGS["upkeep"] | {"failure_factor": {"pole": 0}}
    operation = {"replace_from_grade": 4, "survey_interval": 2, "patrol_interval": 0}
    steps = (
        [at_deadline(3, 2, {"kind": "pole"})],
        [at_deadline(3, 2, more=15_000)],
        [at_deadline(3, 2, more=15_000) | {"priced_by": None}],
        [step(FOURS), at_deadline(3, 2, more=15_000)],
    )
    case = with_standard([pole(4, count=2), foundation], *steps, upkeep=upkeep, operation=operation)
    rows = assess(case, iterations=10)["alternatives"][1:]
    wanted = [0.2 * 20_000 + 0.19 * VISIT, 0.2 * 20_000 + VISIT + 15_000, 105_000 * 1.2 / 3, 0]
    assert [row["step_costs"][-1] for row in rows] == pytest.approx(wanted, abs=0.01)
    assert [row["investment_by_year"][3] for row in rows] == pytest.approx(wanted, abs=0.01)


def test_steps_for_what_still_stands_agree_with_stepping_through_the_years():
    upkeep = SETTINGS["upkeep"] | {"failure_factor": {"pole": 0.5}}
    steps = (
        [at_deadline(5, 4)],
        [at_deadline(3, 4), step({}, year=12, investment=300_000)],
        [at_deadline(0, 4), at_deadline(9, 9, {})],
        [at_deadline(5, 4), step({}, year=5, investment=300_000)],
    )
    operation = {"replace_from_grade": 4, "survey_interval": 4, "random_faults_per_km_year": 0}
    case = with_standard([pole(4, count=4), pole(3, count=5)], *steps, upkeep=upkeep, operation=operation)
    histories = 6000
    result, plain = assess(case, iterations=histories), plain_simulation(case, histories)
    for row in result["alternatives"]:
        totals, first = plain[row["id"]]
        error = 4 * totals.std() / histories**0.5
        assert row["expected"]["total"] == pytest.approx(totals.mean(), abs=error)
        assert row["expected"]["total"] == pytest.approx(row["simulated"]["mean"], abs=error)
        assert row["simulated"]["sd"] == pytest.approx(totals.std(), rel=0.07)
        assert np.sum(row["grades_by_year"], axis=1) == pytest.approx(9)
        by_year = [np.mean(first <= year) for year in range(1, 31)]
        assert row["first_failure"]["chance_by_year"] == pytest.approx(by_year, abs=0.03)


@pytest.mark.parametrize("only_standing", [False, True])
def test_a_step_can_replace_like_with_like(only_standing):
    """Within 30 years hardly any new span is itself replaced, so the step's material is all that counts."""
    copper = {"kind": "conductor", "material": "copper", "age": 60}
    spans = [copper | {"grade": 4, "count": 9}, copper | {"grade": 1, "age": 0}]
    repair = step(FOURS, year=2) | {"only_standing": only_standing}
    worn_soon = {"conductor": {"bll": {"shape": 3, "scales": [5, 5, 5, 5]}}}
    settings = {
        "upkeep": {"ageing": worn_soon, "failure_factor": {"conductor": 0}},
        "operation": {"replace_from_grade": 4, "patrol_interval": 0},
    }
    mixed = assess(with_standard(spans, [repair], **settings), iterations=10)
    assert "mixes_conductors" in codes(mixed, "warnings")

    alike = assess(
        with_standard(spans, [repair], [repair | {"like_for_like": True}], **settings), iterations=4000
    )
    copper_anyway = {"new_materials": {"conductor": "copper"}}
    wanted = expected(with_standard(spans, [repair], **settings | copper_anyway))["A1"]
    _, other, row = alike["alternatives"]
    assert "mixes_conductors" not in codes(alike, "warnings")
    assert other["expected"] == pytest.approx(mixed["alternatives"][1]["expected"])
    assert row["expected"]["total"] == pytest.approx(wanted.total, rel=0.01)
    assert row["expected"]["total"] < 0.5 * other["expected"]["total"]
    for each in (other, row):
        assert each["simulated"]["mean"] == pytest.approx(each["expected"]["total"], rel=0.01)


def test_what_wears_out_is_bought_again():
    switch = step(investment=100_000, economic_life=12, switching_minutes=5)
    thrice = [switch | {"year": year, "repeats": False} for year in (0, 12, 24)]
    case = with_standard([pole(2, exposed=False)], [switch | {"repeats": True}], thrice)
    result = assess(case, iterations=10)
    repeating, spelled_out = result["alternatives"][1:]
    assert repeating["expected"] == pytest.approx(spelled_out["expected"])
    assert np.flatnonzero(repeating["investment_by_year"]).tolist() == [0, 12, 24]
    assert simulate(case, iterations=10).savings("A1") == pytest.approx(
        simulate(case, iterations=10).savings("A2")
    )
    assert "bought_once" not in codes(result, "warnings")
    assert "bought_once" in codes(assess(with_standard([pole(2)], [switch]), iterations=10), "warnings")


def test_many_good_grades_are_not_strays():
    def spans(grade, count):
        return {"kind": "conductor", "material": "acsr", "age": 60, "grade": grade, "count": count}

    def pace(*components, refit=True):
        case = with_standard(list(components), upkeep={"refit_strays": refit})
        return pace_of(with_run(case))["conductor"]

    assert pace(spans(1, 24), refit=False) == pytest.approx(1, abs=0.05)
    assert pace(spans(1, 24)) <= pace(spans(2, 24)) == pace(spans(2, 24), refit=False)
    assert pace(spans(1, 1), spans(4, 23)) == pytest.approx(
        pace(spans(1, 1), spans(4, 23), refit=False), rel=0.1
    )
    struck = spans(5, 3) | {"age": 2}
    assert pace(struck) == pace(struck, refit=False)
    result = assess(with_standard([spans(1, 24)], upkeep={"refit_strays": True}), iterations=10)
    assert "grades_do_not_fit" in codes(result, "warnings")


def test_prices_follow_from_the_renewal_price_and_others_are_warned_of():
    assert PRICES == {"conductor": 45_000, "insulator": 25_500, "pole": 49_500, "crossarm": 30_000}
    for name, warned in (("skrastadvarden", True), ("standard", False)):
        result = assess(parse_case(example(f"managed/{name}")), iterations=10)
        assert ("piecemeal_is_cheaper" in codes(result, "warnings")) is warned


def invented_line(wire, age, rest, **grades):
    """24 pole sites on 2 km. ``grades`` has the grade and count of those that differ, by kind."""
    materials = {"conductor": wire, "insulator": "porcelain", "pole": "creosote", "crossarm": "steel"}
    components = []
    for kind, material in materials.items():
        grade, count = grades.get(kind, (rest, 0))
        entry = {"kind": kind, "material": material, "age": age}
        components += [entry | {"grade": g, "count": n} for g, n in ((grade, count), (rest, 24 - count)) if n]
    operation = {"loss_kwh": 3000, "cens_own_per_hour": 3000, "cens_other_per_hour": 40_000}
    data = example("managed/standard")
    return data | {"length_km": 2, "components": components, "operation": data["operation"] | operation}


def advice_for(data):
    def repair(grade, year):
        counts = [(c["kind"], c["count"]) for c in data["components"] if c["grade"] == grade]
        investment = VISIT + sum(PRICES[kind] * count for kind, count in counts)
        rule = {"from_grade": grade, "to_grade": grade}
        return [at_deadline(year, 0, rule) | {"investment": investment}] if counts else []

    def renewal(year):
        return [step({}, year=year, investment=PER_KM * data["length_km"], economic_life=35)]

    steps = {
        "repair by the deadline": repair(5, 0) + repair(4, 5),
        "repair now": repair(5, 0) + repair(4, 0),
        "renew now": renewal(0),
        "renew by the deadline": repair(5, 0) + renewal(5),
        "nothing": [],
    }
    case = with_run(parse_case(data | {"alternatives": [{"id": k, "steps": v} for k, v in steps.items()]}))
    chosen = case.alternatives[decided(case).choice.chosen]
    return chosen.id.split()[0] if chosen.steps else "no work"


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (invented_line("copper", 70, 2), "no work"),
        (invented_line("acsr", 30, 2, pole=(5, 1)), "repair"),
        (invented_line("copper", 70, 2, pole=(4, 24)), "repair"),
        (invented_line("acsr", 30, 3, conductor=(4, 24), insulator=(4, 12)), "renew"),
        (invented_line("acsr", 70, 3, **dict.fromkeys(PRICES, (4, 20))), "renew"),
        (example("managed/standard"), "renew"),
    ],
)
def test_typical_lines_get_the_advice_that_an_engineer_would_give(data, advice):
    assert advice_for(data) == advice


def test_a_resolved_case_with_a_standard_gives_the_same_result_again():
    first = assess(parse_case(example("managed/standard")), iterations=10)
    again = expected(parse_case(first["case"]))
    assert [cost.summary() for cost in again.values()] == [row["expected"] for row in first["alternatives"]]


@pytest.mark.parametrize(
    ("data", "place", "code"),
    [
        ({"standard": {"grade_4_years": 6}}, "standard.grade_4_years", "out_of_range"),
        ({"standard": {}}, "standard.grade_4_years", "missing"),
        ({"uncertainty": {"prices": 0.5}}, "uncertainty.prices", "out_of_range"),
        ({"uncertainty": {"price": 2}}, "uncertainty", "misspelt"),
        (
            {"components": [pole(3, deadline_years=2)]},
            "components[0].deadline_years",
            "deadline_needs_grade_4",
        ),
        (
            {"alternatives": [{"id": "A", "steps": [step({"from_grade": 4, "to_grade": 3})]}]},
            "alternatives[0].steps[0].replace[0].to_grade",
            "grades_reversed",
        ),
    ],
)
def test_a_bad_key_is_refused_with_its_place(data, place, code):
    with pytest.raises(CaseError) as refusal:
        parse_case(example() | data)
    assert (refusal.value.place, refusal.value.code) == (place, code)
    assert refusal.value.worded("nb") != str(refusal.value)
