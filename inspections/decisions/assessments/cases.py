"""Builds the engine's case for a line: the company's figures, then the line's, then the engineer's."""

import dataclasses
import datetime
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

import reliability
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import default_figures, methods
from inspections.decisions.assessments.pricing import Pricing
from inspections.field.fieldwork.components import ageing
from inspections.field.fieldwork.components.deadlines import Deadline
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import geometry, learned
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.models import POLICY, Line, Parameters
from inspections.grid.register.parameters import PRICE_PATHS, Company, company, merged
from reliability.case import Amount, Case, Operation, Upkeep
from reliability.casefile import resolved
from reliability.methods import with_run
from reliability.schema import not_one_of, read

# The parts of a case that an engineer may set. Models, bands and risk limits are the company's.
INPUT_KEYS = (
    "length_km",
    "economy",
    "outage",
    "operation",
    "new_materials",
    "alternatives",
    "risk",
    "failure_modes",
    "run",
    "upkeep",
    "uncertainty",
)
_NO_BACKGROUND = ageing.Background()
_FROM_COMPANY = (
    "currency",
    "economy",
    "outage",
    "operation",
    "new_materials",
    "models",
    "bands",
    "weights",
    "risk",
)
_FROM_REGISTER = {"assumed", "removed", "prices_follow_renewal"}
_FROM_LINE = (*OPERATION_FIGURES, *POLICY)


@dataclasses.dataclass(frozen=True)
class _ForPricing:
    length_km: Amount
    operation: Operation
    upkeep: Upkeep = dataclasses.field(default_factory=Upkeep)


def build(
    line: Line,
    components: Sequence[StandingComponent],
    parameters: Parameters,
    as_of: datetime.date,
    inputs: Mapping[str, Any],
    background: ageing.Background = _NO_BACKGROUND,
    assumed_of_line: Collection[str] = (),
    deadlines: Mapping[int, Deadline] | None = None,
) -> Case:
    """The case, with one entry for each of ``components``, in order. It reads only ``line.grid_figures``.

    A step that has no ``investment`` or ``economic_life`` takes it from the company's unit costs. A grade 4
    that is not in ``deadlines`` has its deadline counted from its latest grade.
    """
    _check(components, as_of, inputs)
    settings = company(parameters)
    of_line = line_figures(line)
    method = method_name(settings, inputs)
    data: dict[str, Any] = {key: parameters.data[key] for key in _FROM_COMPANY} | {
        "format": 1,
        "name": line.name,
        "length_km": length_km(line, components),
        "components": [_component(row, as_of.year) for row in components],
        "alternatives": [{"id": "A0", "steps": []}],
        "run": {"method": settings.method},
    }
    years_left = _years_left(components, deadlines or {}, as_of.year, settings.grade_4_years)
    for row, entry in zip(components, data["components"], strict=True):
        entry.update({"deadline_years": years_left[row.id]} if row.id in years_left else {})
    try:
        if has_upkeep := methods.named(method).has_upkeep:
            defaults = default_figures.paths(parameters, of_line, inputs, assumed_of_line)
            upkeep = resolved(ageing.upkeep(settings, background))
            upkeep["assumed"] = list(default_figures.for_a_case(defaults))
            if settings.derived_prices and defaults.issuperset(PRICE_PATHS.values()):
                upkeep["prices_follow_renewal"] = True
            data = merged(
                data, {"upkeep": upkeep, "economy": {"horizon_years": methods.named(method).horizon_years}}
            )
            if fitted := learned.ranges(parameters.data):
                data["uncertainty"] = fitted
            for row, entry in zip(components, data["components"], strict=True):
                entry.update({"replacement": True} if background.replacement(row) else {})
        data = merged(merged(data, {"operation": of_line}), inputs)
        if settings.standard:
            data["standard"] = {"grade_4_years": settings.grade_4_years}
            operation = data.get("operation")
            if has_upkeep and isinstance(operation, dict) and operation.get("replace_from_grade", 5) == 5:
                data["operation"] = operation | {"replace_from_grade": 4}
        if "alternatives" in data:
            pricing = _pricing(data, components, settings, background, has_upkeep)._replace(
                years_left=years_left
            )
            data["alternatives"] = pricing.priced(data["alternatives"])
        return with_run(reliability.parse_case(data), method)
    except reliability.CaseError as error:
        raise Refusal("invalid_case", _explained(error), field=f"inputs.{error.place}") from None


def method_name(settings: Company, inputs: Mapping[str, Any]) -> str:
    run = inputs.get("run")
    return (run.get("method") if isinstance(run, dict) else None) or settings.method


