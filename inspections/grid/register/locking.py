from collections.abc import Iterable

from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters


def lock_lines(ids: Iterable[int]) -> None:
    """Hold these lines until the transaction ends. Whatever changes a line's poles, components or grades
    does this first, so that two such changes never work from each other's old state.

    They are taken in the order of their ids, which rules out a deadlock.
    """
    list(Line.objects.filter(pk__in=set(ids)).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def lock_register() -> None:
    """Make bulk changes take turns, before they lock any line.

    Two at once could each create the same ID, or each close half of a circle of parents.
    """
    parameters.current()
    list(Parameters.objects.filter(version=1).select_for_update(no_key=True).values_list("pk"))
