"""Adopting a study: ageing, site effects and failure factors in one step, once its effect has been shown."""

import math
import statistics
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.decisions.ageing import advice_changes
from inspections.decisions.ageing.kind_fits import AgeingModel
from inspections.decisions.ageing.models import Comparison, Study
from inspections.decisions.faults import withdrawn_imports
from inspections.grid.register import learned, parameters
from inspections.grid.register.models import Parameters
from reliability import casefile
from reliability.defaults import MODELLED_KINDS

JOB = "learning.compare"


def figures(model: AgeingModel | None, outages: Mapping[str, Any] | None) -> dict[str, Any]:
    """What a study proposes for one kind."""
    proposed = {"failure_factor": outages["factor"]["mean"]} if outages else {}
    if model:
        proposed |= {
            "ageing": casefile.resolved(model.ageing),
            "line_spread": model.spread,
            "site_effects": model.effects,
        }
    return proposed


def state(study: Study, version: Parameters) -> str:
    """A study's state: open, adopted or outdated; or empty, where it has nothing to propose."""
    if not (study.result and study.result["figures"] and study.parameters):
        return "empty"
    company = parameters.company(version)
    if all(in_force(version).get(kind) == study.pk for kind in study.result["figures"]):
        return "adopted"

    def basis(company: parameters.Company) -> tuple[Any, ...]:
        upkeep = company.upkeep
        return company.models, company.bands, upkeep.ageing, upkeep.failure_factor, company.site_effects

    same_basis = basis(company) == basis(parameters.company(study.parameters))
    return "open" if same_basis and not rests_on_withdrawn(study) else "outdated"


def rests_on_withdrawn(study: Study) -> bool:
    """Whether an import that the study read has been withdrawn since."""
    has_log = study.result and study.result["log"]
    kinds = withdrawn_imports.FOR_WEAR_OUTS if has_log else withdrawn_imports.FOR_AGEING
    return withdrawn_imports.any_since(study.read_at, kinds)


def why_outdated(study: Study) -> str:
    if rests_on_withdrawn(study):
        return _("This study read an import that has since been withdrawn. Learn again.")
    return _("The models have changed since this study. Learn again, and look at the new figures.")


def in_force(version: Parameters) -> dict[str, int]:
    """By kind: the study whose figures these parameters still hold."""
    return {kind: source["study"] for kind, source in learned.in_force(version.data).items()}


def changes(study: Study, version: Parameters) -> dict[str, Any]:
    """A merge patch that leaves nothing of an earlier study in the kinds that this one has figures for."""
    assert study.result
    data = parameters.whole(version)
    spread = parameters.company(version).upkeep.line_spread
    upkeep: dict[str, Any] = {"ageing": {}, "failure_factor": {}, "line_spread": {}}
    patch: dict[str, Any] = {"upkeep": upkeep, "site_effects": {}, "learned": {}}
    for kind, proposed in study.result["figures"].items():
        for name in upkeep.keys() & proposed.keys():
            upkeep[name][kind] = proposed[name]
        if "site_effects" in proposed:
            patch["site_effects"][kind] = _replacing(
                data.get("site_effects", {}).get(kind), proposed["site_effects"]
            )
    if upkeep["line_spread"] and not isinstance(spread, dict):
        upkeep["line_spread"] = dict.fromkeys(MODELLED_KINDS, spread) | upkeep["line_spread"]
    patch["upkeep"] = {name: proposed for name, proposed in upkeep.items() if proposed}
    adopted = parameters.merged(data, patch)
    for row in study.result["kinds"]:
        if (kind := row["kind"]) in study.result["figures"]:
            source = casefile.resolved(_source(study, row, learned.digest(adopted, kind)))
            patch["learned"][kind] = _replacing(data.get("learned", {}).get(kind), source)
    return patch


def comparison(study: Study, version: Parameters) -> Comparison | None:
    return study.comparisons.filter(parameters=version).select_related("job").first()


@transaction.atomic
def compare(user: User | None, study: Study) -> Comparison:
    """Queue the search for the lines whose advice would change, unless one is on its way."""
    Installation.objects.select_for_update().get_or_create(id=1)
    version = parameters.current()
    _check_open(study, version)
    if (last := comparison(study, version)) and last.job and last.job.pending:
        return last
    study.comparisons.all().delete()
    return Comparison.objects.create(study=study, parameters=version, job=jobs.enqueue(JOB, user))


def run(attempt: jobs.Run) -> None:
    comparison_row = Comparison.objects.filter(job=attempt.job)
    result = None
    if requested := comparison_row.select_related("study", "parameters").first():
        patch = changes(requested.study, requested.parameters)
        result = advice_changes.changed(requested.parameters, patch, attempt.progress)
    with attempt.finishing():
        comparison_row.update(result=result, made_at=timezone.now())


@transaction.atomic
def adopt(user: User, study: Study, note: str = "") -> Parameters:
    """Make a new version of the parameters with the figures of that very study."""
    version = parameters.current()
    if state(study, version) == "adopted":
        return version
    _check_open(study, version)
    if not ((compared := comparison(study, version)) and compared.made_at):
        message = _("First see which lines' advice would change, with today's parameters.")
        raise Refusal("not_compared", message, status=409)
    source = _("Adopted the ageing and the failure factors of study %d.") % study.pk
    return parameters.change(user, changes(study, version), f"{source} {note}".strip(), version.version)


def _check_open(study: Study, version: Parameters) -> None:
    reasons = {
        "empty": _("The study has nothing to adopt."),
        "adopted": _("The study is in use already."),
        "outdated": why_outdated(study),
    }
    if (study_state := state(study, version)) in reasons:
        raise Refusal(f"study_{study_state}", reasons[study_state], status=409)


def _source(study: Study, row: Mapping[str, Any], digest: str) -> learned.Source:
    assert study.result
    facts: dict[str, Any] = {}
    if fit := row["fit"]:
        facts |= {name: row[name] for name in ("grades", "first_year", "last_year")}
        facts |= {"lines": fit["lines"], "thin": fit["thin"]}
        # A rate goes by θ to the power of the shape. The steps' median stands for all four.
        if ratios := [(high / low) ** fit["shape"] for low, high in filter(None, row["bounds"]["scales"])]:
            facts["ageing_range"] = _range(statistics.median(ratios))
    if backtest := row["backtest"]:
        scores = (round(backtest["rps"], 4), round(backtest["rps_unchanged"], 4))
        new_bad = backtest["new_bad"]
        facts["backtest"] = learned.Backtest(
            backtest["units"], *scores, round(new_bad["predicted"], 1), new_bad["observed"]
        )
    if outages := row["outages"]:
        years = study.result["log"]["years"]
        facts |= {"outages": outages["logged"], "few_outages": outages["thin"]}
        facts |= {"log_from": years[0], "log_to": years[-1]}
        facts["failure_factor_range"] = _range(outages["factor"]["p95"] / outages["factor"]["p5"])
        if held_out := outages["held_out"]:
            facts |= {
                "outages_predicted": round(held_out["predicted"], 1),
                "outages_logged": held_out["logged"],
            }
    return learned.Source(study.pk, digest, **facts)


def _range(high_over_low: float) -> float:
    return min(round(math.sqrt(high_over_low), 2), learned.WIDEST_RANGE)


def _replacing(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return dict.fromkeys(old) | {key: _replacing(old.get(key), value) for key, value in new.items()}
