"""The methods by name, and a case made ready for one of them."""

import dataclasses

from reliability import costs, defaults
from reliability.case import Case, Run
from reliability.decision import standard
from reliability.managed.method import Managed
from reliability.method_interface import Method, Trial
from reliability.run_to_failure.method import CONDITIONAL, WORKSHEET
from reliability.schema import read

_METHODS: dict[defaults.Method, Method] = {
    "conditional": CONDITIONAL,
    "worksheet": WORKSHEET,
    "managed": Managed(),
}


def method_named(name: defaults.Method) -> Method:
    return _METHODS[name]


def method_of(case: Case) -> Method:
    return method_named(case.run.method)


def with_run(
    case: Case, method: str | None = None, iterations: int | None = None, seed: int | None = None
) -> Case:
    """The case with the given run settings over its own, checked against the method and the limits."""
    overrides = {"method": method, "iterations": iterations, "seed": seed, "engine": defaults.ENGINE_VERSION}
    run = read(Run, vars(case.run) | {key: value for key, value in overrides.items() if value is not None})
    return _METHODS[run.method].prepared(standard.with_deadlines(dataclasses.replace(case, run=run)))


def decided(case: Case) -> Trial:
    """The expected costs and the choice alone, for a case that ``with_run`` has made ready."""
    return Trial(method_of(case), case)


def expected(case: Case, *, method: str | None = None) -> dict[str, costs.Costs]:
    """Each alternative's expected costs, by its id. ``method`` defaults to the case's own."""
    case = with_run(case, method)
    price = method_of(case).prices(case)
    priced = method_of(case).forecast(case, price).priced(case, price)
    return {alternative.id: cost for alternative, cost in zip(case.alternatives, priced, strict=True)}
