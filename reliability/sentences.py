"""Statements, and their wording in English and bokmål.

A result stores each statement as a code with values, so that a page or a report can word it in its
reader's language. A code that has been released must stay in the tables under wording/.
"""

import functools
import math
import string
import tomllib
from collections.abc import Mapping
from importlib import resources
from typing import Any

Statement = dict[str, Any]
LANGUAGES = ("en", "nb")


def say(code: str, **values: Any) -> Statement:
    return {"code": code, **values}


def sentence(statement: Mapping[str, Any], currency: str = "NOK", language: str = "en") -> str:
    code = statement["code"]
    sentences = table(language)["sentences" if code in table(language)["sentences"] else "errors"]
    template = (
        sentences.get(f"{code}_one", sentences[code]) if statement.get("count") == 1 else sentences[code]
    )
    return _Wording(currency, language, statement).vformat(template, (), statement)


def word(key: str, language: str = "en") -> str:
    """The name of a kind, material, task, risk dimension or input. An unknown key is its own name."""
    return str(table(language)["words"].get(key, key))


def number(value: float, decimals: int = 0, language: str = "en") -> str:
    text = f"{value:z,.{decimals}f}".replace("-", "−")
    return text.replace(",", "\N{NO-BREAK SPACE}").replace(".", ",") if language == "nb" else text


def rough(value: float) -> float:
    """A forecast, to the digits that it can bear: three from 100,000 up, and two below."""
    digits = 3 if abs(value) >= 1e5 else 2
    return round(value, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0.0


def about(value: float, language: str = "en") -> str:
    """An expected count or amount, as ``rough`` has it, with at most two decimals."""
    rounded = rough(value)
    return number(
        rounded, 0 if abs(rounded) >= 10 or abs(rounded) < 0.005 else 1 if abs(rounded) >= 1 else 2, language
    )


@functools.cache
def table(language: str) -> dict[str, Any]:
    name = language if language in LANGUAGES else "en"
    return tomllib.loads((resources.files("reliability") / "wording" / f"{name}.toml").read_text("utf-8"))


class _Wording(string.Formatter):
    def __init__(self, currency: str, language: str, statement: Mapping[str, Any]) -> None:
        self.currency, self.language, self.statement = currency, language, statement

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "money":
                shown = rough(value) if self.statement.get("rough") else value
                return f"{number(shown, 0, self.language)} {self.currency}"
            case "whole":
                return number(value, 0, self.language)
            case "exact" | "given":
                share = format_spec == "given" and self.statement.get("share")
                text = f"{100 * value:,.12g}\N{NO-BREAK SPACE}%" if share else f"{value:,.15g}"
                return text.replace(",", " ").replace(".", ",") if self.language == "nb" else text
            case "figure":
                text = f"{value:.3g}" if value < 1000 else f"{value:.0f}"
                return text.replace(".", ",") if self.language == "nb" else text
            case "every":
                phrase = word("every_year" if value == 1 else "every_n_years", self.language)
                return phrase.format(self.format_field(value, "figure"))
            case "percent":
                return f"{number(100 * value, 0 if value >= 0.1 else 1, self.language)} %"
            case "word":
                return word(value, self.language)
            case "what":
                return word(value, self.language).replace("unknown_", "unknown ")
            case "words":
                return ", ".join(word(key, self.language) for key in value)
            case "Word":
                return word(value, self.language).capitalize()
            case "components":
                return ", ".join(self._component(**entry) for entry in value)
        return str(value)

    def _component(self, kind: str, grade: int | None, label: str, count: int) -> str:
        state = f"{word('grade', self.language)} {grade}" if grade else word("ungraded", self.language)
        parts = (
            f"{count} ×" if count > 1 or not label else "",
            word(kind, self.language),
            label,
            f"({state})",
        )
        return " ".join(filter(None, parts))
