"""Pulls from servers that others wrote. They run only when named: see "Tried against" in docs/pull.md."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from inspections.grid.register.models import Component, Course, Line, Pole
from inspections.integration.live.models import Source
from inspections.integration.live.pull import sources
from tests.fixtures.live import feature, pull, retired
from tests.servers import Server, free_port
from tests.tools import need

pytestmark = pytest.mark.django_db
PYGEOAPI, KOOP = "pygeoapi==0.21.0", "@koopjs/koop-core@10.4.19"
NEW_YEAR_1975 = 157_762_800_000  # in Norway, and so still 1974 in UTC


def poles(count):
    return [feature(n, OBJECTID=n + 1, MONTERT=NEW_YEAR_1975, STOFF="B") for n in range(count)]


def spans():
    return [
        {
            "type": "Feature",
            "properties": {"OBJECTID": n + 1, "LINJE": "Åsen"},
            "geometry": {
                "type": "LineString",
                "coordinates": [[8 + n / 100, 58.25], [8 + (n + 1) / 100, 58.25]],
            },
        }
        for n in range(3)
    ]


def collection(features, **more):
    return {"type": "FeatureCollection", "features": features} | more


def source_at(url, credential="", **more):
    fields = {"nis_id": "NR", "line": "LINJE"} | more.pop("pole_fields", {})
    made = Source(
        name="NIS", url=url, direct=True, line_fields={"nis_id": "LINJE"}, pole_fields=fields, **more
    )
    sources.save(None, made, credential)
    return made


def check_the_whole_network_comes(source, serve_poles):
    serve_poles(poles(1250))
    first = pull(source)
    assert (first.job.error, first.notes, first.problems) == ("", [], [])
    assert first.counts == {"lines": {"created": 1}, "poles": {"created": 1250}}
    last = Pole.objects.get(nis_id="1249", line=Line.objects.get(nis_id="Åsen"))
    assert (last.longitude, last.latitude) == pytest.approx((8.01249, 58.25), abs=1e-6)
    drawn = [x for part in Course.objects.get().drawn for x, _y in part]
    assert (min(drawn), max(drawn)) == pytest.approx((8, 8.03), abs=1e-6)
    serve_poles(poles(1249))
    assert pull(source).counts["poles"] == {"unchanged": 1249, "retired": 1}
    assert retired() == ["1249"]


@pytest.fixture(scope="module")
def pygeoapi(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pygeoapi")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", PYGEOAPI], check=True)
    return folder / "bin"


@pytest.mark.parametrize("on_exceed", ["throttle", "error"])
def test_pygeoapi_with_a_limit_under_ours(pygeoapi, tmp_path, on_exceed):
    def resource(name):
        provider = {
            "type": "feature",
            "name": "GeoJSON",
            "data": str(tmp_path / name),
            "id_field": "OBJECTID",
        }
        about = {"title": name, "description": name, "keywords": [], "links": []}
        extents = {"spatial": {"bbox": [7, 58, 9, 59]}}
        return about | {"type": "collection", "extents": extents, "providers": [provider]}

    def serve(name, features):
        (tmp_path / name).write_text(json.dumps(collection(features)))

    url = f"http://127.0.0.1:{(port := free_port())}"
    server = {"url": url, "language": "en-US", "mimetype": "application/json", "encoding": "utf-8"}
    settings = {
        "server": server | {"limits": {"default_items": 10, "max_items": 200, "on_exceed": on_exceed}},
        "logging": {"level": "ERROR"},
        "metadata": {},
        "resources": {name: resource(name) for name in ("master", "spenn")},
    }
    (tmp_path / "config.yml").write_text(json.dumps(settings))
    (tmp_path / "openapi.yml").write_text("{}")
    serve("spenn", spans())
    env = os.environ | {f"PYGEOAPI_{n.upper()}": str(tmp_path / f"{n}.yml") for n in ("config", "openapi")}
    with Server([pygeoapi / "flask", "--app", "pygeoapi.flask_app:APP", "run", "-p", port], port, env=env):
        source = source_at(url, lines_collection="spenn", poles_collection="master")
        check_the_whole_network_comes(source, lambda features: serve("master", features))


def test_koop_with_pages_dates_domains_and_tokens_that_expire(tmp_path):
    def serve(features):
        concrete = {"type": "codedValue", "name": "Stoff", "codedValues": [{"code": "B", "name": "Betong"}]}
        fields = [{"name": name, "type": "String"} for name in ("NR", "LINJE")]
        fields += [{"name": "OBJECTID", "type": "Integer"}, {"name": "MONTERT", "type": "Date"}]
        fields += [{"name": "STOFF", "type": "String", "domain": concrete}]
        about = {"idField": "OBJECTID", "maxRecordCount": 200}
        layers = [
            collection(spans(), metadata=about | {"name": "Luftlinje"}),
            collection(features, metadata=about | {"name": "Mast", "fields": fields}),
        ]
        (tmp_path / "layers.json").write_text(json.dumps(layers))

    subprocess.run([need("npm"), "install", "--silent", "--prefix", tmp_path, KOOP], check=True)
    command = [need("node"), Path(__file__).with_name("koop.js"), port := free_port()]
    env = os.environ | {"NODE_PATH": str(tmp_path / "node_modules"), "GEOSERVICES_HTTP": "true"}
    with Server(command, port, cwd=tmp_path, env=env):
        source = source_at(
            f"http://127.0.0.1:{port}/nis/rest/services/FeatureServer",
            "gis:invented",
            authentication="arcgis",
            lines_collection="Luftlinje",
            poles_collection="1",
            pole_fields={"year_built": "MONTERT", "pole_material": "STOFF"},
        )
        check_the_whole_network_comes(source, serve)
        stored = Component.objects.filter(kind="pole").values_list("installed_year", "material")
        assert set(stored) == {(1975, "concrete")}
        sources.save(None, source, "gis:wrong")
        assert "Check the credential" in pull(source).job.error
