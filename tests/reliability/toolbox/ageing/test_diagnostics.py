import numpy as np
import pytest
from pytest import approx

from reliability import toolbox
from reliability.toolbox import Ageing, Grades
from tests.reliability.toolbox import surveys

SLOW = {"": Ageing(3, (40, 55, 80, 90))}


@pytest.fixture(scope="module")
def rows():
    return surveys.surveyed(np.random.default_rng(1), 120, 25, 3, coast=0)


def test_the_backtest_beats_the_simple_rules_and_wrong_defaults(rows):
    test = toolbox.backtest_ageing(Grades(**rows), SLOW)
    before = dict(zip(rows["unit"][3000:6000], rows["grade"][3000:6000], strict=True))
    last = zip(rows["unit"][6000:], rows["grade"][6000:], strict=True)
    pairs = np.array([(before[unit], grade) for unit, grade in last if unit in before])
    assert (test.year, test.units) == (2020, len(pairs))
    assert test.rps_unchanged == approx(abs(np.diff(pairs)).mean() / 4)
    assert test.new_bad.observed == ((pairs[:, 0] < 4) & (pairs[:, 1] > 3)).sum()
    assert test.rps < test.rps_defaults and test.rps < test.rps_table < test.rps_unchanged
    assert test.new_bad.predicted == approx(test.new_bad.observed, rel=0.12)
    assert test.new_bad.defaults < test.new_bad.predicted


def test_the_backtest_sees_nothing_of_the_grades_that_it_predicts(rows):
    ruined = rows | {"grade": np.where(rows["year"] == 2020, 5, rows["grade"])}
    honest, other = (toolbox.backtest_ageing(Grades(**table)) for table in (rows, ruined))
    assert other.new_bad.predicted == honest.new_bad.predicted and other.rps > 3 * honest.rps


def test_a_chosen_row_takes_the_units_later_ones_with_it(rows):
    chosen = (rows["year"] == 2015) & (rows["line"] < 60)
    with_later = chosen | (rows["year"] == 2020) & np.isin(rows["unit"], rows["unit"][chosen])
    one, other = (toolbox.backtest_ageing(Grades(**rows), held_out=mask) for mask in (chosen, with_later))
    assert one.as_json() == other.as_json() and one.year == 2015 and 1400 < one.units < 1500


def test_a_backtest_needs_years_and_repeats():
    with pytest.raises(toolbox.DataError, match="needs the year"):
        toolbox.backtest_ageing(Grades("aa", [5, 9], [1, 2]))
    with pytest.raises(toolbox.TooLittleData, match="no unit in the last survey was graded before"):
        toolbox.backtest_ageing(Grades("ab", [5, 9], [1, 2], year=[2010, 2014]))
    with pytest.raises(toolbox.TooLittleData, match="without the last survey, there is too little"):
        toolbox.backtest_ageing(Grades("aa", [5, 9], [1, 2], year=[2010, 2014]))


def test_grades_by_age_match_a_right_shape_and_expose_a_wrong_one(rows):
    grades = Grades(**rows)

    def mean_gap(**options):
        bands = toolbox.check_ageing(toolbox.fit_ageing(grades, **options), grades).by_age
        assert [band.count for band in bands] == np.bincount(rows["age"].astype(int) // 10).tolist()
        return sum(abs(np.subtract(b.observed, b.predicted) @ np.arange(5)) for b in bands) / len(grades)

    assert mean_gap() < 0.05 and mean_gap(shape=1) > 0.15


def test_the_expected_grades_come_in_the_order_of_the_rows(rows):
    grades = Grades(**rows)
    expected = toolbox.check_ageing(toolbox.fit_ageing(grades), grades).expected
    assert np.polyfit(expected, rows["grade"], 1) == approx([1, 0], abs=0.05)


def leanings(rows, inspector, grade):
    grades = Grades(**rows | {"grade": np.clip(grade, 1, 5)})
    found = toolbox.compare_inspectors(toolbox.fit_ageing(grades, SLOW), grades, inspector)
    return {leaning.inspector: leaning for leaning in found}


def test_a_hard_inspector_is_found_and_does_not_make_the_others_soft(rows):
    rng = np.random.default_rng(2)
    inspector = rng.integers(0, 4, (120, 3))[rows["line"], (rows["year"] - 2010) // 5]
    harder = (inspector == 0) & (rng.random(inspector.size) < 0.4)
    found = leanings(rows, inspector, rows["grade"] + harder)
    assert [name for name, leaning in found.items() if leaning.differs] == [0]
    assert found[0].low < 0.38 < found[0].high and found[0].grades == (inspector == 0).sum()


def test_one_bad_line_accuses_nobody():
    rows = surveys.surveyed(np.random.default_rng(3), 40, 100, 1, coast=0, spread=0.5)
    grades = Grades(**rows)
    fit = toolbox.fit_ageing(grades, SLOW)
    expected = toolbox.check_ageing(fit, grades).expected
    by_age = np.polyval(np.polyfit(rows["age"], expected, 2), rows["age"])
    bad = rows["line"] == np.bincount(rows["line"], expected - by_age).argmax()
    found = leanings(rows, np.where(bad, "new", np.where(rows["line"] % 2, "one", "other")), rows["grade"])
    assert found["new"].offset > 0.4 and not any(leaning.differs for leaning in found.values())
    assert leanings(rows, np.where(bad, "new", None), rows["grade"]) == {}
