import numpy as np
import pytest
from pytest import approx

from tests.backend.commands import run
from tests.reliability.toolbox import surveys


def text(*arguments):
    return " ".join(run("ageing", *arguments).split())


@pytest.fixture
def survey(saved):
    """In Norwegian, with pole numbers that restart on each line."""
    rows = surveys.surveyed(np.random.default_rng(1), 90, 20)
    coast = np.where(rows["factors"]["coast"] == "yes", "Ja", "nei")
    coast[-1] = "ja."
    number = rows["unit"] % 20 + rows["unit"] // 1800 * 100
    cells = zip(number, rows["line"], rows["year"], rows["age"], rows["grade"], coast, strict=True)
    lines = "".join(";".join(map(str, row)).replace(".0", ",0") + ";\n" for row in cells)
    return saved(f"Enhet;Linje;År;Alder;Karakter;Kyst;Merknad\n{lines}")


def test_the_json_has_the_model_its_bounds_and_the_effects_against_the_first_value(survey):
    result = run("ageing", survey, "--by", "kyst", "--json")
    assert [result["shape"], *result["scales"]] == approx([surveys.SHAPE, *surveys.SCALES], rel=0.1)
    assert (result["line_spread"], result["misgrading"]) == approx((0.4, 0.1), rel=0.25)
    assert result["effects"] == {"kyst": {"nei": 0, "Ja": approx(0.5, abs=0.2)}}
    assert set(result["bounds"]) == {"shape", "scales", "line_spread", "misgrading", "effects"}
    assert result["log_likelihood"] < 0 and result["lines"] == 90 and "backtest" not in result
    assert "not read: Merknad." in result["notes"][0] and "several lines" in result["notes"][1]


def test_the_backtest_is_in_the_json_and_the_text(survey):
    test = run("ageing", survey, "--backtest", "--shape", 2.4, "--json")["backtest"]
    assert test["rps"] < test["rps_unchanged"] and set(test["new_bad"]) == {"predicted", "observed"}
    printed = text(survey, "--backtest", "--shape", 2.4)
    assert f"This model {test['rps']:.4f}" in printed and "not read: Kyst, Merknad." in printed


def test_a_step_that_is_never_reached_has_no_scale(saved):
    rows = "".join(f"{unit},0,1\n{unit},4,{1 + unit % 2}\n" for unit in range(40))
    table = saved(f"unit,age,grade\n{rows}")
    result = run("ageing", table, "--plain", "--shape", 1, "--json")
    assert result["scales"] == [approx(4 / np.log(2), rel=1e-4), None, None, None]
    assert "2 to 3 (not determined)" in text(table, "--plain", "--shape", 1)


def test_copied_rows_and_ages_that_ignore_the_year_are_noted(saved):
    rows = "".join(f"{n},{year},{2 * n},{1 + n // 9 + n % 2}\n" for n in range(30) for year in (2010, 2020))
    printed = text(saved(f"unit,year,age,grade\n{rows}"), "--shape", 3)
    assert "earlier row of their unit: 30." in printed and "kept step with the year: 30." in printed


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("\na,30,2", (), "too little data: there is only one row"),
        ("\na,30,2\nb,40,2\na,35,2", (), "every grade is 2"),
        ("\na,30,2\nb,40,1\na,25,3", (), "row 4: the ages are out of order"),
        (",year\na,30,2,2010\na,3,1,2015", (), "give a replacement a name of its own"),
        ("\na,30,2\nb,40,7", (), "row 3, column grade: “7” is not a grade from 1 to 5"),
        ("\na,1958,2\nb,1960,3", (), "row 2, column age: “1958” is not between 0 and 500"),
        (",line\na,30,2,L\nb,40,3,", (), "row 3: the line is missing"),
        ("\na,30,2\na,35,1", ("--plain",), "row 3: this unit's grade improves"),
        ("\na,30,2\na,35,3", ("--backtest",), "a backtest needs the year"),
        ("\na,30,2\na,35,3", ("--by", "soil"), "column soil: The file has no such column"),
        ("\na,30,2\na,35,3", ("--by", "Age"), "--by needs a column that describes the units"),
        ("\na,30,2\na,35,3", ("--shape", "nan"), "the shape must be from 0.1 to 20"),
    ],
)
def test_a_file_that_gives_no_fit_gets_a_clear_message(saved, rows, flags, message):
    assert message in text(saved(f"unit,age,grade{rows}\n"), *flags)
