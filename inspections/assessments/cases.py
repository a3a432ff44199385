"""Builds the engine's case for a line: the company's figures, then the line's, then the engineer's."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

import reliability
from inspections.assessments import alternatives
from inspections.base.errors import Refusal
from inspections.fieldwork.standing import Standing
from inspections.register import geometry
from inspections.register.models import Line, Parameters
from inspections.register.parameters import company, merged
from reliability.case import Amount, Case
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
)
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
_FROM_LINE = (
    "loss_kwh",
    "cens_own_per_hour",
    "cens_other_per_hour",
    "switching_minutes",
    "random_faults_per_km_year",
)


@dataclass(frozen=True)
class _Length:
    length_km: Amount


def build(
    line: Line,
    components: Sequence[Standing],
    parameters: Parameters,
    as_of: datetime.date,
    inputs: Mapping[str, Any],
) -> Case:
    """The case, with one entry for each of ``components``, in order. Makes no query.

    A step that has no ``investment`` or ``economic_life`` takes it from the company's unit costs.
    """
    _check(components, as_of, inputs)
    data = {key: parameters.data[key] for key in _FROM_COMPANY} | {
        "format": 1,
        "name": line.name,
        "length_km": length_km(line, components),
        "components": [_component(row, as_of.year) for row in components],
        "alternatives": [{"id": "A0", "steps": []}],
    }
    data = merged(merged(data, {"operation": line_figures(line)}), inputs)
    try:
        length = read(_Length, {"length_km": data.get("length_km")}).length_km
        if "alternatives" in data:
            costs = company(parameters).unit_costs
            data["alternatives"] = alternatives.priced(data["alternatives"], components, length, costs)
        return with_run(reliability.parse_case(data))
    except reliability.CaseError as error:
        raise Refusal("invalid_case", _explained(error), field=f"inputs.{error.place}") from None


def line_figures(line: Line) -> dict[str, float]:
    """The figures of operation that the line has of its own."""
    return {key: getattr(line, key) for key in _FROM_LINE if getattr(line, key) is not None}


def length_km(line: Line, components: Sequence[Standing]) -> float:
    if line.length_km is not None:
        return line.length_km
    return geometry.length_km((row.latitude, row.longitude) for row in components if row.kind == "pole")


def _component(row: Standing, year: int) -> dict[str, Any]:
    age, ago = row.ages(year)
    entry = {"kind": row.kind, "label": row.pole, "age": age, "grade": row.grade, "graded_years_ago": ago}
    return (
        entry | {"material": row.material or None} | ({} if row.exposed is None else {"exposed": row.exposed})
    )


def _check(components: Sequence[Standing], as_of: datetime.date, inputs: Mapping[str, Any]) -> None:
    for key in inputs.keys() - INPUT_KEYS:
        raise Refusal(
            "invalid_case", f"inputs: {not_one_of('key', key, INPUT_KEYS, get_language())}", field="inputs"
        )
    if (isinstance(risk := inputs.get("risk", {}), dict) and risk.keys() - {"cells"}) or risk is None:
        message = _("An assessment sets only the risk cells. The risk limits are the company's.")
        raise Refusal("invalid_case", message, field="inputs.risk")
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
