"""The result of an assessment, typed. docs/case-file.md describes each key.

``assess`` returns JSON values, and they are what is stored. ``Result.from_json`` reads those of any release.
A field that only some methods or releases fill has a default, so ask for the field and not for the method.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import UnionType
from typing import Annotated, Any, Literal, Union, cast, get_args, get_origin, get_type_hints

from reliability.case import Case
from reliability.defaults import Kind, Method, ModelledKind, UncertainFigure
from reliability.rcm.tasks import PlannedTask
from reliability.sentences import Statement, rough


@dataclass(frozen=True)
class RiskCell:
    likelihood: int
    consequence: int
    colour: Literal["green", "yellow", "red", "unknown"]
    known: bool = True

    @property
    def shown_colour(self) -> str:
        """The colour for people to see. A risk that is not known is never green."""
        return "unknown" if self.colour == "green" and not self.known else self.colour


@dataclass(frozen=True)
class Expected:
    """An alternative's discounted costs, and its expected counts over the horizon."""

    losses: float
    cens: float
    maintenance: float
    investment: float
    total: float
    failures: float
    replacements: float | None = None
    replacement_cost: float | None = None
    danger_years: float | None = None
    irr: float | None = None  # only in the worksheet's static figures


@dataclass(frozen=True)
class FirstFailure:
    """Points are in years from now, and None past the horizon."""

    p5: float | None
    p50: float | None
    p95: float | None
    chance_by_year: list[float]


@dataclass(frozen=True)
class Spread:
    """An amount over the simulated histories."""

    mean: float
    sd: float
    p5: float
    p50: float
    p95: float


@dataclass(frozen=True)
class Simulated(Spread):
    failures: float


@dataclass(frozen=True)
class Histogram:
    edges: list[float]
    shares: list[float]


@dataclass(frozen=True)
class Saving(Spread):
    """The baseline's total less the alternative's."""

    p_negative: float
    expected: float
    histogram: Histogram


@dataclass(frozen=True)
class AlternativeResult:
    id: str
    name: str
    admissible: bool
    risk: dict[str, RiskCell]  # by dimension, safety first
    score: float | None
    next_survey_years: int | None
    expected: Expected
    failures_by_year: list[float]
    first_failure: FirstFailure
    simulated: Simulated
    saving: Saving | None = None  # None for the baseline
    irr: float | None = None
    static: Expected | None = None
    meets_standard: bool | None = None  # None where the case has no standard
    # In today's prices, before discounting.
    step_costs: list[float] = field(default_factory=list)  # what each step is expected to pay
    investment_by_year: list[float] = field(default_factory=list)  # years 0 to N
    maintenance_by_year: list[float] = field(default_factory=list)  # years 1 to N
    running_cost_by_year: list[float] = field(default_factory=list)  # losses, CENS and maintenance
    grades_by_year: list[list[float]] = field(default_factory=list)  # the end of years 0 to N × grade
    replacements_by_year: list[float] = field(default_factory=list)
    replacement_cost_by_year: list[float] = field(default_factory=list)
    wear_outs: float | None = None
    cost_per_danger_year_avoided: float | None = None


@dataclass(frozen=True)
class Statements:
    """The reasons and warnings as codes with values, which ``sentences.sentence`` words in any language."""

    reasons: list[Statement]
    warnings: list[Statement]


@dataclass(frozen=True)
class Recommendation:
    alternative: str | None
    provisional: bool
    reasons: list[str]
    warnings: list[str]
    next_survey_years: int | None
    changes_at_outage_share: float | None
    statements: Statements
    standard_cost: float | None = None


@dataclass(frozen=True)
class TriedValue:
    value: float
    totals: dict[str, float]  # by alternative
    lead: float


@dataclass(frozen=True)
class TurningPoint:
    value: float
    alternative: str


@dataclass(frozen=True)
class Sensitivity:
    parameter: str
    value: float
    low: TriedValue
    high: TriedValue
    swing: float
    changes: list[TurningPoint]


@dataclass(frozen=True)
class ComponentResult:
    """One entry of the case's ``components``, under the baseline. Sums cover its whole count."""

    label: str
    kind: Kind
    material: str | None
    grade: int | None
    count: int
    theta: float | None
    five_year_failure: float | None
    remaining_life: float | None
    failures: float
    cost: float
    share: float
    replacements: float | None = None
    years_to_grade_5: float | None = None
    grade_5_within_5_years: float | None = None


