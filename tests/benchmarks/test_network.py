"""The demo's invented network, with real Celery workers. Each test can be run alone, with -k."""

import contextlib
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil
import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from backend.demo import network
from inspections.core.base.models import Job
from inspections.decisions.ageing import adoption, studies
from inspections.decisions.ageing.models import Study
from inspections.decisions.assessments import alternatives, cases, workflows
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.decisions.faults.models import Fault
from inspections.decisions.planning import plans, rounds
from inspections.decisions.planning.models import Plan, Screening, Watch
from inspections.field.fieldwork.components import standing
from inspections.field.summaries import refreshing
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Pole
from reliability import simulate
from reliability.defaults import KINDS
from tests.benchmarks.measuring import fastest
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.planning import screen, use_own_database
from tests.servers import Redis
from tests.stack import Stack, wait_until

pytestmark = pytest.mark.django_db(transaction=True)
BUDGET, YEARS = 250_000_000, 10


def prepare(department, scale):
    """Built and analysed, and not yet screened."""
    began = time.perf_counter()
    network.build(department, scale)
    run_jobs()
    refreshing.catch_up()
    rounds.notice()
    print(f"\n{Pole.objects.count():,} poles built and analysed in {time.perf_counter() - began:.0f} s")


@contextlib.contextmanager
def screening_by(workers, home):
    """Fresh workers screen every line. Yields, once they have begun, a function that waits for the end."""
    rounds.outdate(Line.objects.all())
    running = Job.objects.filter(kind=rounds.SCREEN, state="running")
    with Redis() as redis, Stack(home, services=False, REDIS_URL=redis.url) as stack:
        use_own_database(stack)
        launcher = psutil.Process(stack.start("worker", "--concurrency", workers).pid)
        stack.start("beat")
        wait_until(running.exists, "the first chunk")
        began = time.perf_counter()

        def finish():
            """The seconds that it took, and the most megabytes that one worker has held."""
            wait_until(lambda: not Watch.objects.exclude(job=None).exists(), "the screening", 3600)
            seconds = time.perf_counter() - began
            assert not Watch.objects.filter(rounds.STALE).exists()
            wait_until(lambda: not Job.objects.filter(state__in=["queued", "running"]).exists(), "the sums")
            return seconds, max(map(peak_megabytes, launcher.children(recursive=True)))

        yield finish


def peak_megabytes(process):
    with Path(f"/proc/{process.pid}/status").open() as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1024


def screened_by(workers, home):
    with screening_by(workers, home) as finish:
        seconds, megabytes = finish()
    print(f"Screening by {workers}: {seconds:.1f} s, and at most {megabytes:.0f} MB a worker")
    return seconds, megabytes


def planned(budget):
    """The processor time."""
    began = time.process_time()
    made = plans.make_now([budget] * YEARS)
    seconds = time.process_time() - began
    savings = ", ".join(f"{row['rule']} {row['saving'] / 1e6:.1f}" for row in made.result["comparison"][:3])
    print(f"{budget:,} a year: {seconds:.1f} s, gap {made.result['gap']:.2%}; millions saved: {savings}")
    assert all(year["spend"] <= budget for year in made.result["years"])
    assert made.result["gap"] <= 0.01
    return seconds


def test_two_workers_screen_the_network_in_8_seconds(department, tmp_path):
    prepare(department, 1)
    (one, _), (two, _) = screened_by(1, tmp_path), screened_by(2, tmp_path)
    print(f"Two workers are {one / two:.2f} times as fast as one")
    assert two < 8
    assert one / two >= 1.7


def test_with_learned_site_effects_screening_takes_16_seconds_of_processor_and_a_plan_3(department):
    """Sixteen seconds are eight on each of two cores. Nearly every line gets an ageing of its own."""
    prepare(department, 1)
    for learned in (False, True):
        if learned:
            studies.request(None)
            run_jobs()
            parameters.change(None, adoption.changes(Study.objects.get(), parameters.current()))
        rounds.outdate(Line.objects.all())
        began = time.process_time()
        rounds.catch_up(Line.objects.all())
        seconds = time.process_time() - began
        print(f"Screening with the {'learned' if learned else 'default'} ageing: {seconds:.1f} s")
        assert seconds < 16
        for millions in (100, 150, 250):
            assert planned(millions * 1_000_000) < 3
            result = Plan.objects.first().result
            km, outages = (
                sum(year[key] for year in result["years"]) / YEARS for key in ("renewed_km", "outages")
            )
            need = sum(result["need"].values()) / YEARS / 1e6
            print(f"A year: {need:.0f} million needed, {km:.0f} km renewed and {outages:.0f} outages")


def test_managed_screens_and_plans_no_slower_than_conditional(department):
    """In processor time, in this process. Each method's caches start empty."""
    prepare(department, 1)
    found = {}
    for method, budgets in (("conditional", (30, 100)), ("managed", (30, 100, 250))):
        parameters.change(None, {"method": method})
        began = time.process_time()
        rounds.catch_up(Line.objects.all())
        screening = time.process_time() - began
        print(f"{method}: screening {screening:.1f} s")
        found[method] = screening, max(planned(millions * 1_000_000) for millions in budgets)
    result = Plan.objects.first().result
    logged, need = (
        Fault.objects.count() / 14,
        {k: round(v / YEARS / 1e6, 1) for k, v in result["need"].items()},
    )
    print(
        f"Millions needed a year: {need}. Outages: {result['years'][0]['outages']:.0f}; logged: {logged:.0f}"
    )
    assert all(managed <= conditional for conditional, managed in zip(*found.values(), strict=True))
    assert 0.5 < result["years"][0]["outages"] / logged < 2


