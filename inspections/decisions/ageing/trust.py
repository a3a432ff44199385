"""Whether a version's forecasts can be trusted, in the words that the pages, the API and the report share."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from django.utils import formats, timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.accounts.models import User
from inspections.core.base import events
from inspections.core.base.tags import number, word
from inspections.decisions.ageing import adoption, checks, origins, track_record
from inspections.decisions.ageing.models import Check, Study
from inspections.decisions.assessments.models import Calculation
from inspections.decisions.faults import withdrawn_imports
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability.defaults import MODELLED_KINDS
from reliability.methods import method_named

ANSWERS = {
    "other_method": gettext_lazy("This page cannot say, since today's forecasts use another method."),
    "fails": gettext_lazy("No: today's forecasts are not borne out by your own data."),
    "withdrawn": gettext_lazy(
        "Not known: today's forecasts were learned from imports that have since been withdrawn."
    ),
    "waiting": gettext_lazy(
        "Not known yet: there are new grades that today's forecasts have not been tested against."
    ),
    "holds": gettext_lazy(
        "Yes, for the network as a whole: today's forecasts are borne out by your surveys and your fault log."
    ),
    "partly": gettext_lazy(
        "In part: today's forecasts pass one of two tests, and there is too little data for the other."
    ),
    "thin": gettext_lazy("Not yet: there is too little data to test today's forecasts."),
}


class Finding(NamedTuple):
    """One test in a sentence, and how it went."""

    text: str
    verdict: str


class Trust(NamedTuple):
    verdict: str  # a key of ``ANSWERS``
    study: Study | None  # the newest that the figures come from
    by_hand: bool  # some of them were entered
    check: Check | None
    withdrawn: list[origins.Dependence]
    backtests: tuple[Finding, ...] = ()

    @property
    def answer(self) -> str:
        return str(ANSWERS[self.verdict])

    @property
    def findings(self) -> list[Finding]:
        return [*(_findings(self.check.result) if self.check else ()), *self.backtests]

    @property
    def failing_lines(self) -> list[dict[str, Any]]:
        """The surveys that do not bear the forecast out by themselves, the furthest off first."""
        return list(self.check.result["grades"]["lines"]) if self.check else []

    @property
    def is_behind(self) -> bool:
        return bool(self.check and events.happened(checks.SOURCES, self.check.position))


def of(version: Parameters, user: User | None, looked_after: bool | None = None) -> Trust:
    """The verdict on a version, under the company's method unless a calculation has its own.

    ``user`` decides which imports are named by more than their numbers.
    """
    withdrawn = origins.resting_on(version, withdrawn_imports.withdrawn(user))
    if not (parameters.company(version).looked_after if looked_after is None else looked_after):
        return Trust("other_method", None, False, None, withdrawn)
    study_by_kind = adoption.in_force(version)
    unlearned = (kind for kind in MODELLED_KINDS if kind not in study_by_kind)
    paths = (f"upkeep.{name}.{kind}" for kind in unlearned for name in ("ageing", "failure_factor"))
    by_hand = not parameters.defaults_in(version).issuperset(paths)
    in_use = Study.objects.filter(pk__in=study_by_kind.values()).first()
    check = checks.latest(version)
    # The backtest of the study in use counts too; for the defaults, that of the latest study.
    tester = in_use if study_by_kind else Study.last_finished()
    record = tester.result["track_record"] if tester and tester.result and not by_hand else {}
    backtest_names = {
        "grades": _("These figures' backtest on the latest surveys, in study %d."),
        "outages": _("These figures' backtest on the log's last years, in study %d."),
    }
    by_test = []
    backtests = []
    for name, text in backtest_names.items():
        verdicts = {check.result[name]["verdict"]} if check else set()
        if tester and record.get(name):
            backtests.append(
                Finding(text % tester.pk, record[name]["verdicts"]["learned" if in_use else "defaults"])
            )
            verdicts.add(backtests[-1].verdict)
        by_test.append(next((verdict for verdict in ("fails", "holds") if verdict in verdicts), "thin"))
    verdict = track_record.overall(by_test)
    if verdict != "fails":
        if withdrawn:
            verdict = "withdrawn"
        elif tester and not check and events.happened(["grades.changed"], tester.position):
            verdict = "waiting"
    return Trust(verdict, in_use, by_hand, check, withdrawn, tuple(backtests))


def of_survey(row: Mapping[str, Any]) -> str:
    """One of ``failing_lines`` in a sentence."""
    text = _("New grades 4 and 5 in the survey of %(years)s: %(predicted)s predicted, %(observed)s given.")
    return text % _figures(row)


def of_withdrawal(dependence: origins.Dependence) -> str:
    text = _(
        "Version %(version)d of the parameters adopted figures that were learned from imports since "
        "withdrawn. The figures: %(figures)s. The imports: %(imports)s."
    )
    imports = ", ".join(entry.name for entry in dependence.imports)
    return text % {"version": dependence.adopted_in, "figures": dependence.figures, "imports": imports}


def of_calculation(calculation: Calculation, user: User) -> Trust:
    return of(calculation.parameters, user, method_named(calculation.case["run"]["method"]).looked_after)


def for_report(calculation: Calculation, line_id: int, reader: User) -> tuple[list[str], list[str]]:
    """What a report says of its parameters' forecasts: warnings for its first page, and the whole account."""
    trust = of_calculation(calculation, reader)
    warnings = [of_withdrawal(dependence) for dependence in trust.withdrawn]
    if trust.verdict == "other_method":
        return warnings, []
    verdicts = {
        "fails": _("The company's forecasts are not borne out by its own surveys and fault log."),
        "withdrawn": _(
            "The company's forecasts are not proved, since some of their data has been withdrawn."
        ),
        "waiting": _("The company's forecasts have not been tested against its newest grades."),
        "holds": _(
            "The company's forecasts are borne out by its surveys and its fault log, "
            "for the network as a whole."
        ),
        "partly": _(
            "The company's forecasts pass one of two tests, and there is too little data for the other."
        ),
        "thin": _(
            "The company's forecasts are not proved: too little of its own data has been set against them."
        ),
    }
    words = {"holds": _("Borne out"), "fails": _("Not borne out"), "thin": _("Thin data")}
    account = [verdicts[trust.verdict], *(f"{text} {words[verdict]}." for text, verdict in trust.findings)]
    surprises = [
        _("This line does not bear out the forecast.") + " " + of_survey(row)
        for row in trust.failing_lines
        if row["line"] == line_id
    ]
    if trust.verdict == "fails":
        warnings.insert(0, account[0])
    if trust.check:
        day = formats.date_format(timezone.localdate(trust.check.made_at))
        tested = _("Tested on %s. There is newer data.") if trust.is_behind else _("Tested on %s.")
        account.append(tested % day)
    return warnings + surprises, account


