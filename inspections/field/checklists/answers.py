"""A measurement in an item from the field: checking it, and putting it in words."""

import math
from typing import NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.field.checklists import versions, wood
from inspections.field.checklists.versions import Question
from reliability import sentences

LARGEST = 1e12


class Wood(NamedTuple):
    legs: list[wood.Leg]
    version: versions.Version

    @property
    def suggested_grade(self) -> int:
        """The weakest leg's."""
        return max(leg.suggested_grade(self.version.limits) for leg in self.legs)


def read_legs(raw_legs: object) -> list[dict[str, float]]:
    least, most = wood.CIRCUMFERENCE_CM
    legs = []
    for entry in raw_legs if isinstance(raw_legs, list) and len(raw_legs) <= wood.MOST_LEGS else ():
        leg = wood.Leg._make(
            _number(entry.get(n) if isinstance(entry, dict) else None) for n in wood.Leg._fields
        )
        if not (least <= leg.circumference_cm <= most and 0 <= leg.shell_mm <= math.ceil(leg.radius_mm)):
            break
        legs.append(leg._asdict())
    else:
        if legs:
            return legs
    requirement = (
        f"a list of 1 to {wood.MOST_LEGS} legs, each with circumference_cm from {least} to {most} "
        "and shell_mm from 0 to the radius"
    )
    raise Refusal("invalid_legs", f"legs must be {requirement}.", field="legs")


def read_value(question: Question, raw_value: object) -> float | str:
    if question.type == "choice":
        if raw_value in question.options:
            return str(raw_value)
        requirement = f"one of {', '.join(question.options)}"
    else:
        least = -LARGEST if question.least is None else question.least
        most = LARGEST if question.most is None else question.most
        if least <= _number(raw_value) <= most:
            return _number(raw_value)
        requirement = f"a number from {least:g} to {most:g}"
    raise Refusal("invalid_value", f"value must be {requirement}.", field="value")


def wood_of(legs: list[dict[str, float]], version: int) -> Wood:
    return Wood([wood.Leg(**leg) for leg in legs], versions.get(version))


def in_words(question: Question, value: bool | float | str) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return value if isinstance(value, str) else f"{figure(value)} {question.unit}".strip()


def figure(value: float) -> str:
    """With the decimals that it was given."""
    return sentences.number(value, len(f"{value:.6f}".rstrip("0").partition(".")[2]), get_language())


def _number(raw_value: object) -> float:
    """NaN, which is within no range, for anything else."""
    is_number = isinstance(raw_value, int | float) and not isinstance(raw_value, bool)
    return float(raw_value) if is_number and abs(raw_value) <= LARGEST else math.nan  # type: ignore[arg-type]