@dataclass(frozen=True)
class FailureModeResult:
    kind: str
    failure_mode: str
    consequence_class: str
    outcome: str
    tasks: list[PlannedTask]
    residual_frequency: float
    reasons: list[str]
    statements: list[Statement]


@dataclass(frozen=True)
class AgeingResult:
    """One material's scales θ, before and after the line's grades have moved them."""

    kind: ModelledKind
    material: str
    graded: int
    shape: float
    scales: list[float]
    scales_after: list[float]


@dataclass(frozen=True)
class StudyReading:
    """What the same case gives if every component runs to failure."""

    alternative: str | None
    totals: dict[str, float]
    statement: Statement


@dataclass(frozen=True)
class Confidence:
    """How sure the recommendation is, given the doubt about the figures, among the admissible ones."""

    chance_cheapest: dict[str, float]
    regret: dict[str, float]
    worth_knowing: dict[UncertainFigure, float]
    verdict: Literal["clear", "close", "open"]
    find_out: UncertainFigure | None  # the figure most worth knowing, where the verdict is open
    ranges: dict[UncertainFigure, float]
    sentence: str
    statement: Statement


@dataclass(frozen=True)
class Result:
    name: str
    currency: str
    method: Method
    seed: int
    iterations: int
    engine: str
    score: float | None
    alternatives: list[AlternativeResult]  # the baseline first
    recommendation: Recommendation
    sensitivity: list[Sensitivity]
    components: list[ComponentResult]
    failure_modes: list[FailureModeResult]
    case: Case
    rough: bool = False  # expected amounts bear only two or three digits
    pace: dict[ModelledKind, float] | None = None
    ageing: list[AgeingResult] = field(default_factory=list)
    study_reading: StudyReading | None = None
    confidence: Confidence | None = None

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Result":
        """The engine wrote these values, so they are not checked again."""
        result: Result = _builder(cast(Any, cls))(values)
        for a, row in enumerate(result.alternatives):
            # Earlier releases stored an IRR even where it disagrees with the saving.
            saving = round(row.saving.expected, 2) if row.saving else 0
            if row.irr is not None and (row.irr - result.case.economy.discount_rate) * saving < 0:
                result.alternatives[a] = dataclasses.replace(row, irr=None)
        return result

    def alternative(self, alternative_id: str) -> AlternativeResult:
        return next(row for row in self.alternatives if row.id == alternative_id)

    @property
    def recommended(self) -> AlternativeResult | None:
        chosen = self.recommendation.alternative
        return None if chosen is None else self.alternative(chosen)

    def amount(self, value: float) -> float:
        """An expected amount, rounded where the method says that it cannot bear more digits."""
        return rough(value) if self.rough else value

    def costliest(self, most: int) -> list[tuple[ComponentResult, list[int]]]:
        """The dearest components, with identical ones summed, and their indices in ``components``."""
        members: dict[tuple[Any, ...], list[int]] = {}
        for index, row in enumerate(self.components):
            key = row.kind, row.material, row.grade, row.remaining_life, round(row.cost / row.count)
            members.setdefault(key, []).append(index)
        groups = [(_summed([self.components[i] for i in indices]), indices) for indices in members.values()]
        return [group for group in sorted(groups, key=lambda group: -group[0].cost)[:most] if group[0].cost]


def _summed(rows: list[ComponentResult]) -> ComponentResult:
    names = (
        name
        for name in ("count", "failures", "replacements", "cost", "share")
        if getattr(rows[0], name) is not None
    )
    sums: dict[str, Any] = {name: sum(getattr(row, name) for row in rows) for name in names}
    return dataclasses.replace(rows[0], **sums, label="") if len(rows) > 1 else rows[0]


@functools.cache
def _builder(hint: Any) -> Callable[[Any], Any]:
    """A function that turns JSON values into the type ``hint``. It skips keys that the type lacks."""
    origin, args = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType, Annotated):
        build = _builder(args[0])
        return lambda value: None if value is None else build(value)
    if origin in (list, tuple):
        build = _builder(args[0])
        return lambda values: origin(map(build, values))
    if origin is dict:
        build = _builder(args[1])
        return lambda values: {key: build(value) for key, value in values.items()}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        fields = {name: _builder(part) for name, part in get_type_hints(hint).items()}
        return lambda values: hint(**{k: fields[k](value) for k, value in values.items() if k in fields})
    return lambda value: value
