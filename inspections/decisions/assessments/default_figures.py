"""The figures of an assessment that nobody in the company has entered."""

from collections.abc import Collection, Mapping
from typing import Any

from inspections.grid.register import parameters, provenance
from inspections.grid.register.models import Parameters
from reliability.managed.upkeep import shortened

# What the engine calls those that the company's parameters keep elsewhere.
_IN_A_CASE = {"unit_costs.replace.": "prices.", "unit_costs.renew_per_km": "renewal_price", "upkeep.": ""}


def paths(
    version: Parameters,
    line_figures: Mapping[str, Any],
    inputs: Mapping[str, Any],
    assumed_of_line: Collection[str] = (),
) -> set[str]:
    """As the company's parameters name them. ``assumed_of_line`` are the line's that rest on a default."""
    entered = [f"operation.{name}" for name in line_figures if name not in assumed_of_line]
    entered += [in_the_parameters(path) for path, _value in provenance.figures(inputs)]
    return {
        path
        for path in parameters.defaults_in(version) | {f"operation.{name}" for name in assumed_of_line}
        if not any(figure == path or figure.startswith(f"{path}.") for figure in entered)
    }


def with_wholes(defaults: Collection[str], version: Parameters) -> set[str]:
    """With the path of each part, such as ``bands``, in which every figure is among them."""
    all_paths = [path for path, _value in provenance.figures(parameters.whole(version))]
    parts = {path: {path.partition(".")[0], path.rpartition(".")[0]} for path in all_paths}
    entered = {part for path in all_paths if path not in defaults for part in parts[path]}
    return {*defaults, *(part for path in all_paths for part in parts[path] - entered)}


def in_the_parameters(path: str) -> str:
    """The company's figure that an assessment's stands in for."""
    return path.replace("upkeep.prices.", "unit_costs.replace.")


def for_a_case(defaults: Collection[str]) -> tuple[str, ...]:
    """Those that the engine can halve and double, by its names."""
    names = set(defaults)
    for company_name, case_name in _IN_A_CASE.items():
        names = {
            case_name + name.removeprefix(company_name) if name.startswith(company_name) else name
            for name in names
        }
    return shortened(names)
