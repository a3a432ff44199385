"""Testing the figures in force against the surveys and the fault log, whenever either has news."""

import datetime
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from django.utils import timezone

from inspections.core.base import events, jobs
from inspections.core.base.models import Installation, Job
from inspections.decisions.ageing import grade_records, kind_fits, line_paces, new_surveys, origins
from inspections.decisions.ageing.failure_factors import WearOutLog
from inspections.decisions.ageing.models import Check, Study
from inspections.decisions.ageing.new_surveys import SurveyCount
from inspections.decisions.ageing.track_record import Verdict, judged
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability.defaults import MODELLED_KINDS

JOB = "learning.check"
SOURCES = ("grades.changed", "register.changed", "faults.changed")
_REST = 20  # times as long as the last check took, so that a large network's checks leave the workers free
_AFTER_FAILURE = datetime.timedelta(hours=1)
# One year, kind or line must be further off than a total. There are many, and each has few inspectors.
_PART_FACTOR = 2
_USUAL_MISGRADING = 0.08  # where no study could fit it


class Evidence(NamedTuple):
    """The grades and the log, as they were read for one version of the parameters."""

    version: Parameters
    position: int
    read_at: datetime.datetime
    records: grade_records.GradeRecords
    log: WearOutLog | None


def read(version: Parameters, progress: Callable[[float], object]) -> Evidence:
    position = events.head().last_position
    read_at = timezone.now()
    since = min((origin.read_at for origin in origins.of_studies(version).values()), default=None)
    records = grade_records.read(progress, since)
    log = WearOutLog.read(records.materials, parameters.company(version).bands)
    return Evidence(version, position, read_at, records, log)


def digest(version: Parameters) -> str:
    """A hash of all that a check tests, so that a change of prices keeps the verdict."""
    data = parameters.whole(version)
    upkeep = [data["upkeep"][name] for name in ("ageing", "failure_factor", "line_spread")]
    figures = [*upkeep, *(data.get(name) for name in ("models", "bands", "site_effects", "learned"))]
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()


def latest(version: Parameters) -> Check | None:
    return Check.objects.filter(figures=digest(version)).first()


def request_if_due() -> None:
    job = Job.objects.filter(kind=JOB).order_by("pk").last()
    if job and job.state == Job.State.FAILED and timezone.now() - job.created_at < _AFTER_FAILURE:
        return
    studies = Study.objects.order_by()
    if not studies.exclude(made_at=None).exists() or studies.filter(job__state__in=jobs.PENDING).exists():
        return  # A study makes a check too.
    last = latest(parameters.current())
    if not last or (
        timezone.now() - last.made_at >= _REST * last.took and events.happened(SOURCES, last.position)
    ):
        jobs.enqueue_once(JOB)


def run(attempt: jobs.Run) -> None:
    evidence = read(parameters.current(), lambda done: attempt.progress(0.7 * done))
    latest_study = Study.last_finished()
    outcome = check(evidence, latest_study.result if latest_study else None)
    with attempt.finishing():
        store(outcome)


def store(new: Check) -> None:
    """Keep a check, unless one that has seen more got there first. The caller has a transaction."""
    Installation.objects.select_for_update().get_or_create(id=1)
    stored_checks = Check.objects.filter(figures=new.figures)
    if not stored_checks.filter(position__gt=new.position).exists():
        stored_checks.delete()
        new.save()


def check(evidence: Evidence, latest_study: Mapping[str, Any] | None) -> Check:
    """An unsaved check of the evidence's version. ``latest_study`` is a study's result."""
    version, _position, read_at, records, log = evidence
    company = parameters.company(version)
    origin_of = origins.of_studies(version)
    lines = sorted({line for rows in records.rows.values() for line in set(rows["line"].tolist())})
    sites = log.sites if log else line_paces.sites_of(lines)
    surveys: dict[str, list[SurveyCount]] = {}
    outages: dict[str, dict[str, Any]] = {}
    for kind in MODELLED_KINDS:
        model = kind_fits.model_in_force(company, kind, records.rows[kind])
        origin = origin_of.get(("ageing", kind))
        misgrading = _misgrading(kind, origin, latest_study)
        learned_at = origin.read_at if origin else None
        surveys[kind] = list(new_surveys.counts(model, misgrading, learned_at, records.materials, sites))
        if log:
            origin = origin_of.get(("failure_factor", kind))
            factor = company.upkeep.failure_factor[kind]
            outages[kind] = log.against(kind, model, factor, origin.source if origin else {})
    result = {"grades": _of_grades(surveys), "outages": _of_outages(outages)}
    now = timezone.now()
    return Check(
        figures=digest(version), position=evidence.position, result=result, made_at=now, took=now - read_at
    )


