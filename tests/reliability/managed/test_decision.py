import functools

import pytest

from reliability import CaseError, assess, expected, parse_case
from reliability.decision.sensitivity import turning_point
from reliability.managed import scaling
from reliability.managed.exact import pace_of
from reliability.managed.upkeep import FIGURES
from reliability.methods import decided, with_run
from reliability.sentences import rough, sentence, table
from tests.reliability.cases import assessed, case_data, codes, example, pole, step

MANAGED = {"run": {"method": "managed"}, "economy": {"horizon_years": 60}}
KNOWN = MANAGED | {"upkeep": {"assumed": []}}


@pytest.fixture(scope="module")
def skrastadvarden():
    return assess(parse_case(example("managed/skrastadvarden")), iterations=2000)


def said(result, code):
    statements = result["recommendation"]["statements"]
    return [each for each in (*statements["reasons"], *statements["warnings"]) if each["code"] == code]


def chosen(data):
    case = with_run(parse_case(data))
    return case.alternatives[decided(case).choice.chosen].id


def test_skrastadvarden_goes_on_piece_by_piece_from_grade_4(skrastadvarden):
    advice = skrastadvarden["recommendation"]
    assert (advice["alternative"], advice["changes_at_outage_share"]) == ("A3", None)
    assert "1,390,000 NOK" in advice["reasons"][1]
    assert {row["parameter"] for row in skrastadvarden["sensitivity"]} == {
        *("discount_rate", "investment", "cens_rates", "theta"),
        *("piecemeal_prices", "visit_cost", "pace", "failure_factors"),
    }
    baseline, _, renewal, _ = skrastadvarden["alternatives"]
    assert baseline["cost_per_danger_year_avoided"] is None
    assert renewal["cost_per_danger_year_avoided"] == pytest.approx(299_535 / 30.7105, rel=1e-3)
    (conductor,) = (row for row in skrastadvarden["ageing"] if row["kind"] == "conductor")
    assert conductor["scales_after"][0] == pytest.approx(31.87 / 1.0238 ** (1 / 3), abs=0.01)


def test_the_studys_reading_is_what_conditional_says_and_no_warning(skrastadvarden):
    theirs = expected(parse_case(example("managed/skrastadvarden")), method="conditional")
    reading = skrastadvarden["study_reading"]
    assert (reading["alternative"], reading["totals"]) == ("A2", {k: c.total for k, c in theirs.items()})
    assert "methods_disagree" not in codes(skrastadvarden, "warnings")


def test_the_answer_turns_at_the_prices_that_it_names(skrastadvarden):
    (turn,), data = said(skrastadvarden, "turns_above_twice"), example("managed/skrastadvarden")

    def at(factor):
        prices = {kind: factor * price for kind, price in skrastadvarden["case"]["upkeep"]["prices"].items()}
        return chosen(data | {"upkeep": data["upkeep"] | {"prices": prices}})

    tried = [turn[key] + change for key in ("factor", "next_factor") for change in (-0.01, 0.01)]
    assert list(map(at, tried)) == ["A3", "A1", "A1", "A2"]
    assert turn["price"] == pytest.approx(20_000 * turn["factor"], rel=0.01)


def test_an_assumed_figure_that_can_turn_it_makes_it_provisional_until_it_is_entered(skrastadvarden):
    assert skrastadvarden["recommendation"]["provisional"]
    assert "visit_cost" not in skrastadvarden["case"]["upkeep"]["assumed"]
    data = example("managed/skrastadvarden")
    assert chosen(data | {"upkeep": data["upkeep"] | {"survey_finds": 0.45}}) == "A1"
    assert not any("provisional" in text for text in skrastadvarden["recommendation"]["warnings"])
    data["upkeep"] |= {"survey_finds": 0.9, "prices": skrastadvarden["case"]["upkeep"]["prices"]}
    assert not assess(parse_case(data), iterations=10)["recommendation"]["provisional"]


def test_an_investment_from_unit_prices_moves_with_them():
    repair = step({}, investment=4 * 20_000 + 50_000) | {"priced_by": "component"}
    renewal = step({}, investment=200_000) | {"priced_by": "length"}
    upkeep = {"visit_cost": 50_000, "assumed": ["prices.pole", "visit_cost", "renewal_price"]}
    trial = decided(
        with_run(parse_case(case_data([pole(5, count=4)], [repair], [renewal], **MANAGED, upkeep=upkeep)))
    )
    turns = {
        name: turning_point(functools.partial(scaling.choice_with, trial, name), trial.choice, 1, end)[0]
        for name, end in (("renewal_price", 0.5), ("prices", 2))
    }
    assert scaling.is_provisional(trial)
    assert turns == pytest.approx({"renewal_price": 0.65, "prices": 1.875}, abs=0.001)


