"""Reading the checklist's versions."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from inspections.field.checklists import wood
from inspections.field.checklists.models import Checklist

PREFIX = "own_"  # of every question's key, so that no later standard checkpoint can take it
TYPES = {"check": _("Yes or no"), "number": _("A number"), "choice": _("A pick-list")}


class Question(NamedTuple):
    """Its key, type and unit are the same in every version that has it."""

    key: str
    type: str
    label: str
    unit: str = ""
    least: float | None = None
    most: float | None = None
    options: Sequence[str] = ()

    @property
    def type_name(self) -> str:
        return str(TYPES[self.type])


class Version(NamedTuple):
    number: int
    questions: dict[str, Question]
    company_limits: Sequence[int] | None

    @property
    def limits(self) -> Sequence[int]:
        return self.company_limits or wood.DEFAULT_LIMITS


def latest() -> int:
    return Checklist.objects.aggregate(latest=Max("version"))["latest"] or 1


@functools.cache
def get(number: int) -> Version:
    """Raises ``Checklist.DoesNotExist``, which is not cached: another process may add that version."""
    if number == 1:
        return Version(1, {}, None)
    row = Checklist.objects.get(pk=number)
    questions = (Question(**fields | {"options": tuple(fields["options"])}) for fields in row.questions)
    return Version(number, {question.key: question for question in questions}, row.limits)


def exists(number: int) -> bool:
    try:
        return 0 < number < 2**15 and bool(get(number))
    except Checklist.DoesNotExist:
        return False


def question(key: str, number: int | None = None) -> Question | None:
    """As one version asks it, or else as the latest that has it."""
    if not key.startswith(PREFIX):
        return None
    numbers = [number] if number else range(latest(), 1, -1)
    return next(filter(None, (get(n).questions.get(key) for n in numbers)), None)


def for_tablet(number: int) -> dict[str, Any]:
    """The first release shows whatever is in ``checkpoints`` as a grade or a yes/no, and ignores the rest."""
    version = get(number)
    questions = [q._asdict() | {"label": {"en": q.label, "nb": q.label}} for q in version.questions.values()]
    checks = [
        {"key": q["key"], "type": "check", "required": False, "label": q["label"]}
        for q in questions
        if q["type"] == "check"
    ]
    return {
        "checkpoints": checks,
        "questions": [q for q in questions if q["type"] != "check"],
        "wood": {
            "limits": version.limits,
            "default_limits": not version.company_limits,
            "most_legs": wood.MOST_LEGS,
            "circumference_cm": wood.CIRCUMFERENCE_CM,
            "other_materials": wood.OTHER_MATERIALS,
        },
    }
