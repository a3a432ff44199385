"""Cases for the engine's tests."""

import json

from hypothesis import strategies as st

from reliability import assess, defaults, parse_case
from tests.tools import ROOT


def example(name="skrastadvarden"):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text("utf-8"))


def pole(grade=None, age=60, **more):
    return {"kind": "pole", "material": "creosote", "age": age, "grade": grade} | more


def step(*rules, year=0, investment=0, economic_life=20, **operation):
    return {
        "year": year,
        "replace": list(rules),
        "investment": investment,
        "economic_life": economic_life,
        "operation": operation,
    }


def case_data(components, *steps_of_alternatives, **more):
    """Skråstadvarden's prices, with these components, a baseline A0, and A1, A2 … with the given steps."""
    alternatives = [{"id": f"A{i}", "steps": steps} for i, steps in enumerate([[], *steps_of_alternatives])]
    data = example() | {"components": components, "alternatives": alternatives}
    return data | {
        key: data.get(key, {}) | value if isinstance(value, dict) else value for key, value in more.items()
    }


def assessed(*arguments, **more):
    return assess(parse_case(case_data(*arguments, **more)), iterations=2000)


def codes(result, part):
    return [statement["code"] for statement in result["recommendation"]["statements"][part]]


ages = st.sampled_from([0, 150]) | st.floats(0, 150)
grades = st.none() | st.integers(1, 5)


@st.composite
def components(draw):
    kind, age = draw(st.sampled_from(defaults.KINDS)), draw(ages)
    entry = {
        "kind": kind,
        "grade": draw(grades),
        "count": draw(st.integers(1, 12)),
        "exposed": draw(st.booleans()),
    }
    if kind == "foundation":
        return entry
    material = draw(st.sampled_from(sorted(defaults.MODELS[kind])))
    return entry | {"material": material, "age": age, "graded_years_ago": min(age, draw(st.integers(0, 8)))}


@st.composite
def cases(draw, worksheet=False):
    horizon = draw(st.integers(1, 60))
    rules = st.fixed_dictionaries(
        {}, optional={"kind": st.sampled_from(defaults.KINDS), "from_grade": st.integers(1, 5)}
    )
    faults = st.just(0) if worksheet else st.sampled_from([0, 0.02, 0.3])

    def steps():
        years = sorted(draw(st.lists(st.just(0) if worksheet else st.integers(0, horizon), max_size=3)))
        return [
            step(
                *draw(st.lists(rules, max_size=2)),
                year=year,
                investment=draw(st.integers(0, 2_000_000)),
                economic_life=draw(st.integers(1, 50)),
                **draw(
                    st.fixed_dictionaries(
                        {},
                        optional={
                            "switching_minutes": st.integers(0, 90),
                            "random_faults_per_km_year": faults,
                        },
                    )
                ),
            )
            for year in years
        ]

    share = (
        {}
        if worksheet
        else draw(st.dictionaries(st.sampled_from(defaults.MODELLED_KINDS), st.sampled_from([0, 0.2, 1])))
    )
    model = st.fixed_dictionaries({"shape": st.floats(0.7, 9), "scale": st.floats(8, 120)})
    data = case_data(
        draw(st.lists(components(), min_size=1, max_size=6)),
        economy={"horizon_years": horizon, "discount_rate": draw(st.sampled_from([0, 0.04, 0.12]))},
        outage={"share": share},
        operation={"random_faults_per_km_year": draw(faults)},
        models={"pole": draw(st.dictionaries(st.just("creosote"), model))},
        run={"method": "worksheet" if worksheet else "conditional"},
    )
    return data | {
        "alternatives": [{"id": f"A{i}", "steps": steps()} for i in range(draw(st.integers(1, 4)))]
    }
