"""A line's CENS rates from its loads, and the cost functions that they rest on."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.decisions.faults.models import CostFunctions, Coverage, Loads
from inspections.decisions.faults.outlook import operation
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Line
from reliability import CaseError, schema, toolbox
from reliability.toolbox import cens as published

GROUPS = {
    "household": gettext_lazy("Household"),
    "agriculture": gettext_lazy("Agriculture"),
    "industry": gettext_lazy("Industry"),
    "commercial": gettext_lazy("Commercial"),
    "public": gettext_lazy("Public services"),
    "power_intensive": gettext_lazy("Power-intensive industry"),
}
MAX_KW = 1e7
_RATES = ("cens_own_per_hour", "cens_other_per_hour")


def functions() -> CostFunctions:
    """The cost functions in force. Until the company changes them, the regulation's, as version 0.

    A group that the company has no figures for gets the regulation's, if the prices are of the same year.
    """
    table = CostFunctions.objects.first() or CostFunctions(
        id=0, source=published.SOURCE, price_year=published.PRICE_YEAR, price_index=1.0, groups={}
    )
    if table.price_year == published.PRICE_YEAR:
        table.groups = {
            name: dataclasses.asdict(f) for name, f in toolbox.COST_FUNCTIONS.items()
        } | table.groups
    return table


def by_group(table: CostFunctions) -> dict[str, toolbox.CostFunction]:
    return _parsed(table.groups)


def unlike_the_regulation(table: CostFunctions) -> list[str]:
    """The groups with other figures than the regulation has, at its prices."""

    def figures(function: toolbox.CostFunction) -> list[float]:
        """To the digits that a form keeps."""
        cells = (cell for segment in function.segments for cell in dataclasses.astuple(segment))
        return [round(cell or 0, 4) for cell in (function.time_factor, *cells)]

    groups = _parsed(table.groups) if table.price_year == published.PRICE_YEAR else {}
    return [
        str(GROUPS[g])
        for g, function in groups.items()
        if figures(function) != figures(toolbox.COST_FUNCTIONS[g])
    ]


@transaction.atomic
def change_functions(user: User | None, version: int | None = None, **changes: Any) -> CostFunctions:
    """Store new cost functions. ``groups`` replaces the groups it names. Lines keep their saved rates."""
    Coverage.lock()  # two changes take turns
    old = functions()
    audit.check_version(old, version)
    before = {name: getattr(old, name) for name in ("source", "price_year", "price_index", "groups")}
    after = before | changes | {"groups": old.groups | changes.get("groups", {})}
    after["groups"] = {name: dataclasses.asdict(f) for name, f in _parsed(after["groups"]).items()}
    if not 0.01 <= after["price_index"] <= 100:
        raise Refusal("invalid", _("The price index must be from 0.01 to 100."), field="price_index")
    new = CostFunctions.objects.create(created_by=user, **after)
    audit.record(user, "changed", new, *({key: values[key] for key in changes} for values in (before, after)))
    return new


def rates(line: Line, own_kw: Mapping[str, float], other_kw: Mapping[str, float]) -> dict[str, float]:
    """The line's two hourly rates, from kW by customer group."""
    company = parameters.company()
    table = functions()
    for side, loads in (("own", own_kw), ("other", other_kw)):
        for group, kw in loads.items():
            if group not in GROUPS:
                raise Refusal(
                    "invalid", schema.not_one_of("group", group, GROUPS, get_language()), field=side
                )
            if not 0 <= kw <= MAX_KW:
                raise Refusal(
                    "invalid", _("A load must be from 0 to 10 000 000 kW."), field=f"{side}.{group}"
                )
            if kw and group not in table.groups:
                message = _("This group has no cost function yet. Enter it under Cost functions first.")
                raise Refusal("no_cost_function", message, field=f"{side}.{group}")
    outage = toolbox.Weibull(company.outage.shape, max(company.outage.scale_minutes, 1e-3))
    switching = operation(line, company)["switching_minutes"]
    hourly_rates = toolbox.cens_rates(
        own_kw, other_kw, outage, switching, _parsed(table.groups), table.price_index
    )
    if max(hourly_rates) > 1e12:
        raise Refusal(
            "invalid", _("The rate is too large to be right. Check the loads and the cost functions.")
        )
    return dict(zip(_RATES, map(round, hourly_rates), strict=True))


