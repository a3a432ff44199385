"""The shape of a case, format 1. docs/case-file.md describes each key.

A key that the first release lacked is None until it is given, and so is left out of a resolved case.
"""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from reliability import defaults
from reliability.defaults import Kind, Method, ModelledKind, UncertainFigure
from reliability.schema import Between

Name = Annotated[str, Between(1, 200)]
Text = Annotated[str, Between(0, 4000)]
Amount = Annotated[float, Between(0, 1e12)]
Chance = Annotated[float, Between(0, 1)]
Age = Annotated[float, Between(0, 200)]
Level = Annotated[int, Between(1, 5)]
Interval = Annotated[int, Between(0, defaults.MAX_YEARS)]
Years = Annotated[float, Between(0.001, 1000)]
Growth = Annotated[float, Between(-0.2, 0.5)]
Shape = Annotated[float, Between(0.3, 30)]
Minutes = Annotated[float, Between(0, 1e6)]
FaultRate = Annotated[float, Between(0, 100)]
Count = Annotated[int, Between(1, defaults.MAX_COMPONENTS)]
WornGrade = Annotated[int, Between(2, 5)]
Spread = Annotated[float, Between(0, 3)]
FailureFactor = Annotated[float, Between(0, 100)]

Dimension = Literal["security_of_supply", "quality_of_supply", "reputation"]
TaskType = Literal["service", "inspection", "function_test", "overhaul", "replacement"]
GuideWord = Literal["more", "less", "none", "reverse", "part_of", "as_well_as", "other_than"]
Part = Literal["conductor", "insulator", "pole", "crossarm", "foundation", "earth_wire", "switch"]
# All that a step's rules can ask of a component: its kind, grade, exposure and deadline.
Traits = tuple[Kind, int | None, bool, int | None]


@dataclass(frozen=True)
class Weibull:
    """R(t) = exp(−(t/scale)^shape), t in years."""

    shape: Shape
    scale: Annotated[float, Between(1, defaults.MAX_SCALE)]


@dataclass(frozen=True)
class Ageing:
    """The Weibull hazards of leaving grades 1 to 4, in the component's age."""

    shape: Shape
    scales: Annotated[tuple[Annotated[float, Between(0, defaults.MAX_SCALE)], ...], Between(4, 4)]


@dataclass(frozen=True)
class Band:
    low: Chance
    high: Chance


@dataclass(frozen=True)
class Economy:
    horizon_years: Annotated[int, Between(1, defaults.MAX_YEARS)]
    discount_rate: Annotated[float, Between(0, 1)]
    inflation: Growth
    load_growth: Growth
    energy_price: Amount
    repair_per_hour: Amount
    material_per_failure: Amount
    patrol_per_km: Amount
    survey_per_km: Amount


@dataclass(frozen=True)
class Outage:
    shape: Shape
    scale_minutes: Minutes
    # None is "not set": every wear-out interrupts supply, and the result may be provisional.
    share: dict[ModelledKind, Chance] | None = None
    random_shape: Shape = defaults.RANDOM_FAULT_OUTAGE[0]
    random_scale_minutes: Minutes = defaults.RANDOM_FAULT_OUTAGE[1]


@dataclass(frozen=True)
class Operation:
    loss_kwh: Amount
    cens_own_per_hour: Amount
    cens_other_per_hour: Amount
    switching_minutes: Minutes
    patrol_interval: Interval
    survey_interval: Interval
    random_faults_per_km_year: FaultRate = 0.0
    replace_from_grade: WornGrade | None = None


@dataclass(frozen=True)
class OperationChange:
    loss_kwh: Amount | None = None
    cens_own_per_hour: Amount | None = None
    cens_other_per_hour: Amount | None = None
    switching_minutes: Minutes | None = None
    patrol_interval: Interval | None = None
    survey_interval: Interval | None = None
    random_faults_per_km_year: FaultRate | None = None
    replace_from_grade: WornGrade | None = None


@dataclass(frozen=True)
class Component:
    kind: Kind
    material: Name | None = None
    age: Age | None = None
    grade: Level | None = None
    count: Count = 1
    graded_years_ago: Age = 0.0
    exposed: bool = False
    label: Annotated[str, Between(0, 200)] = ""
    # Put up in the place of another, so it neither has nor tells of the line's pace.
    replacement: bool | None = None
    # The last year in which a grade 4 may be replaced. A standard fills it in where it is left out.
    deadline_years: Interval | None = None
    # Nobody has recorded whether people pass beneath, though that is recorded elsewhere on the line.
    exposure_unknown: bool | None = None

    @property
    def traits(self) -> Traits:
        return self.kind, self.grade, self.exposed, self.deadline_years


