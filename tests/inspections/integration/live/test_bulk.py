import datetime
import json
from urllib.parse import quote

import pytest

from inspections.core.base.models import Event
from inspections.field.work import completing
from inspections.grid.register.models import Line, Pole
from tests.fixtures.accounts import api_as


def send(client, kind, *items, **options):
    body = json.dumps({"items": items} | options)
    response = client.post(f"/api/v1/gis/{kind}", body, content_type="application/json")
    assert response.status_code == 200, response.content
    return response.json()["results"]


def test_sending_the_same_again_changes_nothing(nis):
    items = [{"nis_id": f"{n:05}", "line": "L", "year_built": 1960} for n in range(1100)]
    assert {result["status"] for result in send(nis, "poles", *items)} == {"created"}
    before = Event.objects.count()
    again = send(nis, "poles", *items, items[0])
    assert {result["status"] for result in again[:-1]} == {"unchanged"}
    assert (again[-1]["nis_id"], again[-1]["code"]) == ("00000", "listed_twice")
    assert Event.objects.count() == before


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_branch_may_come_long_before_its_parent(nis, dry_run):
    items = [{"nis_id": f"B{n}", "parent": "Main"} for n in range(250)] + [{"nis_id": "Main"}]
    assert {result["status"] for result in send(nis, "lines", *items, dry_run=dry_run)} == {"created"}
    assert Line.objects.count() == (0 if dry_run else 251)


@pytest.mark.parametrize("kind", ["lines", "poles"])
def test_a_bad_item_harms_no_other(nis, kind):
    good = {"line": "L"} if kind == "poles" else {}
    fields = ["year_built", "geometry", "retired", "\ud800"]
    fields += ["latitude", "east", "sequence", "pole_material", "assumed"] if good else ["length_km"]
    values = [10**400, float("nan"), "\0", "\ud800", [[1]], {"type": "LineString", "coordinates": [1, 2]}]
    bad = [good | {"nis_id": f"{i}-{j}", f: v} for i, f in enumerate(fields) for j, v in enumerate(values)]
    bad += [None, 7, [], {}, *(good | {"nis_id": value} for value in [*values, True, 1.5, " "])]
    *refused, last = send(nis, kind, *bad, good | {"nis_id": "good"})
    assert all(result["status"] == "refused" and result["message"] for result in refused)
    assert last["status"] == "created"
    assert [row.nis_id for row in (Pole if good else Line).objects.all()] == ["good"]


def test_projected_coordinates_become_degrees(nis):
    send(nis, "poles", {"nis_id": "1", "line": "L", "east": 441304.65, "north": 6456979.56}, crs="25832")
    drawn = {"type": "LineString", "coordinates": [[441304.65, 6456979.56], [441400, 6457000]]}
    send(nis, "lines", {"nis_id": "L", "geometry": drawn}, crs="EPSG:5972")
    pole = Pole.objects.get()
    assert (pole.longitude, pole.latitude) == pytest.approx((8, 58.25), abs=1e-6)
    assert pole.line.course.drawn[0][0] == pytest.approx([8, 58.25], abs=1e-6)


@pytest.mark.parametrize(
    ("position", "crs", "hint"),
    [
        ({"east": 441304, "north": 6456979}, "", "name its coordinate system"),
        ({"longitude": 58.25, "latitude": 8}, "", "swapped"),
        ({"east": 6456979, "north": 441304}, "25832", "swapped"),
        ({"longitude": 8, "latitude": 58}, "25832", "looks like degrees"),
        ({"longitude": 0, "latitude": 0}, "", "Atlantic"),
        ({"east": 441304}, "25832", "both"),
    ],
)
def test_a_doubtful_position_is_refused_with_a_hint(nis, line, position, crs, hint):
    (result,) = send(nis, "poles", {"nis_id": "1", "line": "L"} | position, crs=crs)
    assert result["status"] == "refused" and hint in result["message"]


def test_too_many_items_or_an_unknown_system_stores_nothing(nis):
    items = [{"nis_id": str(n)} for n in range(5001)]
    assert nis.post("/api/v1/gis/lines", {"items": items}).status_code == 413
    assert nis.post("/api/v1/gis/lines", {"items": items[:1], "crs": "x"}).json()["code"] == "unknown_crs"
    assert not Line.objects.exists()


def test_an_engineer_cannot_write_in_another_department(outsider, pole):
    (result,) = send(api_as(outsider), "poles", {"nis_id": pole.nis_id, "retired": True})
    assert result["code"] == "other_department"


@pytest.mark.parametrize("nis_id", ["007", "Ås 22/3 øst", "a//b/", "50 % ?#"])
@pytest.mark.parametrize(("kind", "body"), [("lines", {"station": "Å"}), ("poles", {"line": "L"})])
def test_what_is_read_by_any_id_can_be_written_back_unchanged(nis, nis_id, kind, body):
    url = f"/api/v1/gis/{kind}/{quote(nis_id, safe='')}"
    assert nis.get(url).status_code == 404
    made, read = nis.patch(url, body), nis.get(url)
    assert (made.status_code, read.json()["nis_id"], read["ETag"]) == (201, nis_id, made["ETag"])
    assert nis.patch(url, read.json()).json()["status"] == "unchanged"


def test_a_write_from_an_old_reading_is_refused(nis, pole):
    url = f"/api/v1/gis/poles/{pole.nis_id}"
    tag = nis.get(url)["ETag"]
    assert nis.get(url, headers={"If-None-Match": tag}).status_code == 304
    assert nis.patch(url, {"sequence": 8}, headers={"If-Match": tag}).status_code == 200
    for condition in ({"If-Match": tag}, {"If-Match": "no tag"}, {"If-None-Match": "*"}):
        assert nis.patch(url, {"sequence": 9}, headers=condition).status_code == 412
    assert nis.get(url, headers={"If-None-Match": tag}).json()["sequence"] == 8
    assert nis.patch(f"{url}0", {"line": "L"}, headers={"If-Match": "*"}).status_code == 412


def test_completed_work_changes_the_etag_and_a_stale_year_does_not_undo_it(nis, engineer, work_order, pole):
    url = f"/api/v1/gis/poles/{pole.nis_id}"
    old = nis.get(url)
    completing.complete(engineer, work_order, datetime.date(2024, 9, 1))
    assert nis.patch(url, old.json(), headers={"If-Match": old["ETag"]}).status_code == 412
    assert nis.patch(url, old.json()).json()["code"] == "stale"
    assert nis.get(url).json()["pole_year"] == 2024
