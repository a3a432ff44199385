"""A stored result as pages and reports show it. What is stored, and attached to a report, stays as it is."""

import dataclasses
import functools
import re
from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.utils import translation

import reliability
from inspections.decisions.assessments import alternatives, next_survey
from inspections.decisions.assessments.models import Calculation
from reliability.decision.explanation import label
from reliability.rcm import fmeca


def shown(calculation: Calculation) -> dict[str, Any]:
    """The result with its ``case``: Stolpe's own texts in the active language, each alternative's
    ``price_now`` and ``price_later``, and its next survey as signing would set it.
    """
    case = reliability.parse_case(calculation.case)
    words = dict(_own_texts(translation.get_language()))
    for own in case.alternatives:
        ours = dataclasses.replace(own, name=name(own.name))
        words |= {own.name: ours.name, label(own): label(ours)}
    result: dict[str, Any] = _reworded(calculation.result or {}, words)
    worded = {
        key: _reworded(calculation.case[key], words)
        for key in ("alternatives", "failure_modes")
        if key in calculation.case
    }
    for row, alternative in zip(result["alternatives"], case.alternatives, strict=True):
        row["price_now"] = sum(step.investment for step in alternative.steps if not step.year)
        row["price_later"] = [
            (step.year, step.investment) for step in alternative.steps if step.year and step.investment
        ]
        row["next_survey_years"] = years = next_survey.years_by_grades(
            case, alternative, row["next_survey_years"]
        )
        if row["id"] == result["recommendation"]["alternative"]:
            _restate_survey(result["recommendation"]["statements"], years)
    return result | {"case": calculation.case | worded}


def name(stored: str) -> str:
    """An alternative's."""
    words = _own_texts(translation.get_language())
    parts = [re.fullmatch(r"(.*\D)([0-9]{1,9})(\D*)", part) for part in stored.split(". ")]
    ours = [words[key] % int(p[2]) for p in parts if p and (key := f"{p[1]}%d{p[3]}") in words]
    return ". ".join(ours) if len(ours) == len(parts) else words.get(stored, stored)


def _restate_survey(statements: dict[str, Any], years: int | None) -> None:
    if years == 0:
        statements["reasons"] = [s for s in statements["reasons"] if not s["code"].startswith("survey_")]
    for statement in statements["reasons"]:
        if statement["code"] == "survey_in":
            statement["count"] = years


@functools.cache
def _own_texts(language: str) -> dict[str, str]:
    """They are stored in the language of whoever started the assessment."""
    wanted = _texts(language)
    return {
        text: ours
        for other, _name in settings.LANGUAGES
        for text, ours in zip(_texts(other), wanted, strict=True)
        if text not in wanted
    }


def _texts(language: str) -> list[str]:
    modes = fmeca.starting_list(language).values()
    with translation.override(language):
        return [*alternatives.every_name(), *(v for row in modes for v in row.values() if isinstance(v, str))]


def _reworded(value: Any, words: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _reworded(inner, words) for key, inner in value.items()}
    if isinstance(value, list):
        return [_reworded(inner, words) for inner in value]
    return words.get(value, value) if isinstance(value, str) else value