@transaction.atomic
def save(
    user: User | None,
    line: Line,
    own_kw: Mapping[str, float],
    other_kw: Mapping[str, float],
    version: int | None = None,
    *,
    replace_entered: bool,
) -> dict[str, float]:
    """Put the rates on the line, and return them. An entered rate whose side has no loads stays."""
    lock_lines([line.pk])
    line.refresh_from_db()
    hourly_rates = to_save(line, own_kw, other_kw)
    if not replace_entered and overwritten(line, hourly_rates):
        message = _("The line has rates that were entered or imported. Tick the box to replace them.")
        raise Refusal("rates_entered", message, field="replace_entered", status=409)
    version_before = line.version
    assumed_before = assumed_rates(line)
    for name, rate in hourly_rates.items():
        setattr(line, name, rate)
    audit.save(user, line, version=version)
    loads = {"own": own_kw, "other": other_kw, "rates": hourly_rates}
    Loads.objects.update_or_create(
        line=line, defaults=loads | {"index_was_assumed": functions().index_is_assumed}
    )
    if line.version != version_before or assumed_rates(line) != assumed_before:
        events.record("register.changed", line.pk)
    return {name: getattr(line, name) for name in _RATES}


def to_save(line: Line, own_kw: Mapping[str, float], other_kw: Mapping[str, float]) -> dict[str, float]:
    entered = _entered_rates(line)
    sides = zip(rates(line, own_kw, other_kw).items(), (own_kw, other_kw), strict=True)
    return {name: rate for (name, rate), loads in sides if any(loads.values()) or name not in entered}


def overwritten(line: Line, hourly_rates: Mapping[str, float]) -> dict[str, float]:
    """The line's entered rates that these would change."""
    return {name: rate for name, rate in _entered_rates(line).items() if hourly_rates.get(name, rate) != rate}


def assumed_rates(line: Line) -> list[str]:
    """The line's rates that were worked out before the price index was set."""
    has_rates = any(getattr(line, name) for name in _RATES)
    loads = Loads.objects.filter(line=line, index_was_assumed=True).first() if has_rates else None
    names = (
        [name for name, rate in loads.rates.items() if rate and rate == getattr(line, name)] if loads else []
    )
    if (from_grid := line.figures_from_grid()) and line.grid_figures.index_was_assumed:
        names += [name for name in _RATES if from_grid.get(name)]
    return names


def _entered_rates(line: Line) -> dict[str, float]:
    worked_out = Loads.objects.filter(line=line).values_list("rates", flat=True).first() or {}
    return {
        name: rate for name in _RATES if (rate := getattr(line, name)) not in (None, worked_out.get(name))
    }


def _parsed(groups: Mapping[str, Any]) -> dict[str, toolbox.CostFunction]:
    functions_by_group = {}
    for name, function in groups.items():
        if name not in GROUPS:
            raise Refusal("invalid", schema.not_one_of("group", name, GROUPS, get_language()), field="groups")
        try:
            functions_by_group[name] = schema.read(toolbox.CostFunction, function, f"groups.{name}")
        except CaseError as error:
            raise Refusal("invalid", error.worded(get_language()), field=error.place) from None
        except toolbox.DataError:
            message = _(
                "Each row must end later than the one before, and only the last must have no end. "
                "A row cannot count its hours from later than it begins."
            )
            raise Refusal("invalid", message, field=f"groups.{name}") from None
    return functions_by_group
