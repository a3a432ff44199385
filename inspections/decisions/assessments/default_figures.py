"""The figures of an assessment that nobody in the company has entered."""

from collections.abc import Collection, Mapping
from typing import Any

from inspections.grid.register import parameters, provenance
from inspections.grid.register.models import Parameters
from reliability.managed.upkeep import shortened

# What the engine calls those that the company's parameters keep elsewhere.
_IN_A_CASE = {"unit_costs.replace.": "prices.", "unit_costs.renew_per_km": "renewal_price", "upkeep.": ""}


def paths(version: Parameters, line_figures: Mapping[str, Any], inputs: Mapping[str, Any]) -> set[str]:
    """As the company's parameters name them."""
    given = [path for path, _value in provenance.figures({"operation": dict(line_figures)})]
    given += [in_the_parameters(path) for path, _value in provenance.figures(inputs)]
    return {
        path
        for path in parameters.defaults_in(version)
        if not any(own == path or own.startswith(f"{path}.") for own in given)
    }


def with_wholes(found: Collection[str], version: Parameters) -> set[str]:
    """With the path of each part, such as ``bands``, in which every figure is among them."""
    every = [path for path, _value in provenance.figures(parameters.whole(version))]
    parts = {path: {path.partition(".")[0], path.rpartition(".")[0]} for path in every}
    entered = {part for path in every if path not in found for part in parts[path]}
    return {*found, *(part for path in every for part in parts[path] - entered)}


def in_the_parameters(path: str) -> str:
    """The company's figure that an assessment's stands in for."""
    return path.replace("upkeep.prices.", "unit_costs.replace.")


def for_a_case(found: Collection[str]) -> tuple[str, ...]:
    """Those that the engine can halve and double, by its names."""
    names = set(found)
    for ours, theirs in _IN_A_CASE.items():
        names = {theirs + name.removeprefix(ours) if name.startswith(ours) else name for name in names}
    return shortened(names)
