import hashlib
import json
import stat
import sys
import threading
import uuid
import zipfile
from pathlib import Path

import boto3
import pytest

from tests.crashes.installation import new_photo
from tests.fixtures.basemaps import mbtiles, web_pixel
from tests.servers import Server, free_port, listening
from tests.stack import Stack, http, interrupt, wait_until
from tests.tools import ROOT

# Made by the first release: the demo, with a photo. It must restore in every later one, so it never changes.
FORMAT_1 = ROOT / "tests" / "data" / "backup-format-1.zip"
_SAVE_REPORT = (
    "import sys; sys.stdout.buffer.write(Report.objects.get(state='signed').signed.read().hex().encode())"
)


def tables(backup):
    with zipfile.ZipFile(backup) as archive:
        names = (name for name in archive.namelist() if name.startswith("tables/"))
        return {
            Path(name).stem: [json.loads(line) for line in archive.read(name).splitlines()] for name in names
        }


def verify_its_report(stack, folder):
    (folder / "report.pdf").write_bytes(
        bytes.fromhex(stack.run("manage", "shell", "-v0", "-c", _SAVE_REPORT).stdout)
    )
    verdict = json.loads(stack.run("verify", folder / "report.pdf", "--json").stdout)
    assert (verdict["valid"], verdict["recalculation"]["agrees"]) == (True, True)


def first_tile(tablet, api):
    x, y = (int(pixel / 256) for pixel in web_pixel(15))
    answer = tablet.get(f"{api}/basemap/{tablet.get(f'{api}/basemap').json()['map']['key']}/15/{x}/{y}")
    assert answer.status_code == 200
    return answer.content


@pytest.fixture(scope="module")
def taken(tmp_path_factory):
    """A backup of a demo on SQLite, taken while a tablet keeps pushing pairs of grades."""
    folder = tmp_path_factory.mktemp("backup")
    with Stack(folder / "home", services=False) as stack:
        _, facts = stack.demo()
        tablet, api, photo = http(facts["device_token"]), f"{facts['url']}/api/v1", new_photo()
        loaded = stack.run("basemap", mbtiles(folder / "invented.mbtiles"), "--json")
        assert json.loads(loaded.stdout)["tiles"] == 9
        tile = first_tile(tablet, api)
        pulled = tablet.get(f"{api}/sync/pull").json()
        (survey,) = (change for change in pulled["changes"] if change["type"] == "assignment")
        item = {
            "type": "observation",
            "assignment": survey["id"],
            "pole": survey["data"]["poles"][0],
            "checkpoint": "pole",
        }
        item |= {
            "grade": 3,
            "observed_at": "2026-05-01T10:00:00.123456Z",
            "photos": [hashlib.sha256(photo).hexdigest()],
        }
        assert tablet.put(f"{api}/photos/{item['photos'][0]}", data=photo).ok
        stop, statuses = threading.Event(), []

        def keep_pushing():
            while not stop.wait(0.02):
                items = [item | {"id": str(uuid.uuid4())} for _ in range(2)]
                statuses.append(tablet.post(f"{api}/sync/push", json={"items": items}).status_code)

        pusher = threading.Thread(target=keep_pushing)
        pusher.start()
        done = stack.run("backup", folder / "backup.zip")
        stop.set()
        pusher.join()
        assert (done.returncode, set(statuses)) == (0, {200}), done.stderr
        assert "is running" in stack.run("restore", folder / "backup.zip", "--overwrite").stderr
    return {
        "file": folder / "backup.zip",
        "facts": facts,
        "cursor": pulled["cursor"],
        "item": item,
        "photo": photo,
        "tile": tile,
    }


def test_a_backup_is_private_and_shows_one_moment(taken):
    rows = tables(taken["file"])
    assert stat.S_IMODE(taken["file"].stat().st_mode) == 0o600
    assert len(rows["fieldwork_observation"]) - 100 == len(rows["fieldwork_attachment"]) > 0