@dataclass(frozen=True)
class Removed:
    """The last grade of a component that is gone. It still tells of the line's pace."""

    kind: ModelledKind
    material: Name
    age: Age  # when it was graded
    grade: Level
    count: Count = 1


@dataclass(frozen=True)
class Upkeep:
    """How a line ages, and how it is looked after."""

    prices: dict[ModelledKind, Amount] = field(default_factory=dict)
    visit_cost: Amount = 0.0
    survey_finds: Chance = defaults.SURVEY_FINDS
    patrol_finds: Chance = defaults.PATROL_FINDS
    failure_factor: dict[ModelledKind, FailureFactor] = field(default_factory=dict)
    line_spread: Spread | dict[ModelledKind, Spread] = defaults.LINE_SPREAD
    ageing: dict[ModelledKind, dict[Name, Ageing]] = field(default_factory=dict)
    removed: Annotated[tuple[Removed, ...], Between(0, defaults.MAX_COMPONENTS)] = ()
    # The figures that are only defaults. Left out, it is those that the file leaves out.
    assumed: Annotated[tuple[Name, ...], Between(0, 100)] | None = None
    refit_strays: bool | None = None
    # The prices come from ``prices_from_renewal``, so the doubt about the renewal price is theirs too.
    prices_follow_renewal: bool | None = None

    def spread(self, kind: ModelledKind) -> float:
        spread = self.line_spread
        return spread.get(kind, defaults.LINE_SPREAD) if isinstance(spread, dict) else spread


@dataclass(frozen=True)
class Rule:
    kind: Kind | None = None
    from_grade: Level | None = None
    exposed: bool | None = None
    to_grade: Level | None = None
    deadline_years: Interval | None = None

    def matches(
        self, kind: Kind, grade: int | None, exposed: bool | None = False, deadline_years: int | None = None
    ) -> bool:
        """An ungraded component is matched only by a rule that asks for no grade."""
        return (
            self.kind in (None, kind)
            and (self.from_grade or 0) <= (grade or 0)
            and (self.to_grade is None or (grade is not None and grade <= self.to_grade))
            and self.exposed in (None, bool(exposed))
            and self.deadline_years in (None, deadline_years)
        )


@dataclass(frozen=True)
class FittedSwitch:
    """A switch as it will stand in the grid, in the terms of a grid file."""

    id: Name
    section: Name
    at: Name
    type: Literal["breaker", "disconnector"]
    remote: bool = False
    stands: bool = False  # It is there already, and only gets remote control.
    position: Annotated[str, Between(0, 200)] = ""


@dataclass(frozen=True)
class SwitchWork:
    """Switches on the line's feeder. Their saving is worked out there, so the case needs no grid."""

    feeder: Name
    switches: Annotated[tuple[FittedSwitch, ...], Between(1, 10)]
    saving_per_year: Amount = 0.0  # in the CENS of the whole feeder


@dataclass(frozen=True)
class Step:
    year: Interval
    replace: Annotated[tuple[Rule, ...], Between(0, 50)]
    investment: Amount
    economic_life: Annotated[float, Between(1, 200)]
    operation: OperationChange = OperationChange()
    underground: bool | None = None
    # Where the investment comes from unit prices, so that it moves with them in the sensitivity.
    priced_by: Literal["component", "length"] | None = None
    # It replaces, and pays for, only those of today's components that still stand in its year.
    only_standing: bool | None = None
    # It is bought again at the end of each economic life.
    repeats: bool | None = None
    # The conductors that it puts up are of the material of those that they replace.
    like_for_like: bool | None = None
    switch_work: SwitchWork | None = None

    def replaces(
        self, kind: Kind, grade: int | None, exposed: bool | None = False, deadline_years: int | None = None
    ) -> bool:
        matched = (rule.matches(kind, grade, exposed, deadline_years) for rule in self.replace)
        return bool(self.underground) or any(matched)

    @property
    def spares_successors(self) -> bool:
        """Whether ``only_standing`` holds. A cable takes the place of everything."""
        return bool(self.only_standing) and not self.underground


