import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Remark(NamedTuple):
    checkpoint: str  # a kind's key, or else words
    text: str


class Picture(NamedTuple):
    pole: str
    kind: str
    grade: int
    sha256: str
    jpeg: bytes | None
    absence: str = ""  # why there is no picture, in words


class Leg(NamedTuple):
    pole: str
    number: int
    circumference_cm: float
    shell_mm: float
    percent: int  # of the bending strength
    suggested: int
    by_default: bool  # by Stolpe's limits, not the company's
    grade: int  # the pole's grade in the calculation; 0 is none


class Backdrop(NamedTuple):
    # From (west, south, east, north) in degrees and a size in pixels, to a JPEG or None.
    draw: Callable[[tuple[float, float, float, float], tuple[int, int]], bytes | None]
    credit: str


class Danger(NamedTuple):
    pole: str
    what: str
    bans_climbing: bool


@dataclass(frozen=True)
class Situation:
    """What the office knows of a line and a choice, and a result does not."""

    due_dates: list[datetime.date] = field(default_factory=list)  # of the chosen alternative's steps
    dangers: list[Danger] | None = None  # the open findings; None where there is no register to ask
    standard_rule: str = ""
    # A sentence for each work order and intention that signing ends.
    cancellations: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Filing:
    """What a filed report says beyond the calculation: the line, the people and the decision."""

    number: str
    supersedes: str
    station: str
    feeder: str
    department: str
    build_years: list[int]
    inspectors: list[str]
    survey_dates: list[datetime.date]
    as_of: datetime.date
    engineers: list[str]
    approver: str
    decided_on: datetime.date
    alternative: str
    reason: str
    parameters_version: int
    nis_id: str = ""
    # From the grid, for the mean fault: the customers interrupted, and those who wait for the repair.
    customers: tuple[int, int] | None = None
    from_grid: frozenset[str] = frozenset()  # the paths of the figures that the grid gave
    situation: Situation = field(default_factory=Situation)
    exception_until: datetime.date | None = None
    alarp_judgement: str = ""
    # The company's prices of planned work: a label, the price, and where it comes from.
    prices: list[tuple[str, float, str]] = field(default_factory=list)
    # How many components have a year, or a material, that the register only assumes.
    assumed_years: int = 0
    assumed_materials: int = 0
    # How many have several grades in one survey, and how many stand where nobody has recorded the exposure.
    disputed_grades: int = 0
    unknown_exposure: int = 0
    # The paths of the figures that nobody in the company has entered, as its parameters name them.
    defaults: frozenset[str] = frozenset()
    # By kind: what its ageing and failure factor were learned from.
    learned: dict[str, dict[str, Any]] = field(default_factory=dict)
    # How the company's forecasts have stood up to its own data: what to warn of, and the whole account.
    forecast_warnings: list[str] = field(default_factory=list)
    track_record: list[str] = field(default_factory=list)
    # The engineer's texts, each with its heading.
    context: list[tuple[str, str]] = field(default_factory=list)
    # By the label that a pole's components have in the case.
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    remarks: dict[str, list[Remark]] = field(default_factory=dict)
    pictures: list[Picture] = field(default_factory=list)
    backdrop: Backdrop | None = None
    legs: list[Leg] = field(default_factory=list)
    # To the company's own questions: the pole, the question and the answer.
    answers: list[tuple[str, str, str]] = field(default_factory=list)
