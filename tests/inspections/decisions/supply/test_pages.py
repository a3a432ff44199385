import random

import pytest

from inspections.decisions.supply import diagram, ranking
from inspections.decisions.supply.models import FeederResult
from inspections.grid.feeders.models import Node, Section, Substation
from inspections.grid.register.models import Line
from reliability.supply.grid import parse_grid
from reliability.supply.indices import Supply
from reliability.supply.topology import Topology
from tests.fixtures.accounts import api_as
from tests.fixtures.register import make_line
from tests.fixtures.supply import put_on, update_feeders
from tests.reliability.supply import plain


@pytest.fixture
def office(client, engineer):
    client.force_login(engineer)
    return client


def test_a_company_with_no_grid_has_no_menu_item_and_no_card(office, line):
    assert "/feeders" not in office.get(line.get_absolute_url()).text
    assert "no feeders yet" in office.get("/feeders").text


def test_the_list_is_ranked_as_asked_and_its_totals_weigh_by_customers(two_feeders, office):
    Substation.objects.filter(node="b2").update(yearly_kwh={"industry": 5e6})
    update_feeders()
    aas, berg = FeederResult.objects.order_by("name")
    for order, expected in {"cens": [berg, aas], "saidi_hours": [aas, berg], "junk": [berg, aas]}.items():
        response = office.get("/feeders", {"order": order})
        assert list(response.context["page"]) == expected
    totals = response.context["totals"]
    assert totals["saifi"] == pytest.approx((60 * aas.saifi + 40 * berg.saifi) / 100)
    assert totals["saidi_hours"] == pytest.approx((60 * aas.saidi_hours + 40 * berg.saidi_hours) / 100)
    assert totals["cens"] == pytest.approx(aas.cens + berg.cens)
    (drawn,) = office.get("/feeders/map", {"q": "ber"}).json()["features"]
    assert (drawn["properties"]["url"], drawn["properties"]["grade"]) == (berg.get_absolute_url(), 5)


def test_a_click_on_a_section_shows_who_goes_dark_and_for_how_long(two_feeders, office, engineer):
    Substation.objects.filter(node="a3").update(name="<b>Lia</b>")
    update_feeders()
    aas = FeederResult.objects.get(name="Aas")
    response = office.get(aas.get_absolute_url(), {"section": "A2"})
    assert [wave[:3] for wave in response.context["blackout"].waves] == [(4, True, 30), (1, False, 30)]
    assert "&lt;b&gt;Lia&lt;/b&gt; (30)" in response.text
    assert "<b>Lia" not in response.text
    assert office.get(aas.get_absolute_url(), {"section": "B1\0"}).context["blackout"] is None

    url = f"/api/v1/feeders/{aas.pk}/blackout"
    behind_the_fuse = api_as(engineer).get(url, {"section": "A4"}).json()
    assert [(s["nis_id"], s["hours"]) for s in behind_the_fuse["substations"]] == [("N-a4", 4)]
    assert behind_the_fuse["cens"] == pytest.approx(20 * 0.72 * (38.4 + 2 * 21.9))
    assert api_as(engineer).get(url, {"section": "B1"}).status_code == 404


def test_the_grid_file_gives_the_figures_of_the_api(feeder, office, engineer):
    values = Supply(parse_grid(office.get(f"/feeders/{feeder.pk}/grid.json").json())).as_json()
    answer = api_as(engineer).get(f"/api/v1/feeders/{feeder.pk}").json()
    assert (answer["saidi_hours"], answer["cens"]) == pytest.approx((values["saidi_hours"], values["cens"]))
    assert sum(section["cens"] for section in answer["sections"]) == pytest.approx(answer["cens"])


def test_people_see_their_departments_feeders_and_only_their_own_lines_there(feeder, line, outsider, client):
    client.force_login(outsider)
    assert [row.name for row in client.get("/feeders").context["page"]] == ["Berg"]
    assert api_as(outsider).get("/api/v1/feeders/totals").json()["customers"] == 40
    Section.objects.filter(nis_id="A4").update(kind="cable")
    put_on(make_line("Furua", outsider.departments.get()), "A4")
    update_feeders(grid_changed=True)
    text = client.get(feeder.get_absolute_url(), {"section": "A2"}).text
    assert "Furua" in text
    assert line.name not in text


def test_a_lines_page_shows_the_entered_figure_beside_the_grids(feeder, line, office):
    Line.objects.update(switching_minutes=45)
    text = office.get(line.get_absolute_url()).text
    assert '<strong>45</strong></td><td class="number muted">60<' in text
    assert feeder.get_absolute_url() in text


def test_a_broken_feeder_says_so_and_is_left_out_of_the_totals(feeder, line, office):
    Section.objects.create(nis_id="LOOP", from_node="a2", to_node="a4")
    update_feeders(grid_changed=True)
    assert "/grid?feeder=A1" in office.get(feeder.get_absolute_url(), {"section": "A2"}).text
    assert office.get(f"/feeders/{feeder.pk}/map").json()["features"]
    assert office.get(f"/feeders/{feeder.pk}/grid.json").status_code == 404
    totals = office.get("/feeders").context["totals"]
    assert (totals["without_figures"], totals["customers"]) == (1, 40)
    assert "keeps its entered or default CENS" in office.get(line.get_absolute_url()).text


def test_a_feeder_with_no_positions_and_no_customers_is_still_drawn(two_feeders, office):
    Node.objects.update(latitude=None, longitude=None)
    Substation.objects.update(customers=None)
    update_feeders()
    response = office.get(FeederResult.objects.get(name="Aas").get_absolute_url(), {"section": "A1"})
    assert "data-map" not in response.text + office.get("/feeders").text
    assert [section["grade"] for section in response.context["diagram"]["sections"]].count(5) >= 1


def test_the_colours_divide_the_sum_into_quarters():
    amounts = {"a": 30, "b": 25, "c": 25, "d": 20, "e": 0}
    assert ranking.grades_by_share(amounts) == {"a": 5, "b": 4, "c": 3, "d": 1, "e": 0}


@pytest.mark.parametrize("seed", range(20))
def test_the_diagram_has_every_section_and_none_crosses_another(seed):
    grid = plain.invented_grid(random.Random(seed), sections=60, feeders=1, ties=0, odd=False)
    strokes = diagram.lay_out(Topology(parse_grid(grid))).strokes
    assert len({(stroke.start, stroke.y) for stroke in strokes}) == len(grid["sections"])
    for drop in strokes:
        assert not [s for s in strokes if s.end == drop.start and drop.top < s.y <= drop.y]
