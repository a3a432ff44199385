"""The result of one upserted item, and the checks and bulk writes that lines and poles share."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from django.db import connection
from django.db.models import Model, ProtectedError
from django.db.models.deletion import Collector
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells
from inspections.decisions.faults.placement import chunks
from inspections.grid.register.factors import PREFIX

Item = Mapping[str, Any]
Status = Literal["created", "updated", "unchanged", "refused"]
M = TypeVar("M", bound=Model)


class Result(NamedTuple):
    """``code`` and ``message`` say why an item was refused, or else what in it was not taken as it came."""

    status: Status
    code: str = ""
    message: str = ""
    field: str = ""


def refused(refusal: Refusal) -> Result:
    return Result("refused", refusal.code, refusal.message, refusal.field or "")


def counted(total: int, created: int, updated: int) -> list[Result]:
    """Where only the numbers are known."""
    results = [Result("created")] * created + [Result("updated")] * updated + [Result("unchanged")] * total
    return results[:total]


def checked(item: Item, parsers: Mapping[str, Callable[[Any], Any]], seen: set[str]) -> dict[str, Any]:
    """The item with clean values. None stays None. Its ID is added to ``seen``."""
    values: dict[str, Any] = {}
    for field, value in item.items():
        try:
            if field not in parsers:
                raise ValueError(_("There is no such field."))
            values[field] = None if value is None else parsers[field](value)
        except ValueError as error:
            raise Refusal("invalid", error, field=field) from None
    if not values.get("nis_id"):
        raise Refusal("required", _("An ID is needed."), field="nis_id")
    if values["nis_id"] in seen:
        raise Refusal("listed_twice", _("This ID is listed twice."), field="nis_id")
    seen.add(values["nis_id"])
    return values


def check_year(values: Item, field: str, this_year: int) -> None:
    if (values.get(field) or 0) > this_year:
        raise Refusal("invalid", _("%d is in the future.") % values[field], field=field)


def retirement(row: Any, values: Item) -> dict[str, Any]:
    if values.get("retired") is None:
        return {}
    return {"retired_on": (row.retired_on or timezone.localdate()) if values["retired"] else None}


def stated_factors(values: Item) -> set[str]:
    """Each as ``factor_soil``, or ``factors`` for an item that clears them all."""
    factors = values.get("factors", {})
    return {"factors"} if factors is None else {PREFIX + name for name in factors}


def differences(row: Model, wanted: Item) -> dict[str, tuple[Any, Any]]:
    return {name: (old, new) for name, new in wanted.items() if not _same(old := getattr(row, name), new)}


def _same(old: Any, new: Any) -> bool:
    """Rounding on the way through a file or a projection is no change. 1e-7 degrees is a centimetre."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-12, abs_tol=1.5e-7)
    return bool(old == new)


def before_and_after(changes: Mapping[str, tuple[Any, Any]]) -> tuple[dict[str, Any], dict[str, Any]]:
    named = {name.removesuffix("_id"): pair for name, pair in changes.items()}
    return {name: pair[0] for name, pair in named.items()}, {name: pair[1] for name, pair in named.items()}


def save_all(model: type[M], rows: Sequence[M], fields: Iterable[str]) -> None:
    """As ``bulk_update``, which is a hundred times slower."""
    model._default_manager.bulk_create(
        rows, update_conflicts=True, unique_fields=["id"], update_fields=list(fields)
    )


def insert(
    model: type[Model], columns: Sequence[str], rows: Sequence[Sequence[Any]], ending: str = ""
) -> list[Any]:
    """Plain SQL, since building a model for each row would triple an import's time.

    Values go in as they are, so JSON must be text. ``ending`` is a RETURNING clause.
    """
    start = f"INSERT INTO {model._meta.db_table} ({', '.join(columns)}) VALUES "
    places = f"({', '.join(['%s'] * len(columns))})"
    size = 999 // len(columns)
    returned = list[Any]()
    with connection.cursor() as cursor:
        for part in chunks(rows, size):
            values = list(itertools.chain.from_iterable(part))
            cursor.execute(f"{start}{', '.join([places] * len(part))} {ending}", values)
            returned += cursor.fetchall() if ending else []
    return returned


def protected(rows: Iterable[Model]) -> bool:
    """Whether a record refers to any of these, so that it cannot be deleted."""
    try:
        Collector(connection.alias).collect(list(rows))
    except ProtectedError:
        return True
    return False


def elsewhere(field: str) -> Refusal:
    return Refusal("other_department", _("This belongs to a department that is not yours."), field=field)


def single(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def parse_one(value: Any) -> Any:
        if isinstance(value, list | dict):
            raise ValueError(_("A single value is needed."))
        return parse(value)

    return parse_one


def remembering(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """For a field whose few values come again and again."""
    known = functools.lru_cache(maxsize=1024, typed=True)(parse)
    return lambda value: known(value) if isinstance(value, str | int) else parse(value)


identifier, name = single(cells.identifier), single(cells.name)
