"""Packs an installation for test_upgrade.py. Run a release's own copy of it, once on each database:

PYTHONPATH=RELEASE [DATABASE_URL=...] python RELEASE/tests/upgrade/make.py OUT.tar.xz
"""

import hashlib
import json
import subprocess
import sys
import tarfile
import tempfile
import uuid
from pathlib import Path

from tests.crashes.installation import new_photo
from tests.stack import Stack, http, interrupt, wait_until

KEYS = """
from inspections.core.accounts import credentials
for name in ("admin", "engineer", "head"):
    print(credentials.issue(None, User.objects.get(username=name), "personal", "test")[1])
"""
WORK = """
import datetime
from inspections.decisions.faults import log
from inspections.decisions.planning import plans
from inspections.field.work import ordering
engineer, line = User.objects.get(username="engineer"), Line.objects.get()
ordering.order_for_finding(engineer, Finding.objects.latest("pk"))
at = datetime.datetime(2024, 1, 5, 12, tzinfo=datetime.UTC)
log.store(None, [log.Record(at, "vind", line_nis_id=line.nis_id, outage_minutes=90)])
plans.request(engineer, [2e6] * 5)
"""
QUEUE = """
from inspections.decisions.assessments import workflows
engineer = User.objects.get(username="engineer")
draft = workflows.start(engineer, Line.objects.get())
print(draft.pk, workflows.calculate(engineer, draft).job_id)
"""
BUSY = "print(Job.objects.exclude(state='done').count() or '', end='')"


def make(stack):
    def shell(script):
        return stack.run("manage", "shell", "-v0", "-c", script, check=True).stdout.split()

    def post(client, path, **body):
        response = client.post(f"{api}/{path}", json=body)
        assert response.ok, response.text
        answer = response.json()
        if job := answer.get("job"):
            wait_until(lambda: client.get(f"{api}/jobs/{job['id']}").json()["state"] == "done", path)
        return answer

    demo, facts = stack.demo()
    api, tablet = f"{facts['url']}/api/v1", http(facts["device_token"])
    keys = dict(zip(("admin", "engineer", "head"), shell(KEYS), strict=True))
    engineer, head = http(keys["engineer"]), http(keys["head"])
    (survey,) = (c for c in tablet.get(f"{api}/sync/pull").json()["changes"] if c["type"] == "assignment")
    photo = hashlib.sha256(picture := new_photo()).hexdigest()
    item = {"id": str(uuid.uuid4()), "type": "observation", "assignment": survey["id"], "grade": 5}
    item |= {"pole": survey["data"]["poles"][0], "checkpoint": "pole", "photos": [photo]}
    item |= {"observed_at": "2026-05-01T10:00:00Z", "remark": "Råte ved jordbånd"}
    assert post(tablet, "sync/push", items=[item])["results"][0]["status"] == "accepted"
    assert tablet.put(f"{api}/photos/{photo}", data=picture).ok

    assessment = post(engineer, "assessments", line=survey["data"]["line"]["id"], inputs={})["id"]
    post(engineer, f"assessments/{assessment}/calculate")
    result = post(engineer, f"assessments/{assessment}/submit")["calculation"]["result"]
    choice = result["recommendation"]["alternative"]
    report = post(head, f"assessments/{assessment}/decide", alternative=choice)["id"]
    shown = hashlib.sha256(head.get(f"{api}/reports/{report}/pdf").content).hexdigest()
    post(head, f"reports/{report}/sign", sha256=shown, passphrase=facts["logins"]["head"]["passphrase"])
    shell(WORK)
    wait_until(lambda: not shell(BUSY), "the jobs")
    cursor = tablet.get(f"{api}/sync/pull").json()["cursor"]
    feed = http(facts["api_key"]).get(f"{api}/gis/changes").json()
    interrupt(demo)
    draft, job = map(int, shell(QUEUE))
    kept = {name: facts[name] for name in ("logins", "device_token", "api_key")}
    return kept | {"keys": keys, "item": item, "cursor": cursor, "feed": feed, "draft": draft, "job": job}


def anonymous(member):
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
    home = Path(folder)
    (home / "facts.json").write_text(json.dumps(make(stack)))
    if url := stack.env.get("DATABASE_URL"):
        subprocess.run(["pg_dump", "--inserts", "-Ox", "-f", home / "postgresql.sql", url], check=True)
    with tarfile.open(sys.argv[1], "w:xz") as archive:
        for pattern in ("facts.json", "secret-key", "ca.pem", "files", "*.sql", "stolpe.sqlite3*"):
            for path in home.glob(pattern):
                archive.add(path, path.name, filter=anonymous)
