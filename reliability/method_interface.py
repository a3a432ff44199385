"""What a method of calculation supplies. Prices, the choice, its explanation and the result are shared."""

import abc
import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from reliability import costs
from reliability.case import Alternative, Case
from reliability.decision import risk
from reliability.decision.choice import Choice, choose
from reliability.lifetime import Floats
from reliability.sentences import Statement

Progress = Callable[[float], None]


class Forecast(Protocol):
    """What is expected to happen on a line, before it is priced."""

    @property
    def exposed(self) -> Floats:
        """Failures at exposed components (alternative × year)."""

    def priced(self, case: Case, price: costs.Prices) -> Sequence[costs.Costs]: ...


class Input(NamedTuple):
    """An uncertain input, for the sensitivity."""

    name: str
    vary: Callable[[float], Choice]
    value: float
    tried: tuple[float, float]  # the values that rank it
    ends: tuple[float, float]  # of the search for a value that changes the recommendation
    costly: bool = False  # each value takes a new forecast, so the search is coarser


@dataclass
class Additions:
    """What a method adds to the result that all methods share."""

    provisional: bool = False
    reasons: list[Statement] = field(default_factory=list)
    warnings: list[Statement] = field(default_factory=list)
    line: dict[str, Any] = field(default_factory=dict)
    recommendation: dict[str, Any] = field(default_factory=dict)
    alternatives: dict[int, dict[str, Any]] = field(default_factory=dict)


class Method(abc.ABC):
    """Callers ask these attributes, and never for a method's name."""

    # Surveys and patrols prevent failures. The case then has ``upkeep`` and ``replace_from_grade``, and
    # failures come from the grades; otherwise they come from ``models`` and ``outage.share``.
    looked_after = False
    # The horizon in years that the office gives an assessment, where the company's own does not apply.
    horizon_years: int | None = None
    # It only reproduces the study's spreadsheet, so no decision may rest on it.
    study_only = False

    def prepared(self, case: Case) -> Case:
        """The case with the method's own defaults filled in. Raises CaseError for one that it cannot run."""
        return case

    def prices(self, case: Case) -> costs.Prices:
        return costs.prices(case)

    def remaining_risk(self, case: Case, alternative: Alternative) -> risk.RemainingRisk:
        return risk.remaining_risk(case, alternative)

    def marked(self, statement: Statement) -> Statement:
        """The statement with any mark that tells how to word this method's amounts."""
        return statement

    @abc.abstractmethod
    def forecast(self, case: Case, price: costs.Prices) -> Forecast: ...

    @abc.abstractmethod
    def draw(
        self, case: Case, price: costs.Prices, rng: np.random.Generator, progress: Progress
    ) -> tuple[Any, Floats]:
        """The discounted cost of what happens by chance (alternative × history), and the sum of failures
        over the histories (alternative × year)."""

    @abc.abstractmethod
    def hazard(self, trial: "Trial", alternative: int) -> Callable[[float], float]:
        """The cumulative hazard of the first wear-out, by the time from now."""

    @abc.abstractmethod
    def contributions(self, case: Case, price: costs.Prices) -> list[dict[str, Any]]:
        """For each entry of ``components``: its figures under the baseline. Empty for a foundation."""

    @abc.abstractmethod
    def inputs(self, trial: "Trial") -> list[Input]:
        """The inputs that the method adds to the sensitivity."""

    @abc.abstractmethod
    def additions(
        self, trial: "Trial", sensitivity: dict[str, dict[str, Any]], totals: Callable[[str], Floats]
    ) -> Additions:
        """``totals`` gives an alternative's total in each simulated history."""


class Trial:
    """A case that is solved and decided, so that it can be decided again with something changed."""

    def __init__(self, method: Method, case: Case, risks: list[risk.RemainingRisk] | None = None) -> None:
        self.method = method
        self.case = case
        self.price = method.prices(case)
        self.forecast = method.forecast(case, self.price)
        self.risks = risks or [method.remaining_risk(case, alternative) for alternative in case.alternatives]
        self.choice = self.choice_with()

    @functools.cached_property
    def among_admissible(self) -> "Trial":
        """The trial without what can never be chosen, which makes each new forecast cheaper."""
        admissible = sorted(self.choice.ranking)
        if len(admissible) in (0, len(self.risks)):
            return self
        alternatives = tuple(self.case.alternatives[a] for a in admissible)
        case = dataclasses.replace(self.case, alternatives=alternatives)
        return Trial(self.method, case, [self.risks[a] for a in admissible])

    def choice_with(
        self, case: Case | None = None, price: costs.Prices | None = None, forecast: Forecast | None = None
    ) -> Choice:
        case, forecast = case or self.case, forecast or self.forecast
        return choose(case, self.risks, forecast.priced(case, price or self.price), forecast.exposed)
