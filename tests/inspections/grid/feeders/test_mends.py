import pytest

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Event
from inspections.grid.feeders import mends
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.engine_grid import engine_grid
from inspections.grid.feeders.models import Mend, Section, Substation, Switch
from reliability.supply.indices import Supply

pytestmark = pytest.mark.usefixtures("two_feeders")
GAP = 'id,from,to,wkt\nX,x1,x2,"LINESTRING (7.98 58.2101, 7.9 58.2)"\n'


def kinds():
    return [problem.kind for problem in divide().problems]


def test_an_opened_switch_stays_open_through_the_next_import_until_it_is_undone(load, engineer):
    outcome = load("grid", "switch,open\nDT,no\n")
    assert "feeders 1, loops 1, gaps 0" in outcome.notes[-1]["message"]
    mends.make(engineer, "open", "DB")
    assert "feeders 2, loops 0" in load("grid", "switch,open\nDT,no\nDB,no\n").notes[-1]["message"]
    assert divide().feeder_of_node["b2"].key == "A1"
    Event.objects.all().delete()
    mends.undo(engineer, Mend.objects.get())
    assert (kinds(), Event.objects.get().kind) == (["loop"], "grid.changed")


def test_a_mend_is_idle_once_the_nis_agrees_and_reversing_a_switch_undoes_its_mend(engineer):
    mends.make(engineer, "close", "DT")
    Switch.objects.update(open=False)
    assert divide().grid.idle_mends == {Mend.objects.get().pk}
    Switch.objects.filter(nis_id="DT").update(open=True)
    mends.make(engineer, "open", "DT")
    assert not Mend.objects.exists()


@pytest.mark.parametrize("mend_made", [("join", "x1", "a4"), ("source", "x2"), ("unused", "x1")])
def test_a_gap_is_mended_and_the_engine_takes_every_feeder(load, engineer, mend_made):
    load("grid", GAP)
    assert kinds() == ["gap"]
    mends.make(engineer, *mend_made)
    load("grid", GAP)
    division = divide()
    assert (division.problems, "X" in division.feeder_of_section) == ([], mend_made[0] != "unused")
    assert all(Supply(engine_grid(division, feeder)) for feeder in division.feeders.values())


def test_a_loop_with_no_switch_is_mended_by_detaching_a_section(engineer):
    Section.objects.create(nis_id="X", from_node="a1", to_node="a2")
    mends.make(engineer, "detach", "X", "a2")
    assert kinds() == []


@pytest.mark.parametrize(
    "mend_made, cause",
    [
        (("open", "nothing"), "no switch"),
        (("open", "DT"), "open already"),
        (("join", "a1", "z"), "no node “z”"),
        (("join", "a1", "a1"), "to itself"),
        (("detach", "A1", "a2"), "does not end at"),
        (("source", "S"), "a source already"),
    ],
)
def test_a_mend_that_makes_no_sense_is_refused(engineer, mend_made, cause):
    with pytest.raises(Refusal, match=cause):
        mends.make(engineer, *mend_made)


def test_another_department_neither_sees_nor_mends_a_feeder(mend, outsider, client):
    client.force_login(outsider)
    page = client.get("/grid")
    assert (page.context["mends"], page.context["problem_count"]) == ([], 0)
    assert client.get("/grid/map").json()["features"] == []
    with pytest.raises(Refusal, match="not yours"):
        mends.make(outsider, "open", "DA")


def test_the_page_names_substations_with_no_load_and_switches_with_no_section(engineer, client):
    Substation.objects.filter(node="a3").update(customers=None)
    Switch.objects.filter(nis_id="DA").update(section="gone")
    client.force_login(engineer)
    text = client.get("/grid").text
    assert "count as none: 1. N-a3" in text and "left out: 1. DA" in text


def test_a_mistyped_id_comes_back_as_text_with_the_cause(engineer, client):
    client.force_login(engineer)
    text = client.post("/grid/mends", {"kind": "join", "target": "a1", "other": "<b>z"}).text
    assert "The grid has no node “&lt;b&gt;z”" in text and not Mend.objects.exists()
