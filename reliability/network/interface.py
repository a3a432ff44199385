"""What the planner of every method gives: a line's options, and the rows and figures of a plan."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, Protocol

Action = Literal["leave", "repair", "renew", "staged"]  # staged is a repair first, and a renewal later
Steps = list[dict[str, Any]]  # of an alternative, as in a case file but without their prices
BUDGET_LEVELS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)  # the multiples of a plan's budgets that its curve has


class Option(NamedTuple):
    """One action on a line, in its best year."""

    action: Action
    policy: int | None  # the grade from which a survey replaces, where surveys prevent failures
    year: int | None  # of the renewal, where there is one
    investment: float
    total: float
    admissible: bool  # it leaves nothing standing that must be replaced
    waiting_cost: float | None  # of doing the work one year later
    steps: Steps


def best_option(options: Iterable[Option]) -> Option:
    """The cheapest admissible option. Of equal ones it is the first, which does least."""
    return min((option for option in options if option.admissible), key=lambda option: round(option.total, 4))


class PlanRow(NamedTuple):
    """One line's work in one year. With no year it got no money, and ``note`` says why."""

    line: int  # its ID
    work: str  # order, grade_5, exposed_4, repair, renew or policy
    basis: str  # approved, mandated, pinned or chosen
    year: int | None  # of the plan
    spend: float
    note: str = ""
    order: int | None = None
    saving: float | None = None
    waiting_cost: float | None = None
    steps: Steps | None = None  # all that the plan does to the line
    upkeep_change: float | None = None  # what those steps add to the line's upkeep in the plan's years
    deadline: int | None = None  # the last year for the work under the standard, counted from now
    components: list[int] | None = None  # the IDs of those at grade 4 or 5 that it replaces


class PlannedLine(Protocol):
    @property
    def id(self) -> int: ...

    @property
    def excluded(self) -> bool: ...


class Allocated(Protocol):
    """Budgets that have been shared out among lines."""

    total: float  # the expected cost of all the lines, as a present value
    saving: float  # of the chosen work
    bound: float  # no plan saves more
    gap: float
    timed_out: bool
    refused_pins: list[PlanRow]

    @property
    def lines(self) -> Sequence[PlannedLine]: ...

    def rows(self) -> Iterator[PlanRow]:
        """The committed, pinned and chosen work."""

    def postponed(self) -> Iterator[PlanRow]:
        """What would pay within the plan's years and got no money, as it would be in its best year."""

    def by_year(self) -> list[dict[str, float]]:
        """Each year's ``shortfall`` and ``outages``, and the method's own figures."""

    def comparison(self) -> list[dict[str, Any]]:
        """The plan beside two simple rules, which have the same money, commitments, pins and choices."""

    def curve(self) -> Iterator[dict[str, Any]]:
        """The best plan at each of ``BUDGET_LEVELS``."""
