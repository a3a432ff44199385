"""A study is the whole company's, but its people and lines are shown only to those who may see them."""

from typing import Any

from inspections.core.accounts.models import User
from inspections.decisions.ageing.models import Comparison, Study
from inspections.grid.register.permissions import lines_of


def result_for(user: User, study: Study) -> dict[str, Any]:
    """An inspector has a ``name`` and an ID only for admins and for the inspector's own departments."""
    result = dict(study.result or {})
    if result:
        people = User.objects.filter(pk__in=[row["inspector"] for row in result["inspectors"]])
        if not user.sees_all_departments:
            people = people.filter(departments__in=user.departments.all())
        names = {person.pk: str(person) for person in people}
        result["inspectors"] = [
            row
            | {"name": names.get(row["inspector"])}
            | ({} if row["inspector"] in names else {"inspector": None})
            for row in result["inspectors"]
        ]
        result["kinds"] = [{k: v for k, v in row.items() if k != "inspectors"} for row in result["kinds"]]
    return result


def changes_for(user: User, comparison: Comparison) -> list[dict[str, Any]]:
    names = dict(lines_of(user).order_by().values_list("pk", "name"))
    changed = (comparison.result or {}).get("changes", ())
    return [row | {"name": names[row["line"]]} for row in changed if row["line"] in names]