def with_logged_rate(line: Line, inputs: Mapping[str, Any], rate: float | None) -> dict[str, Any]:
    """The inputs with the fault log's rate of random faults, where neither they nor the line have one."""
    key, operation = "random_faults_per_km_year", inputs.get("operation", {})
    if rate is None or getattr(line, key) is not None or key in operation:
        return dict(inputs)
    return {
        **inputs,
        "operation": operation | {key: float(f"{min(rate, OPERATION_FIGURES[key].highest):.3g}")},
    }


def line_figures(line: Line) -> dict[str, float]:
    """The figures of operation that the line has of its own, or from the grid."""
    entered = {key: getattr(line, key) for key in _FROM_LINE if getattr(line, key) is not None}
    return line.figures_from_grid() | entered


def length_km(line: Line, components: Sequence[StandingComponent]) -> float:
    if line.length_km is not None:
        return line.length_km
    return geometry.length_km((row.latitude, row.longitude) for row in components if row.kind == "pole")


def after_renewal(
    operation: Operation,
    components: Sequence[StandingComponent],
    settings: Company,
    background: ageing.Background,
) -> dict[str, float]:
    """A line that has been renewed has had its change, and another renewal would not bring it again."""
    renewed = all(background.replacement(row) for row in components if row.kind == "conductor")
    factors = {key: factor for key, factor in vars(settings.renewal).items() if factor != 1 and not renewed}
    return {key: round(getattr(operation, key) * factor, 9) for key, factor in factors.items()}


def _pricing(
    data: Mapping[str, Any],
    components: Sequence[StandingComponent],
    settings: Company,
    background: ageing.Background,
    visits: bool,
) -> Pricing:
    figures = read(
        _ForPricing, {key: data[key] for key in ("length_km", "operation", "upkeep") if key in data}
    )
    after = after_renewal(figures.operation, components, settings, background)
    if not visits:
        return Pricing(components, figures.length_km, settings.unit_costs, None, after)
    prices: dict[Any, float] = {**figures.upkeep.prices}
    costs = dataclasses.replace(settings.unit_costs, replace=settings.unit_costs.replace | prices)
    return Pricing(components, figures.length_km, costs, figures.upkeep.visit_cost, after)


def _years_left(
    components: Sequence[StandingComponent],
    deadlines: Mapping[int, Deadline],
    year: int,
    standard: float | None,
) -> dict[int, int]:
    """By component: the whole years until each grade 4's deadline. Empty with no standard."""
    if standard is None:
        return {}
    return {
        row.id: deadlines[row.id].years_left(year, standard)
        if row.id in deadlines
        else max(int(standard - row.ages(year)[1]), 0) * (not row.exposed)
        for row in components
        if row.grade == 4
    }


def _component(row: StandingComponent, year: int) -> dict[str, Any]:
    age, ago = row.ages(year)
    entry = {"kind": row.kind, "label": row.pole, "age": age, "grade": row.grade, "graded_years_ago": ago}
    entry["material"] = row.material or None
    if row.exposed is not None:
        return entry | {"exposed": row.exposed}
    return entry | {"exposure_unknown": True} if (row.grade or 0) >= 4 else entry


def _check(components: Sequence[StandingComponent], as_of: datetime.date, inputs: Mapping[str, Any]) -> None:
    for key in inputs.keys() - INPUT_KEYS:
        raise Refusal(
            "invalid_case", f"inputs: {not_one_of('key', key, INPUT_KEYS, get_language())}", field="inputs"
        )
    if (isinstance(risk := inputs.get("risk", {}), dict) and risk.keys() - {"cells"}) or risk is None:
        message = _("An assessment sets only the risk cells. The risk limits are the company's.")
        raise Refusal("invalid_case", message, field="inputs.risk")
    upkeep = inputs.get("upkeep", {})
    if upkeep is None or (isinstance(upkeep, dict) and upkeep.keys() & _FROM_REGISTER):
        message = _("Which figures are assumed, and what has been removed, come from the register.")
        raise Refusal("invalid_case", message, field="inputs.upkeep")
    if not components:
        raise Refusal("no_poles", _("The line has no poles to assess."), field="line")
    newest = max(max(row.installed_year, row.graded_on.year if row.graded_on else 0) for row in components)
    if newest > as_of.year:
        message = _(
            "The line has components or grades from %(newest)d, so it cannot be assessed as of %(year)d."
        )
        raise Refusal("as_of_too_early", message % {"newest": newest, "year": as_of.year}, field="as_of")


def _explained(error: reliability.CaseError) -> str:
    """The engine names a place in the case. What a form can cause is said in the reader's words."""
    if error.code == "worksheet_refuses":
        return _(
            "The worksheet method takes no outage share, no random faults and no steps after year 0. "
            "Choose the conditional method, or take them out."
        )
    if error.code == "past_the_horizon":
        return _("An alternative has a step past the horizon. Move the step, or lengthen the horizon.")
    return error.worded(get_language())
