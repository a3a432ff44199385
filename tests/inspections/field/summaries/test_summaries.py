import datetime

import pytest

from inspections.field.fieldwork.components import replacements
from inspections.field.summaries import maps, refreshing
from inspections.field.summaries.models import Summary
from inspections.grid.register import parameters
from tests.fixtures.base import run_jobs
from tests.fixtures.register import make_line


def summary():
    refreshing.keep_up()
    run_jobs()
    return Summary.objects.get()


def test_a_summary_follows_grades_replacements_and_weights(graded_line, component, admin):
    first = summary()
    assert (first.poles, first.worst, first.graded_share, first.surveyed_on) == (
        3,
        5,
        1,
        datetime.date(2024, 6, 1),
    )
    assert first.score == pytest.approx(3 + 0.35 * 2 / 3 + 0.3 / 3)
    replacements.replace(None, [component.pk], datetime.date(2025, 1, 1), "forced")
    assert (summary().worst, summary().graded_share) == (4, 1)  # the new pole is grade 1
    parameters.change(admin, {"weights": {"conductor": 0}})
    assert summary().score == pytest.approx(3 - 0.35 / 0.7 * 2 / 3)


def test_a_large_backlog_is_left_to_one_job(department, monkeypatch):
    monkeypatch.setattr(refreshing, "_BATCH", 2)
    for number in range(5):
        make_line(f"L{number}", department, poles=1)
    refreshing.keep_up()
    assert not Summary.objects.exists()
    run_jobs()
    assert Summary.objects.count() == 5


def test_the_map_gives_poles_then_lines_then_clusters_as_the_view_fills(
    client, engineer, graded_line, department, monkeypatch
):
    make_line("Other", department)
    refreshing.keep_up()
    client.force_login(engineer)

    def drawn(bbox="7.9,58.1,8.1,58.3"):
        features = client.get(f"/lines/map?bbox={bbox}").json()["features"]
        return sorted((f["geometry"]["type"], f["properties"]["grade"] or 0) for f in features)

    assert drawn() == [
        ("MultiLineString", 0),
        ("MultiLineString", 3),
        *[("Point", g) for g in (0, 0, 0, 3, 4, 5)],
    ]
    assert drawn("9,59,10,60") == []
    monkeypatch.setattr(maps, "MOST_POLES", 5)
    assert drawn() == [("MultiLineString", 0), ("MultiLineString", 3)]
    monkeypatch.setattr(maps, "MOST_LINES", 1)
    assert drawn() == [("Point", 3)]
    assert client.get("/lines/map?bbox=nan,1,2,3").status_code == 400
