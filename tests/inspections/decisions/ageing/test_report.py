from django.utils import translation

from inspections.core.pdf.report import render
from inspections.decisions.faults import log
from inspections.decisions.reports import filing
from inspections.grid.register import parameters
from tests.documents import pages
from tests.fixtures.ageing import adopt, of_kind, studied
from tests.fixtures.assessments import submit_new
from tests.fixtures.faults import record
from tests.fixtures.reports import decide
from tests.inspections.decisions.reports.test_document import keep


def words(report, language="en"):
    with translation.override(language):
        pdf = keep(
            render(report.calculation.result | {"case": report.calculation.case}, filing.filing(report)),
            f"learned-{language}",
        )
    return " ".join(" ".join(pages(pdf)).split())


def test_a_report_says_that_nothing_was_learned(head, submitted):
    assert "Nothing of the company's own" in words(decide(head, submitted, reason="Agreed."))


def test_a_report_keeps_what_its_own_calculation_was_learned_from(graded_line, engineer, head):
    log.store(None, [record(graded_line, f"{year}-06-01", "aldring", kind="pole") for year in (2012, 2020)])
    study = studied()
    bad = {"predicted": 153.2, "observed": 148}
    of_kind(study)["backtest"] = {"units": 900, "rps": 0.0461, "rps_unchanged": 0.053, "new_bad": bad}
    study.save()
    adopt(engineer, study)
    parameters.change(None, {"upkeep": {"failure_factor": {"crossarm": 0.01}}})
    report = decide(head, submit_new(engineer, graded_line), reason="Agreed.")
    parameters.change(None, {"learned": None})
    said = words(report)
    for part in (
        "Lines: 1. Thin data.",
        "2012–2020: 2.",
        "153 predicted, 148 given",
        "0.046",
        "then changed by hand",
    ):
        assert part in said
    assert f"Fra studie {study.pk} av" in words(report, "nb")
