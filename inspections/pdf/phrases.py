"""A result's parts in words, in the active language."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.pdf import style
from reliability import sentences

Result = Mapping[str, Any]


def name(alternative: Mapping[str, Any]) -> str:
    return f"{alternative['id']} {alternative['name']}".strip()


def money(amount: float, result: Result) -> str:
    return f"{style.number(amount)}\N{NO-BREAK SPACE}{result['currency']}"


def worded(statements: Sequence[Mapping[str, Any]], result: Result) -> list[str]:
    return [sentences.sentence(statement, result["currency"], get_language()) for statement in statements]


def categories() -> dict[str, str]:
    return {
        "investment": _("Investment"),
        "cens": _("CENS"),
        "maintenance": _("Maintenance"),
        "losses": _("Losses"),
    }


def operation_labels() -> dict[str, str]:
    return {
        "loss_kwh": _("Losses, kWh a year"),
        "cens_own_per_hour": _("CENS an hour, own customers"),
        "cens_other_per_hour": _("CENS an hour, others"),
        "switching_minutes": _("Switching time, minutes"),
        "patrol_interval": _("Patrol interval, years"),
        "survey_interval": _("Survey interval, years"),
        "random_faults_per_km_year": _("Random faults per km and year"),
    }


def step(content: Mapping[str, Any]) -> str:
    """What a step replaces and changes."""
    rules = []
    for rule in content["replace"]:
        what = style.word(rule["kind"]) if "kind" in rule else _("every component")
        graded = _("%(what)s from grade %(grade)d") % {"what": what, "grade": rule.get("from_grade", 0)}
        rules.append(graded if "from_grade" in rule else what)
    changes = [
        f"{label}: {style.figure(content['operation'][key])}."
        for key, label in operation_labels().items()
        if key in content["operation"]
    ]
    return " ".join([_("Replaces %s.") % ", ".join(rules) if rules else _("Replaces nothing."), *changes])
