"""Against an invented server that follows Esri's REST reference. ``tests/peers`` has Esri's own Koop."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from inspections.core.base.errors import Refusal
from inspections.grid.register.models import Component, Course, Pole
from inspections.integration.live.models import Source
from inspections.integration.live.pull import missing_poles, source_client, sources
from tests.fixtures.live import Peer, pull, retired

LOGIN = "gis:blå&bær"
NEW_YEAR_1975 = 157_762_800_000  # in Norway, and so still 1974 in UTC


def coded(**names):
    return {
        "type": "codedValue",
        "codedValues": [{"code": code, "name": name} for code, name in names.items()],
    }


def mast(number, **more):
    attributes = {"OBJECTID": 3 * number + 1, "NR": f"{number:03}", "LINJE": "L1", "MONTERT": NEW_YEAR_1975}
    position = {"x": 441304.65 + number, "y": 6456979.56}
    return {"attributes": attributes | {"STOFF": "K", "TYPE": 1} | more, "geometry": position}


def error(code, message, *details):
    return 200, {"error": {"code": code, "message": message, "details": details}}, {}


class ArcGIS(Peer):
    """A token lasts for ``uses`` requests, and a page holds at most ``size``, whatever the layer says."""

    def __init__(self):
        super().__init__()
        self.poles, self.size, self.uses, self.tokens = [mast(n) for n in range(30)], 12, 100, {}
        self.tokens_at = f"{self.url}/arcgis/tokens/generateToken"
        paths = [[[441304.65, 6456979.56, 90], [441404.65, 6456979.56, 95]]]
        self.lines = [{"attributes": {"OBJECTID": 1, "LINJE": "L1"}, "geometry": {"paths": paths}}]
        self.layer = {
            "maxRecordCount": 20,
            "advancedQueryCapabilities": {"supportsPagination": True},
            "extent": {"spatialReference": {"wkid": 25832}},
            "typeIdField": "TYPE",
            "types": [{"id": 2, "name": "Ny", "domains": {"STOFF": coded(K="Salt")}}],
            "fields": [
                {"name": "OBJECTID", "type": "esriFieldTypeOID"},
                {"name": "MONTERT", "type": "esriFieldTypeDate"},
                {"name": "LINJE", "type": "esriFieldTypeString", "domain": coded(L1="Åsen")},
                {"name": "STOFF", "type": "esriFieldTypeString", "domain": coded(K="Kreosot")},
            ],
        }

    def answer(self, request):
        url = urlsplit(request.path)
        if url.path == "/arcgis/rest/info":
            return 200, {"authInfo": {"tokenServicesUrl": self.tokens_at}}, {}
        if url.path.endswith("/generateToken"):
            form = dict(parse_qsl(request.body.decode()))
            if f"{form['username']}:{form['password']}" != LOGIN:
                return error(400, "Unable to generate token.", f"{form['password']} is wrong.")
            self.tokens[token := f"token-{len(self.tokens)}"] = [form["referer"]] * self.uses
            return 200, {"token": token}, {}
        left = self.tokens.get(request.headers.get("X-Esri-Authorization", "").removeprefix("Bearer "))
        if not left or left.pop() != request.headers["Referer"]:
            return error(498, "Invalid token.") if left is not None else error(499, "Token Required")
        layer, _, operation = url.path.partition("Server")[2].strip("/").partition("/")
        if not layer:
            return 200, {"layers": [{"id": 0, "name": "Luftlinje"}, {"id": 4, "name": "Mast"}]}, {}
        if not operation:
            return 200, self.layer, {}
        return self.query(self.poles if layer == "4" else self.lines, dict(parse_qsl(url.query)))

    def query(self, features, asked):
        if "returnCountOnly" in asked:
            return 200, {"count": len(features)}, {}
        if "returnIdsOnly" in asked:
            return 200, {"objectIds": [each["attributes"]["OBJECTID"] for each in reversed(features)]}, {}
        if "resultOffset" in asked and "advancedQueryCapabilities" not in self.layer:
            return error(400, "Pagination is not supported.")
        if ends := re.fullmatch(r"OBJECTID >= (\d+) AND OBJECTID <= (\d+)", asked["where"]):
            features = [f for f in features if int(ends[1]) <= f["attributes"]["OBJECTID"] <= int(ends[2])]
        else:
            assert asked["orderByFields"] == "OBJECTID"
        rest = features[int(asked.get("resultOffset", 0)) :]
        more = {"exceededTransferLimit": True} if len(rest) > self.size else {}
        return 200, {"spatialReference": {"wkid": 25832}, "features": rest[: self.size], **more}, {}


@pytest.fixture
def arcgis(monkeypatch):
    monkeypatch.setattr(source_client, "PAUSES", (0, 0))
    with ArcGIS() as started:
        yield started


@pytest.fixture
def source(db, arcgis):
    fields = {"nis_id": "NR", "line": "LINJE", "year_built": "MONTERT", "pole_material": "STOFF"}
    made = Source(name="ArcGIS", url=f"{arcgis.url}/arcgis/rest/services/Nett/FeatureServer")
    made.authentication, made.poles_collection, made.pole_fields = "arcgis", "4", fields
    sources.save(None, made, LOGIN)
    return made


def after(arcgis, wanted, *answers):
    """These answers come to the first requests whose address has ``wanted`` in it."""
    usual, left = arcgis.answer, list(answers)
    arcgis.answer = lambda request: left.pop(0) if left and wanted in request.path else usual(request)


def test_layers_come_with_their_dates_codes_and_coordinates(source, arcgis):
    source.lines_collection, source.line_fields = "luftlinje", {"nis_id": "LINJE", "name": "LINJE"}
    sources.save(None, source)
    arcgis.poles[1:3] = [mast(1, TYPE=2, MONTERT=-504_921_600_000), mast(2) | {"geometry": {"x": "NaN"}}]
    done = pull(source)
    assert (done.counts, done.notes) == ({"lines": {"created": 1}, "poles": {"created": 30}}, [])
    poles = Component.objects.filter(kind="pole").order_by("pole__nis_id")
    assert list(poles.values_list("installed_year", "material")[:2]) == [(1975, "creosote"), (1954, "salt")]
    first = Pole.objects.get(nis_id="000")
    assert (first.line.nis_id, first.line.name) == ("L1", "Åsen")
    assert [first.longitude, first.latitude] == pytest.approx([8, 58.25], abs=1e-6)
    assert Course.objects.get().drawn[0][0] == [first.longitude, first.latitude]
    assert Pole.objects.get(nis_id="002").latitude is None
    assert "outSR=25832" in arcgis.requests[-2].path


def test_a_system_that_only_esri_knows_is_left_to_the_server_to_convert(source, arcgis):
    arcgis.layer["extent"]["spatialReference"] = {"wkid": 102101}
    pull(source)
    assert "outSR=4326" in arcgis.requests[-2].path


@pytest.mark.parametrize("paging", [True, False])
@pytest.mark.parametrize("size", [7, 10, 20])
def test_every_feature_comes_however_many_are_held_back_and_a_missing_one_is_retired(
    source, arcgis, paging, size
):
    arcgis.size = size
    if not paging:
        del arcgis.layer["advancedQueryCapabilities"]
    assert pull(source).counts["poles"] == {"created": 30}
    del arcgis.poles[4]
    assert pull(source).counts["poles"] == {"unchanged": 29, "retired": 1} and retired() == ["004"]


def test_a_token_that_expires_midway_is_renewed_and_is_in_no_address(source, arcgis):
    arcgis.uses = 2
    assert pull(source).counts["poles"] == {"created": 30} and len(arcgis.tokens) == 3
    assert not [request for request in arcgis.requests if "token-" in request.path or "bl" in request.path]


def test_tokens_that_never_work_are_not_asked_for_without_end(source, arcgis):
    arcgis.uses = 0
    assert "498 Invalid token.”. Check the credential." in pull(source).job.error and len(arcgis.tokens) == 2


def test_a_wrong_password_is_tried_once_and_not_repeated_in_the_error(source, arcgis):
    sources.save(None, source, "gis:tyttebær")
    assert (
        pull(source).job.error
        == "No token was given (status 400). Check the credential and the address for tokens."
    )
    assert len(arcgis.requests) == 2


def test_a_password_goes_to_another_host_only_when_an_admin_has_named_it(source, arcgis):
    with Peer() as portal:
        portal.answer, arcgis.tokens_at = arcgis.answer, f"{portal.url}/sharing/rest/generateToken"
        assert arcgis.tokens_at in pull(source).job.error and not portal.requests
        source.token_url = arcgis.tokens_at
        with pytest.raises(Refusal, match="Give the credential"):
            sources.save(None, source)
        sources.save(None, source, LOGIN)
        assert pull(source).counts["poles"] == {"created": 30} and len(portal.requests) == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (
            error(400, "Unable to complete operation.", "No field NR"),
            "400 Unable to complete operation. No field NR",
        ),
        (error(500, "Timed out"), "500 Timed out”. It was tried 3 times."),
        (error(403, "token-1 of gis:blå&bær may not\0"), "403 … of … may not”. Check the credential."),
        (error(None, None), "the error “?”"),
        ((200, b"<html>Log in", {}), "login page"),
        ((200, {"features": 1}, {}), "not a whole list"),
    ],
    ids=["a query", "the server", "an echo", "no cause", "a page", "no list"],
)
def test_an_error_with_status_200_fails_the_pull_and_retires_nothing(source, arcgis, answer, cause):
    pull(source)
    after(arcgis, "resultOffset=24", *[answer] * 3)
    job = pull(source).job
    assert job.state == "failed" and cause in job.error
    assert not retired() and not missing_poles.waiting(source)


def test_a_passing_error_with_status_200_is_tried_again(source, arcgis):
    after(arcgis, "resultOffset=12", error(503, "Busy"), error(429, "Too many requests"))
    assert pull(source).counts["poles"] == {"created": 30}


@pytest.mark.parametrize(
    ("features", "why"),
    [([], "cut short"), ([mast(n) for n in range(12)], "cut short"), ([None] * 12, "no ID")],
)
def test_a_page_that_is_empty_repeated_or_broken_retires_nothing(source, arcgis, features, why):
    pull(source)
    after(arcgis, "resultOffset=12", (200, {"features": features, "exceededTransferLimit": True}, {}))
    assert why in pull(source).notes[-1]
    assert not retired() and not missing_poles.waiting(source)


def test_a_count_that_changes_during_the_pull_retires_nothing(source, arcgis):
    pull(source)
    del arcgis.poles[4]
    after(arcgis, "returnCountOnly", (200, {"count": 29}, {}), (200, {"count": 30}, {}))
    assert "count changed" in pull(source).notes[-1] and not retired()


def test_an_unknown_layer_is_answered_with_those_there_are(source):
    Source.objects.update(poles_collection="Stolper")
    assert "0 “Luftlinje”, 4 “Mast”" in pull(source).job.error
