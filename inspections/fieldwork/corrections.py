"""Which items still stand, once their corrections are taken into account."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeVar

from inspections.fieldwork.models import Observation


class Correctable(Protocol):
    @property
    def id(self) -> Any: ...
    @property
    def supersedes(self) -> Any: ...


C = TypeVar("C", bound=Correctable)


def uncorrected(entries: Sequence[C]) -> list[C]:
    """Of the items about one thing, those that none supersedes. Corrections in a circle cancel nothing."""
    corrects = {entry.id: entry.supersedes for entry in entries}
    cancelled = set()
    for newest in corrects.keys() - corrects.values():
        step = corrects[newest]
        while step in corrects and step not in cancelled:
            cancelled.add(step)
            step = corrects[step]
    return [entry for entry in entries if entry.id not in cancelled]


def current(observations: Iterable[Observation]) -> list[Observation]:
    """A correction reaches only an item of its own survey, pole and type, and a grade only its checkpoint."""
    about = defaultdict(list)
    for o in observations:
        about[o.survey_id, o.pole_id, o.checkpoint if o.type == "observation" else o.type].append(o)
    return [o for group in about.values() for o in uncorrected(group)]