def simulate_lines(ids):
    """As each line's own assessment would: do nothing, repair and renew, at the company's horizon."""
    version, rates, components = parameters.current(), random_fault_rates(ids), standing.by_line(ids)
    histories = 0
    for line in Line.objects.filter(pk__in=ids):
        inputs = {
            "alternatives": alternatives.unpriced(),
            "run": {"method": "conditional"},
            "operation": {"random_faults_per_km_year": rates[line.pk]},
        }
        case = cases.build(line, components[line.pk], version, timezone.localdate(), inputs)
        histories += len(simulate(case, iterations=10_000).savings("A2"))
    return histories


def test_10000_histories_for_every_line_take_two_minutes(department):
    """Run it with OPENBLAS_NUM_THREADS=1, as the workers are."""
    prepare(department, 1)
    ids = list(Line.objects.values_list("pk", flat=True))
    connection.close()
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        chunks = [ids[first : first + 50] for first in range(0, len(ids), 50)]
        seconds, histories = fastest(lambda: sum(pool.map(simulate_lines, chunks)), 1)
    print(f"{histories:,} histories of three alternatives, on two processes: {seconds:.0f} s")
    assert (histories, seconds < 120) == (10_000 * network.LINES, True)


def test_a_network_run_holds_up_neither_a_push_nor_an_assessment(
    department, engineer, inspector, tablet, line, tmp_path
):
    prepare(department, 1)
    survey, assessment = make_survey(line, inspector), workflows.create(engineer, line, {})
    pushes = []
    push(tablet, observation(survey, line.poles.first()))  # the first request loads every view
    with screening_by(2, tmp_path) as finish:
        job = workflows.calculate(engineer, assessment).job
        waiting = Job.objects.filter(pk=job.pk).exclude(state="done")
        # This process has no broker, so the job waits up to 3 s for the sweep to find it.
        while waiting.exists() or len(pushes) < 10:
            items = [observation(survey, pole, 3, kind) for pole in line.poles.all() for kind in KINDS]
            pushes.append(fastest(lambda items=items: push(tablet, *items), 1)[0])
            time.sleep(0.1)
        left = Watch.objects.filter(rounds.STALE).count()
        finish()
    job.refresh_from_db()
    seconds = (job.finished_at - job.created_at).total_seconds()
    print(f"{left} lines to go: the assessment took {seconds:.1f} s, the slowest push {max(pushes):.2f} s")
    assert left > 1
    assert max(pushes) < 1


def test_ten_times_the_network_takes_twelve_times_as_long_and_its_pages_stay_quick(
    client, head, department, tmp_path
):
    prepare(department, 1)
    once, _ = screened_by(2, tmp_path)
    plan_once = planned(BUDGET)
    call_command("flush", interactive=False)
    department.save()
    head.save()
    head.departments.add(department)
    prepare(department, 10)
    tenfold, megabytes = screened_by(2, tmp_path)
    print(f"Ten times the network takes {tenfold / once:.1f} times as long")
    screen()
    plan_tenfold = planned(10 * BUDGET)

    client.force_login(head)
    plan, line = Plan.objects.get().get_absolute_url(), Screening.objects.first().pk
    close, county = "bbox=7.8,58.2,7.85,58.22", "bbox=6.5,58,9.2,59.6"
    timings = {}
    for path in (
        "/", "/lines", "/lines?order=score&page=300", "/lines?q=heia", f"/lines/map?{county}",
        f"/lines/map?{close}", "/lines/map?bbox=7.5,58.1,8.2,58.45", "/faults", "/surveys", "/findings",
        "/network", "/network/lines", "/network/lines?order=year&page=300", "/network/lines?q=heia",
        f"/network/lines/{line}", f"/network/map?{county}", f"/network/map?{close}", "/network/proposals",
        "/network/proposals?page=200", "/network/plans", plan, f"{plan}/map?{county}", f"{plan}/map?{close}",
        "/api/v1/network", "/api/v1/network/lines", "/api/v1/network/proposals",
    ):  # fmt: skip
        timings[path], response = fastest(lambda path=path: client.get(path))
        print(f"{path}: {1000 * timings[path]:.0f} ms")
        assert response.status_code == 200
    assert {path: seconds for path, seconds in timings.items() if seconds > 0.3} == {}
    assert tenfold / once <= 12
    assert plan_tenfold / plan_once <= 12
    assert megabytes < 500


def test_the_demo_with_its_network_is_ready_in_two_minutes_and_can_be_repeated(tmp_path):
    with Stack(tmp_path) as stack:
        timings = []
        for _ in range(2):
            seconds, done = fastest(lambda: stack.run("demo", "--network", "--exit", "--port", 0), 1)
            assert done.returncode == 0, done.stderr
            timings.append(seconds)
        current = "print(Screening.objects.filter(line__watch__screened=F('line__watch__changes')).count())"
        counted = stack.run("manage", "shell", "-v0", "-c", f"from django.db.models import F; {current}")
    print(f"\nThe demo with its network: {timings[0]:.0f} s, and {timings[1]:.0f} s the second time")
    assert int(counted.stdout) == network.LINES + 1
    assert timings[0] < 120
