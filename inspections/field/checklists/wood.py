"""The bending strength left in a wood pole that rots from within. The tablet's wood.js does the same sums."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

KEY = "wood"  # a checkpoint of every version
NAME = _("Circumference and sound shell")
MOST_LEGS = 4
# Narrow enough to catch a diameter, or millimetres, in the circumference's place.
CIRCUMFERENCE_CM = (35, 300)
# Less strength than this, in percent, suggests grade 2, 3, 4 and 5. Stolpe's own choice, from no standard.
DEFAULT_LIMITS = (95, 80, 67, 50)
OTHER_MATERIALS = ("steel", "concrete", "composite")


class Leg(NamedTuple):
    circumference_cm: float
    shell_mm: float

    @property
    def radius_mm(self) -> float:
        return 10 * self.circumference_cm / (2 * math.pi)

    @property
    def strength(self) -> float:
        """A tube's section modulus over a solid round's: 1 − (inner/outer diameter)⁴."""
        return 1 - max(1 - self.shell_mm / self.radius_mm, 0) ** 4

    @property
    def percent(self) -> int:
        """Rounded down, so that what is shown is on the same side of a limit as the strength itself."""
        return math.floor(100 * self.strength + 1e-9)

    def suggested_grade(self, limits: Sequence[int]) -> int:
        return 1 + sum(self.percent < limit for limit in limits)
