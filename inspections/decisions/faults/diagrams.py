"""Saving and drawing block diagrams."""

from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.faults.models import Diagram
from reliability import toolbox


def save(
    user: User | None, diagram: Diagram, name: str, definition: Any, version: int | None = None
) -> Diagram:
    """Check and work out ``definition``, and store it. With no ``name``, the definition's own is used."""
    try:
        parsed = toolbox.parse_diagram(definition)
        diagram.result = toolbox.availability(parsed).as_json()
    except toolbox.DataError as error:
        raise Refusal("invalid_diagram", str(error), field="definition") from None
    diagram.name, diagram.definition = name or parsed.name.strip(), definition
    if not diagram.name:
        raise Refusal("required", _("The diagram needs a name."), field="name")
    diagram.created_by = diagram.created_by or user
    audit.save(user, diagram, version=version)
    return diagram


@transaction.atomic
def remove(user: User | None, diagram: Diagram) -> None:
    audit.record(user, "deleted", diagram, {"definition": diagram.definition})
    diagram.delete()


def picture(diagram: Diagram) -> str:
    return toolbox.draw_diagram(
        toolbox.parse_diagram(diagram.definition | {"name": diagram.name}), _("cold standby")
    )
