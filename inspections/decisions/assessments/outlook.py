"""Step 2: what each alternative replaces, costs and leaves standing, and the task for each failure mode."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from django.utils.translation import gettext as _

from inspections.core.base.forms import NumberField
from inspections.core.base.tags import sentence, word
from inspections.core.pdf import phrases
from inspections.decisions.assessments import acceptance, input_rows, labels
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.pricing import renews
from reliability.case import Case, Cell, Dimension, FailureMode, Step
from reliability.decision import risk
from reliability.defaults import KINDS
from reliability.managed.additions import mixed_conductors
from reliability.methods import method_of
from reliability.result import RiskCell
from reliability.score import case_score


def alternative(basis: Basis, index: int) -> dict[str, Any]:
    case, entered = basis.case, input_rows.alternatives(basis.assessment)[index]
    content = case.alternatives[index]
    remaining = method_of(case).remaining_risk(case, content)
    return {
        "id": content.id,
        "name": content.name,
        "score": case_score(case, content),
        "admissible": remaining.admissible,
        "obstacles": obstacles(remaining),
        "warnings": [sentence(warning) for warning in mixed_conductors(case, content)],
        "risk": remaining.matrix(case),
        "steps": [
            {
                "year": step.year,
                "work": _work(case, step),
                "investment": step.investment,
                "economic_life": step.economic_life,
                "from_unit_costs": "investment" not in entry,
                "default_prices": "investment" not in entry and _rests_on_defaults(basis, step),
            }
            for step, entry in zip(content.steps, entered["steps"], strict=True)
        ],
    }


def obstacles(remaining: risk.RemainingRisk) -> list[str]:
    """Why it is not admissible."""
    sentences = [_("The risk to %s is red.") % word(dimension) for dimension in remaining.red]
    if remaining.grade_5:
        sentences.append(_("Components of grade 5 left standing: %d.") % remaining.grade_5)
    if remaining.late:
        sentences.append(
            _("Components of grade 4 left standing past their deadline: %d.") % len(remaining.late)
        )
    if remaining.lets_grade_4_stand:
        sentences.append(_("The standard requires that later surveys have grade 4 replaced too."))
    if remaining.neglects:
        sentences.append(_("It surveys or patrols less often than the first alternative."))
    return sentences


def alternatives(basis: Basis) -> list[dict[str, Any]]:
    return [alternative(basis, index) for index in range(len(basis.case.alternatives))]


def matrices(case: Case, placed: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """For each dimension: the rows from the highest likelihood down, and who has no place in it."""

    def square(dimension: str, cell: Cell) -> dict[str, Any]:
        here = vars(cell) | {"colour": risk.colour(cell, case.risk)}
        return here | {"alternatives": [row for row in placed if _place(row, dimension) == cell]}

    return [
        {
            "dimension": dimension,
            "rows": [[square(dimension, Cell(y, x)) for x in range(1, 6)] for y in range(5, 0, -1)],
            "missing": [row for row in placed if dimension not in row["risk"]],
            "unknown": [row for row in placed if dimension in row["risk"] and not _place(row, dimension)],
        }
        for dimension in ("safety", *get_args(Dimension))
    ]


def _place(row: Mapping[str, Any], dimension: str) -> Cell | None:
    """A risk that is not known has no place among the green squares."""
    cell = RiskCell(**row["risk"][dimension]) if dimension in row["risk"] else None
    return Cell(cell.likelihood, cell.consequence) if cell and cell.shown_colour != "unknown" else None


def failure_modes(case: Case, modes: Sequence[FailureMode]) -> list[dict[str, Any]]:
    return [
        {
            "kind": mode.kind,
            "failure_mode": mode.failure_mode,
            "guide_word": mode.guide_word,
            "consequence_class": selection.consequence_class,
            "outcome": selection.outcome,
            "tasks": [vars(task) for task in selection.tasks],
            "reasons": [sentence(statement, case.currency) for statement in selection.reasons],
        }
        for mode, selection in zip(modes, acceptance.selections(case, modes), strict=True)
    ]


def _replaced(case: Case, step: Step) -> Counter[str]:
    return Counter(c.kind for c in case.components if step.replaces(*c.traits))


def _rests_on_defaults(basis: Basis, step: Step) -> bool:
    """Whether any of the unit costs in its price is only Stolpe's default."""
    if renews(step.replace) and basis.case.length_km:
        return "unit_costs.renew_per_km" in basis.assumed
    used = [f"unit_costs.replace.{kind}" for kind in _replaced(basis.case, step)]
    return not basis.assumed.isdisjoint([*used, *(["upkeep.visit_cost"] if used and step.priced_by else [])])


def _work(case: Case, step: Step) -> str:
    counts = _replaced(case, step)
    if step.underground:
        replaces = _("Puts the line underground.")
    elif counts.total() == len(case.components):
        replaces = _("Replaces everything.")
    elif counts:
        replaces = _("Replaces %s.") % ", ".join(f"{counts[k]}\xa0×\xa0{word(k)}" for k in KINDS if counts[k])
    else:
        replaces = "" if step.switch_work else _("Replaces nothing.")
    changes = (
        f"{label}: {NumberField().prepare_value(value)}."
        for key, label in labels.OPERATION.items()
        if (value := getattr(step.operation, key)) is not None
    )
    return " ".join([replaces, *phrases.switches(step), *phrases.terms(step), *changes]).strip()
