"""Changes that an analysis proposes to the company's parameters, and their adoption.

A proposal holds its ``changes`` as they were shown, and the ``basis`` that it was worked out against.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.decisions.faults import lifetimes, reality_check, withdrawn_imports
from inspections.decisions.faults.models import Analysis
from inspections.decisions.faults.reality_check import ServiceSpan
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from inspections.grid.register.parameters import Company
from reliability.case import Weibull
from reliability.defaults import MODELLED_KINDS

_KIND = f"({'|'.join(MODELLED_KINDS)})"
_ID = rf"outage_time\.(wear_out|random)|share\.{_KIND}|lifetime\.{_KIND}\.[^ ]+"
_TOLERATED = 2  # times as many wear-outs as the fit has


def attach(result: dict[str, Any], version: Parameters, served: Mapping[str, Counter[ServiceSpan]]) -> None:
    """List the proposals in ``result``, and give each row that has one its id."""
    data = version.data
    company = parameters.company(version)
    result["proposals"] = []
    checks = {row["kind"]: row for row in (result["reality"] or {}).get("kinds", ())}

    def propose(row: dict[str, Any], name: str, changes: dict[str, Any], *paths: list[str]) -> None:
        row["proposal"] = name
        basis = [[path, _at(data, path)] for path in paths]
        result["proposals"].append({"id": name, "changes": changes, "basis": basis})

    for kind, row in checks.items():
        if row["share"]:
            changes: dict[str, Any] = {"outage": {"share": {kind: row["share"]["mean"]}}}
            # A share is of what these very models predict.
            propose(row, f"share.{kind}", changes, ["models", kind], ["outage", "share", kind])
    for row in result["lifetimes"]:
        if fit := row["fit"]:
            kind, material = row["kind"], row["material"]
            model = Weibull(fit["shape"], fit["scale"])
            changes = {"models": {kind: {material: {"shape": model.shape, "scale": model.scale}}}}
            # The share goes with the model, or the old one would take the same wear-outs off twice.
            expected = reality_check.predicted(
                served[kind], company.models[kind] | {material: model}, company.bands
            )
            if share := kind in checks and reality_check.share(checks[kind]["logged"], expected):
                changes["outage"] = {"share": {kind: share["mean"]}}
                row["share"] = share["mean"]
            if not (harm := _harm(row, model, served[kind], company)):
                propose(row, f"lifetime.{kind}.{material}", changes, ["models", kind])
            row["withheld"] = harm
    for row in result["outage_times"]:
        if fit := row["fit"]:
            prefix = "random_" if row["nature"] == "random" else ""
            values = {f"{prefix}shape": fit["shape"], f"{prefix}scale_minutes": fit["scale"]}
            propose(
                row, f"outage_time.{row['nature']}", {"outage": values}, *(["outage", key] for key in values)
            )


def _harm(row: dict[str, Any], model: Weibull, served: Counter[ServiceSpan], company: Company) -> str:
    """Why a fit would spoil the forecasts, if it would.

    A grade pulls θ back to its band, whatever the model. Where the two are far apart, no one share is right
    for both graded and ungraded lines.
    """
    material = row["material"]
    starting_model = lifetimes.starting_model(row["kind"], row["material"])
    service = {key: count for key, count in served.items() if key.material == material}
    graded = {key: count for key, count in service.items() if key.grade}
    by_age, by_grade = (
        reality_check.predicted(graded, {material: model}, bands) for bands in ((), company.bands)
    )
    if by_grade >= reality_check.MIN_PREDICTED and by_grade > _TOLERATED * by_age:
        return "grades"
    fitted, assumed = (reality_check.predicted(service, {material: each}) for each in (model, starting_model))
    return "outages" if 2 * row["found_in_time"] < row["failures"] and _TOLERATED * fitted < assumed else ""


def listed(analysis: Analysis, data: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The proposals by id, each with its ``state`` against these parameters: open, adopted or outdated."""

    withdrawn = withdrawn_imports.withdrawn()

    def state(proposal: dict[str, Any]) -> str:
        if parameters.merged(data, proposal["changes"]) == data:
            return "adopted"
        if any(entry.was_read(analysis.read_at, learned_from(proposal["id"])) for entry in withdrawn):
            return "outdated"
        if "watched_to" not in (analysis.result or {}) and not proposal["id"].startswith("outage_time."):
            return "outdated"  # stored by a release whose shares took no account of grades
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
            "The parameters have changed since this was proposed, or an import has been withdrawn. "
            "Analyse again, and look at the new figures."
        )
        raise Refusal("proposal_outdated", message, field="proposal", status=409)
    source = _("Adopted %(proposal)s from fault analysis %(number)d.") % {
        "proposal": proposal_id,
        "number": analysis.pk,
    }
    return parameters.change(user, proposal["changes"], f"{source} {note}".strip(), current.version)


def learned_from(proposal_id: str) -> frozenset[str]:
    """The kinds of import that a proposal rests on."""
    of_outage_time = proposal_id.startswith("outage_time.")
    return withdrawn_imports.FOR_OUTAGE_TIMES if of_outage_time else withdrawn_imports.FOR_WEAR_OUTS


def in_force(version: Parameters) -> dict[str, Parameters]:
    """By proposal: the version that adopted the figures which ``version`` still holds.

    The note that ``adopt`` writes is the record of it, and names the proposal alike in every language.
    """
    adoptions: dict[str, Parameters] = {}
    for earlier in Parameters.objects.filter(version__lte=version.version, note__regex=_ID).order_by(
        "version"
    ):
        if match := re.search(_ID, earlier.note):
            paths = _paths(match[0])
            if all(_at(earlier.data, path) == _at(version.data, path) is not None for path in paths):
                adoptions[match[0]] = earlier
    return adoptions


def _paths(proposal_id: str) -> list[list[str]]:
    """Where the parameters hold a proposal's own figures."""
    topic, *names = proposal_id.split(".", 2)
    if topic == "outage_time":
        prefix = "random_" if names == ["random"] else ""
        return [["outage", f"{prefix}shape"], ["outage", f"{prefix}scale_minutes"]]
    return [["outage", "share", *names] if topic == "share" else ["models", *names]]


def _at(data: Any, path: Sequence[str]) -> Any:
    for key in path:
        data = (data or {}).get(key)
    return data
