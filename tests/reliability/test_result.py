"""The typed result holds all that the engine returns, and all that a release has stored."""

import dataclasses
from pathlib import Path

import pytest

import reliability
from reliability.methods import with_run
from reliability.result import Result

EXAMPLES = Path(__file__).parents[2] / "examples"


def assert_holds(typed, values, place="result"):
    if isinstance(values, dict):
        fields = vars(typed) if dataclasses.is_dataclass(typed) else typed
        for key, value in values.items():
            assert key in fields, f"{place}.{key} has no field"
            assert_holds(fields[key], value, f"{place}.{key}")
    elif isinstance(values, list):
        for item, value in zip(typed, values, strict=True):
            assert_holds(item, value, place)
    else:
        assert typed == values, place


@pytest.mark.parametrize("method", ["managed", "conditional", "worksheet"])
def test_every_key_of_a_result_has_a_field(method):
    case = with_run(reliability.load_case(EXAMPLES / "skrastadvarden.json"), method, 50)
    values = reliability.assess(case)
    result = Result.from_json(values)
    assert_holds(result, values)
    assert result.case == case
    assert result.recommended.id == values["recommendation"]["alternative"]
    assert (result.pace is not None, result.rough) == (method == "managed",) * 2


def test_identical_components_are_summed_among_the_costliest():
    case = reliability.load_case(EXAMPLES / "skrastadvarden.json")
    single = dataclasses.replace(case.components[0], count=1, label="P1")
    case = dataclasses.replace(case, components=(single, single, *case.components[-1:]))
    result = Result.from_json(reliability.assess(case, iterations=50))
    pair = next(row for row, members in result.costliest(5) if members == [0, 1])
    assert (pair.count, pair.label, pair.cost) == (2, "", 2 * result.components[0].cost)


def test_a_stored_irr_that_disagrees_with_the_saving_is_not_shown():
    values = reliability.assess(reliability.load_case(EXAMPLES / "skrastadvarden.json"), iterations=50)
    values["alternatives"][1]["irr"] = 0.146
    values["alternatives"][1]["saving"]["expected"] = -33_000
    _, loses, saves = Result.from_json(values).alternatives
    assert loses.irr is None
    assert saves.irr > 0.0656
