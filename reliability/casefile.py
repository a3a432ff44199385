"""Reads, checks and resolves cases. Everything past this module trusts its input."""

import dataclasses
import itertools
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

from reliability import defaults, jsontext
from reliability.case import Band, Case, Risk, Weibull
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.managed import upkeep
from reliability.schema import CaseError, read, unknown
from reliability.sentences import say

Models = dict[ModelledKind, dict[str, Weibull]]


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read a case file in UTF-8 or UTF-16. Raises CaseError, which names the place and the cause."""
    return parse_case(jsontext.load(path, defaults.MAX_FILE_BYTES))


def parse_case(data: Mapping[str, Any]) -> Case:
    """Check the content of a case file, and fill in its defaults. Raises CaseError."""
    case = read(Case, data)
    share = case.outage.share
    recorded = case.risk.exposure_recorded
    if recorded is None:
        recorded = any("exposed" in entry for entry in data["components"])
    case = dataclasses.replace(
        case,
        models=with_default_models(case.models),
        weights=defaults.SCORE_WEIGHTS | case.weights,
        outage=dataclasses.replace(
            case.outage, share=dict.fromkeys(MODELLED_KINDS, 1.0) | share if share else None
        ),
        risk=dataclasses.replace(case.risk, exposure_recorded=recorded),
    )
    savings = (
        sum(s.switch_work.saving_per_year for s in a.steps if s.switch_work) for a in case.alternatives
    )
    if (saving := max(savings)) > (case.avoidable_cens or 0):
        case = dataclasses.replace(case, avoidable_cens=saving)
    _check_components(case)
    _check_alternatives(case)
    _check_tasks(case)
    check_bands(case.bands)
    check_risk(case.risk)
    if case.upkeep:
        case = dataclasses.replace(case, upkeep=upkeep.checked(case.upkeep, case.models, data["upkeep"]))
    return case


def resolved(case: object) -> dict[str, Any]:
    """A case, or a part of one, as JSON values with every default written out."""
    text = json.dumps(case, default=lambda part: {k: v for k, v in vars(part).items() if v is not None})
    return dict(json.loads(text))


def with_default_models(models: Models) -> Models:
    return {
        kind: {name: Weibull(*model) for name, model in defaults.MODELS[kind].items()} | models.get(kind, {})
        for kind in MODELLED_KINDS
    }


def check_work(case: Case) -> None:
    components = sum(component.count for component in case.components)
    work = components * len(case.alternatives) * case.economy.horizon_years * case.run.iterations
    if work > defaults.MAX_WORK:
        most = defaults.MAX_WORK * case.run.iterations // work
        raise CaseError("iterations", say("too_much_work", work=work, limit=defaults.MAX_WORK, most=most))


def check_bands(bands: Sequence[Band]) -> None:
    for i, band in enumerate(bands):
        if band.low > band.high or band.low == 1 or band.high == 0:
            raise CaseError(f"bands[{i}]", say("band_reversed"))
    for i, (better, worse) in enumerate(itertools.pairwise(bands), start=1):
        if worse.high > better.low:
            raise CaseError(f"bands[{i}].high", say("bands_overlap", low=better.low))


def check_risk(risk: Risk) -> None:
    if risk.red_from <= risk.green_up_to:
        raise CaseError("risk.red_from", say("red_within_green", green=risk.green_up_to))


def _check_components(case: Case) -> None:
    total = sum(component.count for component in case.components)
    if total > defaults.MAX_COMPONENTS:
        raise CaseError("components", say("too_many_components", total=total, limit=defaults.MAX_COMPONENTS))
    for kind, material in case.new_materials.items():
        if material not in case.models[kind]:
            raise CaseError(f"new_materials.{kind}", unknown("material", material, case.models[kind]))
    for i, component in enumerate(case.components):
        place = f"components[{i}]"
        if component.age is not None and component.graded_years_ago > component.age:
            raise CaseError(f"{place}.graded_years_ago", say("graded_before_built", age=component.age))
        if component.deadline_years is not None and component.grade != 4:
            raise CaseError(f"{place}.deadline_years", say("deadline_needs_grade_4"))
        if component.kind == "foundation":
            continue
        for key in ("material", "age"):
            if getattr(component, key) is None:
                raise CaseError(f"{place}.{key}", say("missing"))
        if component.material not in case.models[component.kind]:
            cause = unknown(f"{component.kind}_material", component.material, case.models[component.kind])
            raise CaseError(f"{place}.material", cause)
        if component.kind not in case.new_materials:
            raise CaseError(f"new_materials.{component.kind}", say("missing"))


def _check_alternatives(case: Case) -> None:
    ids = [alternative.id for alternative in case.alternatives]
    horizon = case.economy.horizon_years
    for a, alternative in enumerate(case.alternatives):
        if alternative.id in ids[:a]:
            raise CaseError(f"alternatives[{a}].id", say("repeated_id", id=alternative.id))
        for s, step in enumerate(alternative.steps):
            place = f"alternatives[{a}].steps[{s}].year"
            if step.year > horizon:
                raise CaseError(place, say("past_the_horizon", year=step.year, horizon=horizon))
            for r, rule in enumerate(step.replace):
                if (rule.to_grade or 5) < (rule.from_grade or 1):
                    cause = say("grades_reversed", grade=rule.from_grade)
                    raise CaseError(f"alternatives[{a}].steps[{s}].replace[{r}].to_grade", cause)
            if s and step.year < alternative.steps[s - 1].year:
                raise CaseError(place, say("steps_out_of_order", year=step.year))
    for key in case.risk.cells:
        if key not in ids:
            raise CaseError("risk.cells", unknown("alternative", key, ids))


def _check_tasks(case: Case) -> None:
    for m, mode in enumerate(case.failure_modes):
        for t, task in enumerate(mode.tasks):
            # A function test's and a replacement's figures follow from the row; the others' do not.
            if task.feasible and task.type not in ("function_test", "replacement"):
                for key in ("interval_years", "effectiveness"):
                    if getattr(task, key) is None:
                        raise CaseError(f"failure_modes[{m}].tasks[{t}].{key}", say("missing"))