@dataclass(frozen=True)
class Alternative:
    id: Annotated[str, Between(1, 40)]
    steps: Annotated[tuple[Step, ...], Between(0, 200)]
    name: Annotated[str, Between(0, 200)] = ""

    def replaces_now(self, component: Component) -> bool:
        return any(step.year == 0 and step.replaces(*component.traits) for step in self.steps)

    def replacement_years(
        self, kind: Kind, grade: int | None, exposed: bool, deadline_years: int | None = None
    ) -> tuple[int, ...]:
        years = {step.year for step in self.steps if step.replaces(kind, grade, exposed, deadline_years)}
        return tuple(sorted(years))

    def steps_replacing(
        self, kind: Kind, grade: int | None, exposed: bool, deadline_years: int | None
    ) -> list[int]:
        """The indices of the steps that find something to replace in such a component's place."""
        indices: list[int] = []
        for index, step in enumerate(self.steps):
            if step.replaces(kind, grade, exposed, deadline_years) and not (
                indices and step.spares_successors
            ):
                indices.append(index)
            if step.underground:
                break
        return indices

    @property
    def underground_from(self) -> int | None:
        """The year at whose end the line becomes a cable."""
        return next((step.year for step in self.steps if step.underground), None)


@dataclass(frozen=True)
class Standard:
    """How long the company lets a component stand once it is graded 4."""

    grade_4_years: Annotated[float, Between(0, defaults.GRADE_4_YEARS)]


@dataclass(frozen=True)
class Cell:
    likelihood: Level
    consequence: Level


@dataclass(frozen=True)
class Risk:
    green_up_to: Annotated[int, Between(1, 10)] = 5
    red_from: Annotated[int, Between(2, 11)] = 8
    safety_consequence: Level = 4
    disproportion_factor: Annotated[float, Between(0, 1000)] = 3.0
    exposed_failure_value: Amount | None = None
    # Left out, it is true where any component has an `exposed` key.
    exposure_recorded: bool | None = None
    # The engineer's cells, by alternative.
    cells: dict[str, dict[Dimension, Cell]] = field(default_factory=dict)


@dataclass(frozen=True)
class Task:
    """A candidate task for one item. ``effectiveness`` is the share of failures it prevents."""

    type: TaskType
    cost: Amount
    interval_years: Years | None = None
    effectiveness: Chance | None = None
    feasible: bool = True


@dataclass(frozen=True)
class FailureMode:
    """An FMECA row, or a HAZOP row where it has a guide word. Figures are for one item."""

    kind: Part
    failure_mode: Name
    evident: bool
    danger: bool
    affects_supply: bool
    frequency: Annotated[float, Between(0, 1000)]
    function: Text = ""
    cause: Text = ""
    detection: Text = ""
    effects: Text = ""
    preventive: Text = ""
    corrective: Text = ""
    guide_word: GuideWord | None = None
    random: bool = False
    lifetime: Weibull | None = None
    failure_cost: Amount = 0.0
    pf_interval_years: Years | None = None
    target_pfd: Annotated[float, Between(1e-9, 0.5)] = 0.01
    acceptable_frequency: Annotated[float, Between(0, 1000)] = 0.001
    tasks: Annotated[tuple[Task, ...], Between(0, 10)] = ()


@dataclass(frozen=True)
class Run:
    """How the case is calculated. Stored with it, so that it gives the same result later."""

    method: Method = "conditional"
    seed: Annotated[int, Between(0, 2**53 - 1)] = defaults.SEED
    iterations: Annotated[int, Between(1, defaults.MAX_ITERATIONS)] = defaults.ITERATIONS
    engine: Name = defaults.ENGINE_VERSION


@dataclass(frozen=True)
class Case:
    """One line and its alternatives. Get one from ``load_case`` or ``parse_case``, which check it."""

    format: Literal[1]
    name: Name
    length_km: Annotated[float, Between(0, 10_000)]
    economy: Economy
    outage: Outage
    operation: Operation
    new_materials: dict[ModelledKind, Name]
    components: Annotated[tuple[Component, ...], Between(1, defaults.MAX_COMPONENTS)]
    alternatives: Annotated[tuple[Alternative, ...], Between(1, defaults.MAX_ALTERNATIVES)]
    currency: Annotated[str, Between(1, 10)] = "NOK"
    models: dict[ModelledKind, dict[Name, Weibull]] = field(default_factory=dict)
    bands: Annotated[tuple[Band, ...], Between(5, 5)] = tuple(Band(*band) for band in defaults.BANDS)
    weights: dict[Kind, Chance] = field(default_factory=defaults.SCORE_WEIGHTS.copy)
    risk: Risk = field(default_factory=Risk)
    failure_modes: Annotated[tuple[FailureMode, ...], Between(0, 500)] = ()
    run: Run = Run()
    upkeep: Upkeep | None = None
    standard: Standard | None = None
    uncertainty: dict[UncertainFigure, Annotated[float, Between(1, defaults.MAX_RANGE)]] | None = None
    # The feeder's yearly CENS that switches could save. An alternative bears what its own leave of it.
    avoidable_cens: Amount | None = None

    @property
    def looked_after(self) -> bool:
        """Whether its method lets surveys and patrols prevent failures."""
        return self.run.method == "managed"