def _findings(result: Mapping[str, Any]) -> Iterator[Finding]:
    """The totals, and then each year or kind that fails by itself, unless it is the whole of a total."""
    grades, outages = result["grades"], result["outages"]
    sentences = (
        _(
            "Components that had gone to grade 4 or 5 by the surveys of %(years)s: "
            "%(predicted)s predicted, %(observed)s given."
        ),
        _(
            "Components with 4 or 5 as their first grade, in %(years)s: "
            "%(predicted)s predicted, %(observed)s given."
        ),
    )
    rows = [(sentences[row["first"]], row) for row in (*grades["totals"], *grades["years"], *grades["kinds"])]
    logged = _("Outages from wear from %(years)s on: %(predicted)s predicted, %(logged)s logged.")
    whole = outages["whole"]
    if whole and not (outages["unseen"] or whole["verdict"] == "fails"):
        whole = None
    rows += [(logged, row) for row in (outages["since"], whole, *outages["kinds"]) if row]
    sentences_so_far = set()
    for sentence, row in rows:
        text = sentence % _figures(row)
        if text not in sentences_so_far:
            sentences_so_far.add(text)
            prefix = f"{capfirst(word(row['kind']))}. " if "kind" in row else ""
            yield Finding(prefix + text, row["verdict"])


def _figures(row: Mapping[str, Any]) -> dict[str, str]:
    years = sorted({row["from"], row.get("to", row["from"])})
    counts = {name: number(row[name]) for name in ("observed", "logged") if name in row}
    predicted = number(row["predicted"], int(row["predicted"] < 10))
    return counts | {"years": "–".join(map(str, years)), "predicted": predicted}
