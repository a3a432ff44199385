import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from inspections.decisions.faults import cens, log
from inspections.decisions.faults.models import Cause, Diagram, Fault
from tests.fixtures.faults import analysed, record, simulate_network

PAGES = ("", "/log", "/causes", "/rates", "/reality", "/lifetimes", "/outage-times", "/spares", "/diagrams")


@pytest.fixture
def office(client, engineer):
    client.force_login(engineer)
    return client


def test_every_page_opens_when_empty_and_its_queries_do_not_grow(office, line, department):
    def queries():
        found = []
        for path in (*PAGES, f"/lines/{line.pk}"):
            with CaptureQueriesContext(connection) as captured:
                assert office.get(f"/faults{path}").status_code == 200
            found.append(len(captured))
        return found

    queries()
    log.store(None, [record(line)])
    analysed()
    few = queries()
    simulate_network(department, lines=8, poles=20)
    log.store(None, [record(line)] * 5)
    analysed()
    assert queries() == few and max(few) <= 18


def test_a_fault_is_entered_once_and_a_slip_keeps_what_was_typed(office, pole, component):
    typed = {"date": "17.04.2015", "cause": "aldring", "kind": "pole", "outage_minutes": "12,5", "version": 1}
    refused = office.post("/faults/log/new", typed | {"pole_nis_id": "nowhere"})
    assert "no such ID" in refused.text and 'value="12,5"' in refused.text
    assert "not in the future" in office.post("/faults/log/new", typed | {"date": "2999-01-01"}).text
    for _ in range(2):
        office.post("/faults/log/new", typed | {"pole_nis_id": pole.nis_id})
    assert (Fault.objects.get().component, Fault.objects.get().outage_minutes) == (component, 12.5)


@pytest.mark.parametrize(("language", "date"), [("en", "2015-04-17"), ("nb", "17.04.2015")])
def test_a_faults_date_is_written_as_in_the_users_language(office, pole, language, date):
    typed = {"date": date, "cause": "aldring", "outage_minutes": "12", "pole_nis_id": pole.nis_id}
    office.post("/faults/log/new", typed | {"version": 1})
    office.cookies["django_language"] = language
    assert f">{date} " in office.get("/faults/log").text
    assert f"<dd>{date} " in office.get(Fault.objects.get().get_absolute_url()).text


def test_a_cause_is_added_and_classed(office, cause):
    office.post("/faults/causes/class", {"name": "vind", "nature": "wear_out", "version": 1})
    office.post("/faults/causes/class", {"name": " Hakkespett", "nature": "random"})
    assert [Cause.objects.get(name=name).nature for name in ("vind", "hakkespett")] == ["wear_out", "random"]
    assert (
        "in the table already"
        in office.post("/faults/causes/class", {"name": "Vind", "nature": "random"}).text
    )


def test_a_head_can_work_out_cens_but_not_save_it(client, head, line):
    client.force_login(head)
    loads, url = {"other.household": "1 000", "version": line.version}, f"/faults/lines/{line.pk}"
    shown = client.post(url, loads).text
    assert "16,920" in shown and "Save on the line" not in shown
    assert client.post(url, loads | {"save": ""}).status_code == 403


@pytest.mark.parametrize("language", ["en", "nb"])
def test_saving_a_cost_function_as_it_is_shown_keeps_its_costs(office, language):
    office.cookies["django_language"] = language
    url, before = "/faults/cost-functions/household", cens.functions().groups["household"]
    form = office.get(url).context["form"]
    assert office.post(url, {f.name: "" if f.value() is None else f.value() for f in form}).status_code == 302
    for old, new in zip(before["segments"], cens.functions().groups["household"]["segments"], strict=True):
        assert new == pytest.approx(old)


def test_a_wrong_diagram_file_is_explained_and_not_stored(office):
    upload = SimpleUploadedFile("design.csv", b"block;mttf;repair\na;often;1\n")
    assert (
        "design.csv, row 2, column mttf"
        in office.post("/faults/diagrams/new", {"name": "A", "file": upload, "version": 1}).text
    )
    assert "broken JSON" in office.post("/faults/diagrams/new", {"definition": "{", "version": 1}).text
    assert not Diagram.objects.exists()


@pytest.mark.parametrize(
    "query", ["year=x", "line=99999999999999999999999", "q=%00", "page=-1", "kind=cable"]
)
def test_odd_filters_do_no_harm(office, fault, query):
    assert {office.get(f"/faults/{path}?{query}").status_code for path in ("log", "rates", "spares")} == {200}
