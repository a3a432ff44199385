"""Gives each step with switches the saving that its feeder has today.

Feeders belong to a later app, which adds its calculator to ``CALCULATORS`` when it starts.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from reliability import CaseError
from reliability.case import SwitchWork
from reliability.schema import read

# Each takes an alternative's switch work in order, and gives what each saves after those before it.
CALCULATORS: list[Callable[[Sequence[SwitchWork]], list[float]]] = []


def with_todays(inputs: Mapping[str, Any]) -> Mapping[str, Any]:
    """The inputs are not checked yet, so whatever has the wrong shape is passed on for the engine to name."""
    if not any(map(_switch_work, _listed(inputs, "alternatives"))):
        return inputs
    inputs = copy.deepcopy(inputs)
    for entries in filter(None, map(_switch_work, inputs["alternatives"])):
        try:
            works = [read(SwitchWork, entry) for entry in entries]
        except CaseError:
            continue
        for calculate in CALCULATORS:
            for entry, saving in zip(entries, calculate(works), strict=True):
                entry["saving_per_year"] = float(f"{saving:.3g}")  # A trifle must put nothing out of date.
    return inputs


def _switch_work(alternative: Any) -> list[Any]:
    steps = _listed(alternative, "steps")
    return [step["switch_work"] for step in steps if isinstance(step, dict) and step.get("switch_work")]


def _listed(content: Any, key: str) -> list[Any]:
    value = content.get(key) if isinstance(content, Mapping) else None
    return value if isinstance(value, list) else []
