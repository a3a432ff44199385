"""The figures of a separate implementation (100,000 histories), and those that the study prints."""

import json

import pytest

from reliability import assess, parse_case
from reliability.case import Weibull
from reliability.run_to_failure.lives import life_after_grade
from tests.reliability.cases import example
from tests.tools import ROOT

RUNS = [(n, m) for n in ("skrastadvarden", "reference-line") for m in ("conditional", "worksheet")] + [
    ("staged", "conditional")
]


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_the_reference_results_are_met(name, method):
    reference = json.loads((ROOT / "tests" / "data" / f"{name}.expected.json").read_text())[method]
    result = assess(parse_case(example(name)), method=method, iterations=40_000)
    assert [a["id"] for a in result["alternatives"]] == list(reference)
    for alternative, wanted in zip(result["alternatives"], reference.values(), strict=True):
        assert alternative["expected"] == pytest.approx(wanted["expected"], rel=1e-3)
        for key, value in wanted.get("static", {}).items():
            assert alternative["static"][key] == pytest.approx(value, abs=5e-5 if key == "irr" else 1)
        for key, value in wanted.get("saving", {}).items():
            # About four standard errors of the two samples together.
            error = (
                0.01
                if key == "p_negative"
                else wanted["saving"]["sd"] * (0.06 if key in ("p5", "p95") else 0.03)
            )
            assert alternative["saving"][key] == pytest.approx(value, abs=error), key


@pytest.mark.parametrize(
    ("name", "totals", "rates"),
    [
        ("skrastadvarden", [1_398_570, 1_118_997, 1_118_457], [11.95, 8.22]),
        ("reference-line", [4_428_599, 2_524_451, 2_080_620], [14.62, 11.05]),
    ],
)
def test_the_studys_tables_are_met_to_the_krone(name, totals, rates):
    static = [
        a["static"]
        for a in assess(parse_case(example(name)), method="worksheet", iterations=1)["alternatives"]
    ]
    assert [round(s["total"]) for s in static] == totals
    assert [round(100 * s["irr"], 2) for s in static[1:]] == rates


@pytest.mark.parametrize(
    ("method", "scales"),
    [
        ("conditional", [123.13, 92.78, 74.28, 71.20, 61.90]),
        ("worksheet", [146.69, 110.53, 85.63, 80.37, 73.75]),
    ],
)
def test_theta_after_each_grade_of_a_61_year_old_copper_conductor(method, scales):
    bands = parse_case(example()).bands
    lives = [life_after_grade(Weibull(5.76, 74.28), 61, grade, bands, method=method) for grade in range(1, 6)]
    assert [round(life.scale, 2) for life in lives] == scales


def test_the_methods_differ_in_their_first_two_years_as_documented():
    case = parse_case(example())
    for method, first_years in (("worksheet", [11.7, 1.0]), ("conditional", [2.5, 2.6])):
        by_year = assess(case, method=method, iterations=1)["alternatives"][0]["failures_by_year"]
        assert [round(n, 1) for n in by_year[:2]] == first_years


@pytest.mark.parametrize(
    ("name", "foundations", "before", "after"),
    [("skrastadvarden", {2: 9, 3: 5, 4: 4, 5: 2}, 3.17, 2.32), ("reference-line", {2: 20, 3: 5}, 2.03, 2.02)],
)
def test_scores(name, foundations, before, after):
    data = example(name)
    data["components"] += [{"kind": "foundation", "grade": g, "count": n} for g, n in foundations.items()]
    result = assess(parse_case(data), iterations=1)
    assert (round(result["score"], 2), round(result["alternatives"][1]["score"], 2)) == (before, after)


@pytest.mark.parametrize(
    ("name", "chosen", "provisional", "baseline_admissible"),
    [
        ("skrastadvarden", "A2", True, False),
        ("reference-line", "A2", True, True),
        ("staged", "A1", False, False),
    ],
)
def test_recommendations(name, chosen, provisional, baseline_admissible):
    result = assess(parse_case(example(name)), iterations=100)
    assert (result["recommendation"]["alternative"], result["recommendation"]["provisional"]) == (
        chosen,
        provisional,
    )
    assert result["alternatives"][0]["admissible"] is baseline_admissible


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_a_case_that_names_no_method_gives_what_the_first_release_gave(name, method):
    """The same seed still draws the same histories, but for rounding."""
    released = json.loads((ROOT / "tests" / "data" / "released-results.json").read_text())[f"{name} {method}"]
    result = assess(parse_case(example(name)), method=None if method == "conditional" else method)
    assert result["recommendation"]["reasons"] == released["reasons"]
    assert [a["simulated"]["sd"] for a in result["alternatives"]] == pytest.approx(released["sd"], rel=1e-4)
    assert not {"upkeep", "replace_from_grade"} & {*result["case"], *result["case"]["operation"]}
