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


def read_legs(sent: object) -> list[dict[str, float]]:
    least, most = wood.CIRCUMFERENCE_CM
    legs = []
    for entry in sent if isinstance(sent, list) and len(sent) <= wood.MOST_LEGS else ():
        leg = wood.Leg._make(
            _number(entry.get(n) if isinstance(entry, dict) else None) for n in wood.Leg._fields
        )
        if not (least <= leg.circumference_cm <= most and 0 <= leg.shell_mm <= math.ceil(leg.radius_mm)):
            break
        legs.append(leg._asdict())
    else:
        if legs:
            return legs
    wanted = (
        f"a list of 1 to {wood.MOST_LEGS} legs, each with circumference_cm from {least} to {most} "
        "and shell_mm from 0 to the radius"
    )
    raise Refusal("invalid_legs", f"legs must be {wanted}.", field="legs")


def read_value(question: Question, sent: object) -> float | str:
    if question.type == "choice":
        if sent in question.options:
            return str(sent)
        wanted = f"one of {', '.join(question.options)}"
    else:
        least = -LARGEST if question.least is None else question.least
        most = LARGEST if question.most is None else question.most
        if least <= _number(sent) <= most:
            return _number(sent)
        wanted = f"a number from {least:g} to {most:g}"
    raise Refusal("invalid_value", f"value must be {wanted}.", field="value")


def wood_of(legs: list[dict[str, float]], version: int) -> Wood:
    return Wood([wood.Leg(**leg) for leg in legs], versions.get(version))


def in_words(question: Question, value: bool | float | str) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return value if isinstance(value, str) else f"{figure(value)} {question.unit}".strip()


def figure(value: float) -> str:
    """With the decimals that it was given."""
    return sentences.number(value, len(f"{value:.6f}".rstrip("0").partition(".")[2]), get_language())


def _number(sent: object) -> float:
    """NaN, which is within no range, for anything else."""
    is_number = isinstance(sent, int | float) and not isinstance(sent, bool)
    return float(sent) if is_number and abs(sent) <= LARGEST else math.nan  # type: ignore[arg-type]
