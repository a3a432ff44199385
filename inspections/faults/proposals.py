"""Changes that an analysis proposes to the company's parameters, and their adoption.

A proposal holds its ``changes`` as they were shown, and the ``basis`` that it was worked out against.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.base.errors import Refusal
from inspections.faults.models import Analysis
from inspections.register import parameters
from inspections.register.models import Parameters


def attach(result: dict[str, Any], data: Mapping[str, Any]) -> None:
    """List the proposals in ``result``, and give each row that has one its id."""
    result["proposals"] = []

    def propose(row: dict[str, Any], name: str, changes: dict[str, Any], *paths: list[str]) -> None:
        row["proposal"] = name
        basis = [[path, _at(data, path)] for path in paths]
        result["proposals"].append({"id": name, "changes": changes, "basis": basis})

    for row in result["reality"]["kinds"] if result["reality"] else ():
        if row["share"]:
            kind, row["share"]["mean"] = row["kind"], float(f"{row['share']['mean']:.3g}")
            changes: dict[str, Any] = {"outage": {"share": {kind: row["share"]["mean"]}}}
            # A share is of what these very models predict.
            propose(row, f"share.{kind}", changes, ["models", kind], ["outage", "share", kind])
    for row in result["lifetimes"]:
        if fit := row["fit"]:
            kind, material = row["kind"], row["material"]
            changes = {"models": {kind: {material: {"shape": fit["shape"], "scale": fit["scale"]}}}}
            propose(row, f"lifetime.{kind}.{material}", changes, ["models", kind, material])
    for row in result["outage_times"]:
        if fit := row["fit"]:
            prefix = "random_" if row["nature"] == "random" else ""
            values = {f"{prefix}shape": fit["shape"], f"{prefix}scale_minutes": fit["scale"]}
            propose(
                row, f"outage_time.{row['nature']}", {"outage": values}, *(["outage", key] for key in values)
            )


def listed(analysis: Analysis, data: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By id, each with its ``state`` against these parameters: open, adopted or outdated."""

    def state(proposal: dict[str, Any]) -> str:
        if parameters.merged(data, proposal["changes"]) == data:
            return "adopted"
        return "open" if all(_at(data, path) == value for path, value in proposal["basis"]) else "outdated"

    return {
        proposal["id"]: {"id": proposal["id"], "changes": proposal["changes"], "state": state(proposal)}
        for proposal in (analysis.result or {}).get("proposals", ())
    }


@transaction.atomic
def adopt(user: User, analysis: Analysis, proposal_id: str, note: str = "") -> Parameters:
    """Make a new version of the parameters with the figures of that very analysis."""
    current = parameters.current()
    proposal = listed(analysis, current.data).get(proposal_id)
    if proposal is None:
        raise Refusal("no_such_proposal", _("The analysis has no such proposal."), field="proposal")
    if proposal["state"] == "outdated":
        message = _(
            "The parameters have changed since this was proposed. Analyse again, and look at the new figures."
        )
        raise Refusal("proposal_outdated", message, field="proposal", status=409)
    source = _("Adopted %(proposal)s from fault analysis %(number)d.") % {
        "proposal": proposal_id,
        "number": analysis.pk,
    }
    return parameters.change(user, proposal["changes"], f"{source} {note}".strip(), current.version)


def _at(data: Any, path: Sequence[str]) -> Any:
    for key in path:
        data = (data or {}).get(key)
    return data
