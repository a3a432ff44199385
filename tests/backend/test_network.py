"""The demo's invented network, and ``stolpe plan``."""

import json
import subprocess
import sys
from collections import Counter

import pytest
import shapely
from django.db import transaction
from django.db.models import F, Sum
from django.utils import timezone

from backend.demo import fault_log, layout, learning, network
from inspections.decisions.ageing import adoption
from inspections.decisions.faults.models import Fault
from inspections.decisions.planning import plans
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Condition, Finding, Observation
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Line, Pole
from reliability.defaults import PRICES
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import use_own_database
from tests.stack import Stack, clean_environment


def test_a_tenth_of_the_network_is_like_the_real_one_and_its_plan_beats_the_rules(department):
    network.build(department, scale=0.1)
    standing, year = Component.objects.standing(), timezone.localdate().year
    poles = Component.objects.filter(kind="pole", installed_year=F("pole__line__year_built"))
    assert (Line.objects.count(), Pole.objects.count(), standing.count()) == (200, 4250, 21_250)
    assert Line.objects.aggregate(km=Sum("length_km"))["km"] == pytest.approx(385.3, rel=0.01)
    decades = Counter(year // 10 * 10 for year in poles.values_list("installed_year", flat=True))
    assert all(abs(decades[decade] - count / 10) < 60 for decade, count in network.BY_DECADE.items())
    assert standing.filter(material="acsr").count() / 4250 == pytest.approx(0.82, abs=0.07)
    assert poles.filter(year_assumed=True).count() / 4250 == pytest.approx(0.1, abs=0.05)
    assert not Line.objects.exclude(name__endswith="(invented)").exists()
    assert Line.objects.filter(parent__feeder=F("feeder"), parent__station=F("station")).count() == 175
    assert shapely.contains_xy(layout.LAND, list(Pole.objects.values_list("longitude", "latitude"))).all()
    assert (
        Fault.objects.filter(line__year_built__lt=F("year"), year__range=(year - 14, year - 1)).count()
        == Fault.objects.count()
        == pytest.approx(216, abs=30)
    )
    failed = Component.objects.filter(removal="failed")
    assert failed.count() == Fault.objects.filter(cause__nature="wear_out", component__in=failed).count() > 5
    assert Fault.objects.filter(cause__name="vegetasjon").count() == 100

    assert 0.3 < Condition.objects.count() / 21_250 < 0.6
    verdicts = Counter(map(len, conditions.history(Pole.objects.values_list("pk", flat=True)).values()))
    assert Observation.objects.count() == verdicts[1] + 2 * verdicts[2] < 2.05 * verdicts[2]
    assert Finding.objects.filter(resolved_at=None).count() == standing.filter(condition__grade=5).count() > 0
    forced = Component.objects.filter(removal="forced", condition__survey__date__year=F("removed_on__year"))
    assert set(forced.values_list("condition__grade", flat=True)) == {5}

    run_jobs()
    short, enough = (plans.make_now([budget] * 10, first_year=year + 1).result for budget in (10e6, 28e6))
    assert 18_000_000 < sum(enough["need"].values()) / 10 < 30_000_000
    assert (short["meets_standard"], enough["meets_standard"], enough["gap"] <= 0.01) == (False, True, True)
    assert 20 < sum(y["renewed_km"] for y in enough["years"]) < 120
    assert short["years"][-1]["outages"] > enough["years"][-1]["outages"]

    parameters.change(None, {"standard": None, "unit_costs": {"replace": dict(PRICES)}})
    result = plans.make_now([3_000_000] * 10).result
    need, first = result["need"], result["years"][0]
    assert 6_000_000 < sum(need.values()) / 10 < 13_000_000
    assert 0.35 < need["visits"] / sum(need.values()) < 0.65
    assert 0.5 < first["outages"] / (Fault.objects.count() / 14) < 2
    assert (result["saving"], first["shortfall"]) == (0, first["need"] - 3_000_000)

    parameters.change(None, {"method": "conditional"})
    result = plans.make_now([3_000_000] * 5).result
    savings = {row["rule"]: row["saving"] for row in result["comparison"]}
    assert all(2_500_000 < year["spend"] <= 3_000_000 for year in result["years"])
    assert result["gap"] <= 0.01
    assert savings["plan"] > max(savings["oldest_first"], savings["worst_score_first"]) > 0


def test_the_demo_adopts_the_ageing_that_it_learns_and_does_so_once(department):
    network.build(department, scale=0.02)
    learning.adopt_study(run_jobs)
    adopted = parameters.current()
    assert "pole" in adoption.in_force(adopted)
    learning.adopt_study(run_jobs)
    assert parameters.current() == adopted


def test_building_is_seeded_and_safe_to_interrupt_and_to_repeat(department, monkeypatch):
    def built():
        network.build(department, scale=0.01)
        return list(Pole.objects.order_by("nis_id").values_list("nis_id", "latitude", "line__name"))

    with transaction.atomic():
        first = built()
        transaction.set_rollback(True)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(fault_log, "invent", lambda *arguments: 1 / 0)
        built()
    assert not Line.objects.exists()
    assert built() == built() == first


@pytest.mark.django_db(transaction=True)
def test_the_command_screens_and_plans_with_no_server(conditional, graded_line, tmp_path):
    with Stack(tmp_path, services=False) as stack:
        use_own_database(stack)
        files = ["--pdf", tmp_path / "plan.pdf", "--xlsx", tmp_path / "plan.xlsx"]
        done = stack.run("plan", "--budget", 20_000, "--budget", 500_000, "--years", 3, "--json", *files)
        refused = stack.run("plan", "--budget", "nan")
    result = json.loads(done.stdout)
    assert [year["budget"] for year in result["years"]] == [20_000, 500_000, 500_000]
    assert [year["spend"] for year in result["years"]] == [*(e["spend"] for e in result["entries"]), 0]
    assert (result["gap"], result["warnings"][0]["code"]) == (0, "no_outage_share")
    assert done.stderr.startswith("Warning: No outage share is adopted")
    assert [path.read_bytes()[:2] for path in files[1::2]] == [b"%P", b"PK"]
    assert (refused.returncode, refused.stderr) == (
        1,
        "Error: A budget must be from 0 to 1 000 000 000 000.\n",
    )


@pytest.mark.django_db(transaction=True)
def test_the_command_opens_with_the_answer_and_ends_with_the_solver(graded_line, tmp_path):
    with Stack(tmp_path, services=False) as stack:
        use_own_database(stack)
        text = stack.run("plan", "--budget", 500_000, "--years", 3).stdout
    parts = ["What the network needs", "What is left undone", "Budgets side by side", "Optimality gap"]
    assert sorted(parts, key=text.index) == parts


def test_what_the_solver_prints_stays_off_standard_output(tmp_path):
    code = (
        "import ctypes; from backend.commands import plan\n"
        "with plan._silenced(): ctypes.CDLL(None).puts(b'chatter')\n"
        "print('kept')"
    )
    done = subprocess.run([sys.executable, "-c", code], env=clean_environment(tmp_path), capture_output=True)
    assert done.stdout == b"kept\n"