@pytest.mark.parametrize(
    ("change", "admissible"),
    [
        ({"survey_interval": 6}, False),
        ({"survey_interval": 0}, False),
        ({"patrol_interval": 2}, False),
        ({"patrol_interval": 0, "survey_interval": 1}, True),
        ({"survey_interval": 3}, True),
    ],
)
def test_looking_less_often_than_the_baseline_is_inadmissible(change, admissible):
    result = assessed([pole(2)], [step(year=3, **change)], **KNOWN)
    assert result["alternatives"][1]["admissible"] is admissible
    assert ("neglects" in codes(result, "reasons")) is not admissible


def test_a_cable_needs_no_looking_after_and_has_only_random_faults():
    cable = step(survey_interval=0, patrol_interval=0, random_faults_per_km_year=0.01) | {"underground": True}
    result = assessed([pole(5, exposed=True)], [cable], **KNOWN)
    row = result["alternatives"][1]
    assert (row["admissible"], row["expected"]["replacements"], row["expected"]["danger_years"]) == (
        True,
        0,
        0,
    )
    assert row["expected"]["failures"] == pytest.approx(60 * 1.22 * 0.01)
    assert codes(result, "warnings") == ["cable_does_not_age"]


def test_a_dearer_alternative_with_fewer_years_at_grade_5_is_priced_by_the_year():
    result = assessed([pole(3, count=20)], [step(replace_from_grade=3, investment=1e6)], **KNOWN)
    (statement,), (cheap, safe) = (
        said(result, "danger_avoided"),
        (a["expected"] for a in result["alternatives"]),
    )
    each = (safe["total"] - cheap["total"]) / (cheap["danger_years"] - safe["danger_years"])
    assert statement["each"] == pytest.approx(each)


def test_grades_that_fit_no_pace_and_a_short_horizon_are_warned_of():
    result = assessed([pole(4, age=2, count=9)], run={"method": "managed"})
    assert {"grades_do_not_fit", "short_horizon"} <= set(codes(result, "warnings"))
    assert codes(assessed([pole(3, exposed=False)], **KNOWN), "warnings") == []


def test_work_does_not_change_the_forecast_that_justified_it():
    before = case_data([pole(4, count=6), pole(2, count=4)], [step({"from_grade": 4})], **MANAGED)
    gone = [{"kind": "pole", "material": "creosote", "age": 60, "grade": 4, "count": 6}]
    after = case_data(
        [pole(1, 0, count=6, replacement=True), pole(2, count=4)], **MANAGED, upkeep={"removed": gone}
    )
    before, after = (with_run(parse_case(data)) for data in (before, after))
    assert pace_of(after) == pytest.approx(pace_of(before))
    assert expected(after)["A0"].summary() == pytest.approx(expected(before)["A1"].summary())


@pytest.mark.parametrize(
    ("upkeep", "place", "code"),
    [
        ({"assumed": ["price"]}, "assumed[0]", "misspelt"),
        ({"ageing": {"pole": {"oak": {"shape": 3, "scales": [1, 2, 3, 4]}}}}, "ageing.pole", "unknown"),
        (
            {"ageing": {"pole": {"salt": {"shape": 3, "scales": [1]}}}},
            "ageing.pole.salt.scales",
            "list_length",
        ),
        ({"survey_finds": 90}, "survey_finds", "out_of_range"),
        ({"line_spread": None}, "line_spread", "not_a_number"),
    ],
)
def test_a_bad_upkeep_is_refused_with_a_code_and_in_bokmal(upkeep, place, code):
    with pytest.raises(CaseError) as refusal:
        parse_case(example() | {"upkeep": upkeep})
    assert (refusal.value.place, refusal.value.code) == (f"upkeep.{place}", code)
    assert refusal.value.worded("nb") != str(refusal.value)


def test_every_figure_that_can_be_assumed_has_a_name_and_every_sentence_its_bokmal(skrastadvarden):
    assert all(f"figure.{name}" in table("nb")["words"] for name in FIGURES)
    turn = sentence(said(skrastadvarden, "turns_above_twice")[0], language="nb")
    assert "1,47 ganger" in turn and "29\N{NO-BREAK SPACE}000 NOK per stolpe" in turn


def test_forecasts_are_rounded_to_what_they_can_bear():
    assert [rough(v) for v in (1_386_175, -119_910, 99_576, 12_944, 6.08, 0)] == [
        1_390_000,
        -120_000,
        100_000,
        13_000,
        6.1,
        0,
    ]
