"""Small invented lines, and what an assessment makes of the same choices."""

import dataclasses

from reliability import expected, parse_case
from reliability.case import Ageing, Alternative, OperationChange, Rule, Step
from reliability.casefile import resolved
from reliability.defaults import MODELLED_KINDS, MODELS
from reliability.methods import method_of, with_run
from reliability.network.commitments import WorkPrices
from reliability.network.menus import Menu, Period
from reliability.network.portfolio import Portfolio
from reliability.network.profiling import profiles
from reliability.network.programmes import LineCase
from tests.reliability.network.run_to_failure.lines import UNIT, case_of


def line_of(chance, intervals=(5, 1), policy=5, ageing=None, renewal=None, standard=None, **more):
    data, poles, age = resolved(case_of()), chance.randint(2, 9), chance.choice([25, 45, 60, 75])
    data["components"] = [
        {"kind": kind, "material": chance.choice(list(MODELS[kind])), "age": age, "count": poles}
        for kind in MODELLED_KINDS
    ]
    for _ in range(chance.randint(0, 6)):
        graded = {"grade": chance.randint(2, 5), "graded_years_ago": chance.randint(0, 4)}
        like = chance.choice([*data["components"][:4], {"kind": "foundation"}])
        data["components"].append(like | graded | {"count": 1, "exposed": chance.random() < 0.3})
    data["operation"] |= {"survey_interval": intervals[0], "patrol_interval": intervals[1]}
    data["operation"]["replace_from_grade"] = policy
    data["upkeep"] = {"visit_cost": chance.choice([20_000, 50_000, 120_000])}
    if ageing:
        data["upkeep"]["ageing"] = {"pole": dict.fromkeys(MODELS["pole"], vars(Ageing(3, list(ageing))))}
    if standard is not None:
        data["standard"] = {"grade_4_years": standard}
        data["operation"]["replace_from_grade"] = 4
        for ago in chance.choices(range(6), k=chance.randint(1, 3)):
            like = chance.choice([*data["components"][:4], {"kind": "foundation"}])
            data["components"].append(
                like | {"grade": 4, "graded_years_ago": ago, "count": chance.randint(1, 4)}
            )
    price = renewal or poles * chance.choice([40_000, 70_000, 100_000])
    return LineCase(with_run(parse_case(data), "managed"), WorkPrices(UNIT, price, 20, 35), **more)


def priced(line, step):
    rules, case = tuple(Rule(**rule) for rule in step["replace"]), line.case
    if rules == (Rule(),):
        operation = OperationChange(**line.after_renewal, **step.get("operation", {}))
        return Step(step["year"], rules, line.prices.renewal, 35, operation)
    matched = [c for c in case.components if any(r.matches(*c.traits) for r in rules)]
    price = sum(UNIT[c.kind] * c.count for c in matched) + case.upkeep.visit_cost * bool(matched)
    operation = OperationChange(**step.get("operation", {}))
    return Step(step["year"], rules, price, 20, operation, None, "component", step.get("only_standing"))


def case_with(line, listed):
    made = (
        Alternative(str(n), tuple(priced(line, step) for step in steps)) for n, steps in enumerate(listed)
    )
    return dataclasses.replace(line.case, alternatives=tuple(made))


def assessed(line, listed):
    return list(expected(case_with(line, listed)).values())


def forecast(line, listed):
    """Each alternative's prices and visits by year, and its grades."""
    case = case_with(line, listed)
    price = method_of(case).prices(case)
    found = method_of(case).forecast(case, price)
    return found.piecemeal(case, price), found.grades


def portfolio_of(lines, years, lead=0, **more):
    period = Period(years, lead)
    return Portfolio(
        [Menu(n, solved, period, n, 2, **more) for n, solved in enumerate(profiles(lines))], period
    )