def test_a_backup_restores_whole_into_the_database_in_use_and_an_s3_bucket(taken, tmp_path):
    """With DATABASE_URL set, this is the move from SQLite to PostgreSQL."""
    port = free_port()
    keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true"}
    s3 = keys | {
        "STOLPE_S3_BUCKET": "stolpe",
        "STOLPE_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "NO_PROXY": "127.0.0.1",
    }
    with (
        Server([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port], port),
        Stack(tmp_path / "home", **s3) as stack,
    ):
        access = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        access["endpoint_url"] = s3["STOLPE_S3_ENDPOINT"]
        client = boto3.client("s3", "us-east-1", **access)
        client.create_bucket(Bucket="stolpe")
        assert stack.run("restore", taken["file"]).stderr == ""
        again = stack.run("backup", tmp_path / "again.zip")
        assert (again.returncode, again.stderr.count("\n")) == (0, 1)
        assert "Warning: The backup is not encrypted" in again.stderr
        before, after = tables(taken["file"]), tables(tmp_path / "again.zip")
        for table in before.keys() - {"base_installation", "base_auditrecord"}:
            assert sorted(before[table], key=lambda row: str(row[0])) == sorted(
                after[table], key=lambda row: str(row[0])
            ), table
        verify_its_report(stack, tmp_path)

        web = stack.start("web", "--port", port := free_port(), "--processes", 1)
        tablet, api = http(taken["facts"]["device_token"]), f"http://127.0.0.1:{port}/api/v1"
        wait_until(lambda: listening(port), "the web server")
        assert tablet.get(f"{api}/sync/pull", params={"cursor": taken["cursor"]}).json()["reset"] is True
        assert tablet.get(f"{api}/photos/{taken['item']['photos'][0]}").content == taken["photo"]
        assert first_tile(tablet, api) == taken["tile"]

        assert stack.run("basemap", mbtiles(tmp_path / "new.mbtiles", colour=(9, 9, 9))).stderr == ""
        assert first_tile(tablet, api) != taken["tile"]
        stored = client.list_objects_v2(Bucket="stolpe", Prefix="basemaps/", Delimiter="/")
        assert len(stored["CommonPrefixes"]) == 1, "the old map is cleared away"
        pushed = tablet.post(f"{api}/sync/push", json={"items": [taken["item"] | {"id": str(uuid.uuid4())}]})
        assert pushed.json()["results"][0]["status"] == "accepted"
        assert tablet.get(f"http://127.0.0.1:{port}/readyz").status_code == 200
        boto3.resource("s3", "us-east-1", **access).Bucket("stolpe").objects.delete()
        client.delete_bucket(Bucket="stolpe")
        ready = tablet.get(f"http://127.0.0.1:{port}/readyz")
        assert (ready.status_code, ready.json()["storage"]) == (503, False)
        interrupt(web)
        good, failed = (tmp_path / "again.zip").read_bytes(), stack.run("backup", tmp_path / "again.zip")
        assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)
        assert "The bucket cannot be used" in failed.stderr
        assert (tmp_path / "again.zip").read_bytes() == good
    assert not (tmp_path / "home" / "files").exists()


def test_the_first_releases_backup_restores_and_is_replaced_only_on_purpose_and_by_a_whole_file(
    taken, tmp_path
):
    damaged = bytearray(taken["file"].read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (tmp_path / "damaged.zip").write_bytes(damaged)
    with Stack(tmp_path / "home") as stack:
        assert stack.run("restore", FORMAT_1).stderr == ""
        assert "add --overwrite" in stack.run("restore", taken["file"]).stderr
        assert "damaged" in stack.run("restore", tmp_path / "damaged.zip", "--overwrite").stderr
        verify_its_report(stack, tmp_path)
        assert stack.run("restore", taken["file"], "--overwrite").stderr == ""
        script = "print(Observation.objects.count(), Department.objects.create(name='New').pk)"
        count, new_id = map(int, stack.run("manage", "shell", "-v0", "-c", script).stdout.split())
    assert count == len(tables(taken["file"])["fieldwork_observation"])
    assert new_id >= 100_002


def test_a_backup_of_nothing_is_refused(tmp_path):
    with Stack(tmp_path / "home") as stack:
        assert "nothing to back up" in stack.run("backup", tmp_path / "backup.zip").stderr
