"""A stored result as pages and reports show it. What is stored, and attached to a report, stays as it is."""

import dataclasses
import functools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from django.conf import settings
from django.utils import translation

from inspections.decisions.assessments import alternatives, next_survey
from inspections.decisions.assessments.models import Calculation
from reliability.decision.explanation import label
from reliability.rcm import fmeca
from reliability.result import AlternativeResult, Result
from reliability.sentences import Statement


class Price(NamedTuple):
    now: float
    later: list[tuple[int, float]]  # the year from now, and the price


def shown(calculation: Calculation) -> Result:
    """The result with Stolpe's own texts in the active language, and each next survey as signing sets it."""
    case = Result.from_json(calculation.values).case
    words = dict(_own_texts(translation.get_language()))
    for alternative in case.alternatives:
        translated = dataclasses.replace(alternative, name=name(alternative.name))
        words |= {alternative.name: translated.name, label(alternative): label(translated)}
    worded = {
        key: _reworded(calculation.case.get(key, []), words) for key in ("alternatives", "failure_modes")
    }
    result = Result.from_json(_reworded(calculation.result, words) | {"case": calculation.case | worded})
    for index, (row, alternative) in enumerate(zip(result.alternatives, case.alternatives, strict=True)):
        years = next_survey.years_by_grades(case, alternative, row.next_survey_years)
        result.alternatives[index] = dataclasses.replace(row, next_survey_years=years)
        if row.id == result.recommendation.alternative:
            _restate_survey(result.recommendation.statements.reasons, years)
    return result


def price(row: AlternativeResult, result: Result) -> Price:
    steps = next(alternative for alternative in result.case.alternatives if alternative.id == row.id).steps
    later = [(step.year, step.investment) for step in steps if step.year and step.investment]
    return Price(sum(step.investment for step in steps if not step.year), later)


def name(stored_name: str) -> str:
    """An alternative's name in the active language, where it is one that Stolpe gave."""
    words = _own_texts(translation.get_language())
    parts = [re.fullmatch(r"(.*\D)([0-9]{1,9})(\D*)", part) for part in stored_name.split(". ")]
    translated = [words[key] % int(p[2]) for p in parts if p and (key := f"{p[1]}%d{p[3]}") in words]
    return ". ".join(translated) if len(translated) == len(parts) else words.get(stored_name, stored_name)


def _restate_survey(reasons: list[Statement], years: int | None) -> None:
    if years == 0:
        reasons[:] = [s for s in reasons if not s["code"].startswith("survey_")]
    for statement in reasons:
        if statement["code"] == "survey_in":
            statement["count"] = years


@functools.cache
def _own_texts(language: str) -> dict[str, str]:
    """Stolpe's texts in ``language``, by their wording in the others, in which they may have been stored."""
    wanted = _texts(language)
    return {
        text: translated
        for other, _name in settings.LANGUAGES
        for text, translated in zip(_texts(other), wanted, strict=True)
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
