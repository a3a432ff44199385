from unittest import mock

import pytest

from inspections.core.base import events
from inspections.core.base.models import Event, Job
from inspections.core.pdf.signatures import verification
from inspections.decisions.assessments import workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.faults import cens, outlook
from inspections.decisions.planning import rounds
from inspections.decisions.planning.models import Screening, Watch
from inspections.decisions.reports.filing import filing
from inspections.decisions.reports.signing import trust
from inspections.decisions.supply import grids, layouts, line_figures, results, updates
from inspections.decisions.supply.models import FeederResult, Progress, SectionResult
from inspections.grid.feeders.models import GRID_CHANGED, Section, Substation, Switch
from inspections.grid.register import parameters
from inspections.grid.register.models import GridFigures, Line
from reliability.outages import OutagePrice
from tests.documents import pages
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan, screen
from tests.fixtures.reports import approve
from tests.fixtures.supply import put_on, update_feeders


def figures_of(line):
    return Line.objects.get(pk=line.pk).figures_from_grid()


def yearly_cens(line):
    """As the line's case has it."""
    line, company = Line.objects.get(pk=line.pk), parameters.company()
    figures, year = outlook.operation(line, company), outlook.of_line(line)
    price = OutagePrice.of(company.economy, *(figures[name] for name in GridFigures.NAMES))
    return price.cens(outages=year["outages"], hours=year["hours"])


def test_a_company_with_no_grid_gets_no_job(line):
    events.record("register.changed", line.pk)
    updates.keep_up()
    assert not Job.objects.exists()
    assert not Progress.objects.exists()


def test_a_feeder_gets_its_figures_by_section_and_by_substation(two_feeders):
    update_feeders()
    berg = FeederResult.objects.get(name="Berg")
    # B1's faults are switched round through the tie in an hour, and B2's take the four of the repair.
    assert (berg.saifi, berg.saidi_hours, berg.customer_hours) == pytest.approx((0.2, 0.5, 20))
    assert berg.cens == pytest.approx(0.1 * 80 * 0.72 * ((8.8 + 14.7) + (38.4 + 2 * 21.9)))
    assert dict(berg.sections.values_list("nis_id", "customer_hours")) == pytest.approx({"B1": 4, "B2": 16})
    assert berg.loads.get().hours == pytest.approx(0.5)
    assert grids.supply_of(berg).indices().cens.sum() == pytest.approx(berg.cens)


def test_a_section_with_no_line_and_no_figures_fails_as_its_kind_does(two_feeders, admin):
    Section.objects.filter(nis_id="B2").update(
        kind="cable", length_km=3, faults_per_year=None, repair_hours=None
    )
    parameters.change(admin, {"feeders": {"cable_faults_per_km_year": 0.04, "manual_minutes": 30}})
    update_feeders()
    berg = FeederResult.objects.get(name="Berg")
    assert berg.saidi_hours == pytest.approx(0.1 * 0.5 + 0.12 * 12)


@pytest.mark.parametrize("sections", [("A2", "A3"), ("A1", "A4"), ("A3", "TIE", "B2")])
def test_a_lines_yearly_cens_is_the_grids_for_its_sections(two_feeders, line, sections):
    Line.objects.update(random_faults_per_km_year=0.3)
    Section.objects.filter(nis_id="A3").update(length_km=2.5, temporary_per_year=0.4)
    Switch.objects.filter(nis_id="DA").update(remote=True)
    put_on(line, *sections)
    update_feeders()
    of_line = SectionResult.objects.filter(line=line)
    assert sum(s.faults_per_year for s in of_line) == pytest.approx(
        outlook.of_line(Line.objects.get())["outages"]
    )
    assert yearly_cens(line) == pytest.approx(sum(section.cens for section in of_line), rel=5e-4)


def test_the_own_customers_are_those_whom_no_switch_helps(two_feeders, line):
    put_on(line, "A2")
    update_feeders()
    figures = GridFigures.objects.get()
    assert (figures.customers, figures.own_customers, figures.switching_minutes) == (60, 30, 60)
    assert figures.cens_other_per_hour == pytest.approx(60 * 0.72 * (8.8 + 14.7), rel=5e-4)


def test_an_entered_figure_wins_and_the_grids_are_no_defaults(feeder, line, engineer):
    Line.objects.update(cens_own_per_hour=777)
    line = Line.objects.get()
    assessment = workflows.create(engineer, line, INPUTS)
    basis = Basis(assessment)
    assert basis.case.operation.cens_own_per_hour == 777
    assert basis.case.operation.cens_other_per_hour == line.grid_figures.cens_other_per_hour
    assert not [path for path in basis.assumed if "cens" in path]
    assert cens.assumed_rates(line) == ["cens_other_per_hour"]

    cens.change_functions(engineer, price_index=1.3)
    update_feeders()
    indexed = Line.objects.get()
    assert cens.assumed_rates(indexed) == []
    before, after = (row.grid_figures.cens_other_per_hour for row in (line, indexed))
    assert after == pytest.approx(1.3 * before, rel=1e-3)