def _misgrading(kind: str, origin: origins.Origin | None, latest_study: Mapping[str, Any] | None) -> float:
    """The misgrading that was fitted with the ageing, or else the latest that was fitted."""
    study = origin and Study.objects.filter(pk=origin.source["study"]).first()
    result = study.result if study else latest_study
    rows = result["kinds"] if result else ()
    fits = (row["fit"] for row in rows if row["kind"] == kind and row["fit"])
    return next((float(fit["misgrading"]) for fit in fits), _USUAL_MISGRADING)


def _of_grades(surveys: Mapping[str, Sequence[SurveyCount]]) -> dict[str, Any]:
    """``totals`` are of those graded before, and of the others. The other lists hold only what fails."""

    def summed(*names: str) -> list[dict[str, Any]]:
        groups: dict[tuple[Hashable, ...], list[SurveyCount]] = defaultdict(list)
        for kind, counts in surveys.items():
            for count in counts:
                groups[tuple(kind if name == "kind" else getattr(count, name) for name in names)].append(
                    count
                )
        return [dict(zip(names, key, strict=True)) | _grade_test(groups[key]) for key in sorted(groups)]

    totals = summed("first")
    years = _far_off(summed("first", "year"))
    kinds = _far_off(summed("first", "kind"))
    lines = sorted(_far_off(summed("line", "year")), key=lambda row: -abs(row["observed"] - row["predicted"]))
    # First grades show how bad a line is at its age, not how fast it changes, so they can bear nothing out.
    proof = next((row["verdict"] for row in totals if not row["first"]), "untested")
    verdict = "fails" if years or kinds or _failing(totals) else proof
    return {"verdict": verdict, "totals": totals, "years": years, "kinds": kinds, "lines": lines}


def _grade_test(counts: Sequence[SurveyCount]) -> dict[str, Any]:
    predicted = sum(count.predicted for count in counts)
    observed = sum(count.observed for count in counts)
    return {
        "from": min(count.year for count in counts),
        "to": max(count.year for count in counts),
        "predicted": predicted,
        "observed": observed,
        "verdict": judged(predicted, observed, sum(count.variance for count in counts)),
    }


def _of_outages(by_kind: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The years that a factor was fitted to cannot bear it out. They fail it if the log has changed."""
    tests = {}
    kinds: list[dict[str, Any]] = []
    for span in ("since", "whole"):
        rows = [spans[span] | {"kind": kind} for kind, spans in by_kind.items() if spans[span]]
        tests[span] = _outage_test(rows) if rows else None
        failing = _far_off([_outage_test([row]) | {"kind": row["kind"]} for row in rows])
        kinds += [row for row in failing if row["kind"] not in {named["kind"] for named in kinds}]
    unseen = all(spans["whole"]["unseen"] for spans in by_kind.values())
    proof = tests["whole" if unseen else "since"]
    verdict: Verdict = proof["verdict"] if proof else "untested"
    if kinds or _failing([test for test in tests.values() if test]):
        verdict = "fails"
    since = {kind: spans["since"] for kind, spans in by_kind.items()}
    return tests | {"verdict": verdict, "unseen": unseen, "kinds": kinds, "since_by_kind": since}


def _outage_test(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    predicted = sum(row["predicted"] for row in rows)
    logged = sum(row["logged"] for row in rows)
    first = min(row["from"] for row in rows)
    return {"from": first, "predicted": predicted, "logged": logged, "verdict": judged(predicted, logged)}


def _far_off(parts: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The parts of a total that fail by themselves."""
    ends = (sorted([part["predicted"], part["logged" if "logged" in part else "observed"]]) for part in parts)
    return _failing(
        [part for part, (low, high) in zip(parts, ends, strict=True) if high > _PART_FACTOR * low]
    )


def _failing(tests: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return [test for test in tests if test["verdict"] == "fails"]
