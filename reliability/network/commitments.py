"""What binds a line before a plan chooses anything: worn components, prices, open orders and pins."""

import enum
from collections.abc import Mapping
from typing import NamedTuple

from reliability.case import Component
from reliability.defaults import Kind


class Need(enum.IntEnum):
    """How urgently a component must be replaced."""

    NONE = 0
    GRADE_4 = 1
    EXPOSED_4 = 2
    GRADE_5 = 3
    EXPOSED_5 = 4

    @classmethod
    def of(cls, component: Component) -> int:
        grade = component.grade or 0
        return 0 if grade < 4 else (cls.GRADE_4 if grade == 4 else cls.GRADE_5) + component.exposed


class WorkPrices(NamedTuple):
    """What planned work on one line costs, and its economic lives in years."""

    replace: Mapping[Kind, float]  # of one component
    renewal: float  # of the whole line
    repair_life: float
    renewal_life: float


class OpenOrder(NamedTuple):
    id: int
    year: int  # when it is due
    price: float
    decision: bool  # from a signed decision; otherwise from an urgent finding
    soon: bool  # due early enough to answer for the mandated work among its components


class PinnedWork(NamedTuple):
    action: str  # repair or renew
    year: int
