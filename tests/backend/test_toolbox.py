import json
import os
import subprocess
import sys

import pytest
import xlsxwriter
from click.testing import CliRunner
from pytest import approx
from relife import datasets

from backend.cli import stolpe
from tests.backend.commands import run
from tests.tools import ROOT

PUMPS = ROOT / "tests/data/pumps.csv"


def test_rates_runs_as_a_process_that_makes_no_home(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k != "DJANGO_SETTINGS_MODULE"}
    command = [sys.executable, "-m", "backend", "rates", PUMPS, "--json"]
    done = subprocess.run(
        command, cwd=ROOT, env=environment | {"STOLPE_HOME": str(tmp_path / "home")}, capture_output=True
    )
    result = json.loads(done.stdout)
    assert result["generic"]["p50"] == approx(1.1571e-5, rel=1e-4)
    assert (result["units"][0]["unit"], result["units"][0]["mean"]) == ("B1", approx(1.604e-5, rel=1e-3))
    assert not (tmp_path / "home").exists()


def test_a_two_stage_method_states_its_bounds_and_their_effect():
    assert "sigma 0.1 to 2.5. Wider bounds change" in " ".join(
        run("rates", PUMPS, "--method", "two-stage-lognormal").split()
    )


def test_rates_reads_a_norwegian_table_with_groups(saved):
    table = saved("\ufeffEnhet;Feil;Eksponering;Gruppe\nØst;1;1 000,5;a\nVest;3;2 000;a\n")
    result = run("rates", table, "--json")
    assert result["groups"][0]["pooled"]["beta"] == approx(result["generic"]["beta"] + 3000.5)
    assert "a, mixture" in run("rates", table)


def test_fit_honours_entry(saved):
    rows = "".join(f"{time},{event},{entry}\n" for time, event, entry in datasets.load_power_transformer())
    table = saved(f"time,event,entry\n{rows}")
    result = run("fit", table, "--json")
    assert (result["shape"], result["scale"]) == approx((3.4660, 81.443), rel=5e-5)
    assert "81.443" in run("fit", table)


def test_fit_takes_a_prior_where_data_is_thin(saved):
    table = saved("time,event\n20,0\n25,0\n")
    assert "too little data" in run("fit", table)
    assert run("fit", table, "--prior", 4.65, 73.83, "--json")["scale"] == approx(73.83, rel=0.03)


def test_fit_follows_29_failures_that_contradict_the_prior_and_warns():
    """The invented log was drawn with a scale of 3,086."""
    arguments = "fit", ROOT / "tests/data/thin29.csv", "--prior", 4.65, 73.83
    result = run(*arguments, "--json")
    assert result["scale_bounds"][0] < 3086 < result["scale_bounds"][1] and result["conflict"]
    assert result["scale"] == approx(run(*arguments[:2], "--json")["scale"], rel=0.15)
    assert "the prior and the data conflict" in run(*arguments)


def test_a_frequency_is_a_count_and_a_column_that_is_left_is_named(saved):
    rows = "31,1,1\n38,1,1\n44,1,1\n47,1,1\n52,1,1\n55,1,1\n60,0,500\n"
    assert run("fit", saved(f"time,event,frequency\n{rows}"), "--json")["scale"] == approx(242.9, abs=0.05)
    assert "not read: poles." in run("fit", saved(f"time,event,poles\n{rows}"))
    table = saved("unit,failures,exposure,group,km\na,1,5,x,2\nb,3,6,x,4\n")
    assert "not read: km." in run("rates", table, "--json")["notes"][0]
    assert "not read: group, km." in run("rates", table, "--method", "preb-on-demand")


def test_the_examples_show_what_a_second_feed_is_worth(tmp_path):
    single = run("availability", ROOT / "examples/single-feed.csv", "--json")
    assert single["downtime_hours_per_year"] == approx(0.8 * 5.5 + 0.05 * 3, rel=1e-3)
    assert "Substation" in run(
        "availability", ROOT / "examples/second-feed.json", "--svg", tmp_path / "a.svg"
    )
    assert (tmp_path / "a.svg").read_text().count("<title>Substation") == 2


def test_a_workbook_can_repeat_a_block(tmp_path):
    rows = [
        ["Blokk", "Inngår i", "Type", "k", "MTTF", "Reparasjonstid"], ["Valg", None, "k av n", 2],
        [1, "Valg", None, None, 9, 1], [2, "Valg", None, None, 4, 1], [1, "Valg"],
    ]  # fmt: skip
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    assert run("availability", tmp_path / "a.xlsx", "--json")["availability"] == approx(0.9)


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("rates", "unit,failures,exposure\na,1,5\nb,1,0\n", "row 3: exposure must be above 0"),
        ("rates", "unit,failures,exposure\na,1,5\na,1,6\n", "Row 2 has the same unit"),
        ("rates", "unit,failures,exposure\na,1,5\nTotal,1,5\n", "row 3, column unit: This looks like"),
        ("availability", "block,mttf,repair\na,9,1\nI alt,9,1\n", "a row of sums"),
        ("availability", "block,mttf,repair,Remarks\na,9,1,old\nA,9,1,\n", "row 3, column block: Another"),
        ("fit", "time,event,entry\n5,1,0\n5,1,9\n", "row 3: entry is after time"),
        ("availability", "block,mttf,repair\na,9,1\na,8,1\n", "row 3, column block: Another row"),
        ("availability", "block,mttf,repair,waitng\na,9,1,4\n", "waitng: The heading is not one of"),
        ("availability", "block,in,mttf,repair\na,g,9,1\n", "row 2, column in: No row"),
        ("availability", "block,mttf,repair\na,9,\n", "column repair: A value is needed"),
        ("availability", "block,in,type\ng,h,series\nh,g,series\n", "contain each other"),
        ("availability", "block,in,type\ng,,series\ng,g,\ng,g,\n", "contain each other"),
    ],
)
def test_a_wrong_table_is_refused_with_the_row_and_the_cause(saved, command, text, message):
    assert message in run(command, saved(text))


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["rates", "missing.csv"], "unavailable", "No such file"),
        (["fit", PUMPS], "invalid_file", "no such column"),
        (["rates", PUMPS, "--delta", 7], "invalid", "delta must be from 0 to 1"),
        (["rates", PUMPS, "--method", "guess"], "usage", "'guess' is not one of"),
        (["import", "poles", "missing.csv"], "usage", "does not exist"),
    ],
)
def test_a_refusal_is_json_too(arguments, code, cause):
    result = CliRunner().invoke(stolpe, [*map(str, arguments), "--json"])
    printed = json.loads(result.stdout)
    assert result.exit_code and printed["code"] == code and cause in printed["message"]
    assert ("problems" in printed) == (code == "invalid_file") and result.stderr.count("\n") <= 1


@pytest.mark.parametrize(("failed", "whole"), [("F", "S"), ("f", "C"), ("T", "F"), ("Failure", "Suspension")])
def test_fit_reads_f_by_the_letter_beside_it(saved, failed, whole):
    rows = [f"{age},{failed}" for age in (31, 38, 44, 47, 52)] + [f"{age},{whole}" for age in (55, 60, 60)]
    result = run("fit", saved("\n".join(["time,event", *rows])), "--json")
    assert (result["failures"], result["records"], result["scale"]) == (5, 8, approx(57.4, abs=0.05))


def test_fit_refuses_an_f_that_nothing_explains(saved):
    assert "row 2: F may be a failure" in run(
        "fit", saved("time,event\n31,F\n55,0\n"), "--prior", 4.65, 73.83
    )