def test_a_change_on_the_feeder_outdates_the_screening_and_the_calculation_once(feeder, line, engineer):
    assessment = submit_new(engineer, line)
    screen()
    total = Screening.objects.get().total
    Substation.objects.filter(node="a4").update(yearly_kwh={"industry": 4e6})
    update_feeders(grid_changed=True)
    assessment.refresh_from_db()
    assert "CENS an hour" in Basis(assessment).changes[0]
    rounds.notice()
    assert Watch.objects.get().stale
    screen()
    assert Screening.objects.get().total > total

    jobs_before = Job.objects.count()
    update_feeders()
    screen()
    assert Job.objects.count() == jobs_before


def test_a_plan_does_not_wait_for_the_scheduler_to_get_the_grids_cens(two_feeders, line, head):
    Section.objects.filter(nis_id="A2").update(line_nis_id=line.nis_id)
    events.record(GRID_CHANGED)
    make_plan(head, 1e6)
    assert len(figures_of(line)) == 3
    rounds.notice()
    assert not Watch.objects.get().stale


def test_a_grid_that_changes_while_it_is_divided_is_read_again(two_feeders):
    divide = layouts.of_division

    def overtaken(division):
        if Substation.objects.filter(node="b2", customers=40).update(customers=41):
            events.record(GRID_CHANGED)
            updates.catch_up()
        return divide(division)

    with mock.patch.object(layouts, "of_division", overtaken):
        update_feeders()
    assert FeederResult.objects.get(key="B1").customers == 41


def test_a_drift_in_the_forecast_is_not_passed_on_but_a_real_move_is(feeder, line):
    before, changes = figures_of(line), Event.objects.filter(kind=line_figures.CHANGED)
    Line.objects.update(random_faults_per_km_year=0.103)
    events.record("register.changed", line.pk)
    update_feeders()
    assert FeederResult.objects.get(key="A1").cens > feeder.cens
    assert (figures_of(line), changes.count()) == (before, 1)

    parameters.change(None, {"outage": {"random_scale_minutes": 20}})
    update_feeders()
    assert figures_of(line) != before
    assert changes.count() == 2


def test_a_grade_reaches_only_its_own_feeder(feeder, line):
    berg = FeederResult.objects.get(key="B1")
    grade_all(line, lambda sequence, kind: 5)
    events.record("grades.changed", line.pk)
    update_feeders(grid_changed=True)
    assert FeederResult.objects.get(key="A1").saifi > feeder.saifi
    assert FeederResult.objects.get(key="B1").calculated_at == berg.calculated_at


def test_a_broken_feeder_leaves_its_lines_their_typed_figures_and_stops_no_other(feeder, line):
    Section.objects.create(nis_id="LOOP", from_node="a2", to_node="a4")
    update_feeders(grid_changed=True)
    feeder.refresh_from_db()
    assert (feeder.sound, feeder.cens, feeder.sections.count(), figures_of(line)) == (False, None, 0, {})
    assert FeederResult.objects.get(key="B1").has_figures
    Section.objects.filter(nis_id="LOOP").delete()
    update_feeders(grid_changed=True)
    assert len(figures_of(line)) == 3


@pytest.mark.parametrize(
    "change",
    [
        lambda: Substation.objects.update(yearly_kwh={}),
        lambda: Section.objects.update(line=None),
        lambda: Section.objects.all().delete(),
    ],
    ids=["no loads", "no sections of its own", "no grid"],
)
def test_a_line_loses_figures_that_the_grid_no_longer_bears_out(feeder, line, change):
    change()
    update_feeders(grid_changed=True)
    assert figures_of(line) == {}
    assert Event.objects.filter(kind=line_figures.CHANGED).count() == 2


def test_a_feeder_that_the_engine_refuses_has_its_cause(feeder, line, engineer):
    Section.objects.filter(nis_id="A1").update(faults_per_year=1e9)
    update_feeders(grid_changed=True)
    feeder.refresh_from_db()
    assert feeder.problem["code"]
    assert (feeder.cens, figures_of(line)) == (None, {})


def test_a_failed_job_waits_for_the_next_change(two_feeders):
    with mock.patch.object(results, "calculate", side_effect=ValueError):
        updates.keep_up()
        run_jobs(allow_failures=True)
    Job.objects.update(state=Job.State.FAILED)
    updates.keep_up()
    assert Job.objects.count() == 1
    update_feeders(grid_changed=True)
    assert not updates.is_behind()


def test_a_report_gives_the_customers_and_keeps_its_case(feeder, line, engineer, head):
    assessment = submit_new(engineer, line)
    report = approve(head, assessment)
    assert filing(report).customers == (60, 30)
    assert "operation.cens_own_per_hour" in filing(report).from_grid - filing(report).defaults
    signed = report.signed.read()
    assert "only a mean load, which makes CENS too low" in " ".join(pages(signed)[0].split())
    signed_figures = figures_of(line)
    Section.objects.all().delete()
    update_feeders(grid_changed=True)
    assessment.refresh_from_db()
    assert signed_figures.items() <= vars(Basis(assessment).case.operation).items()
    assert verification.verify(signed, trust.roots()).recalculation.agrees
