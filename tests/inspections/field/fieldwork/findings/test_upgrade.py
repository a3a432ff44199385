"""The real processes, on what the first release stored."""

import pytest

from tests.fixtures.fieldwork import announced
from tests.stack import Stack, http, wait_until
from tests.tools import ROOT

NAMES = [
    "open",
    "corrected",
    "imported",
    "nis",
    "retired",
    "outranked",
    "held",
    "rejected",
    "regraded",
    "repaired",
    "handled",
    "ordered",
]
_KEYS = """
from inspections.core.accounts import credentials
for name, kind in ("engineer", "personal"), ("inspector", "tablet"), ("second", "tablet"):
    print(credentials.issue(None, User.objects.get(username=name), kind, name)[1])
"""


@pytest.mark.slow
def test_an_upgrade_raises_what_was_lost_and_leaves_ended_what_a_person_ended(tmp_path, mailbox, settings):
    with Stack(tmp_path, STOLPE_SMTP_URL=f"smtp://{settings.EMAIL_HOST}:{settings.EMAIL_PORT}") as stack:
        assert stack.run("restore", ROOT / "tests" / "data" / "backup-lost-dangers.zip").stderr == ""
        office, tablet, second = map(http, stack.run("manage", "shell", "-v0", "-c", _KEYS).stdout.split())
        api = announced(stack.start("serve", "--port", "0")) + "/api/v1"
        wait_until(lambda: any("rejected, Pole" in m.get_content() for m in mailbox), "the upgrade's e-mail")

        found = office.get(f"{api}/findings").json()["results"]
        still_open = {NAMES[f["pole"] - 1]: f for f in found if not f["resolved_at"]}
        assert {name: (f["suggestion"], f["unconfirmed"]) for name, f in still_open.items()} == {
            "open": ("", False),
            "ordered": ("", False),
            "corrected": ("corrected", False),
            "imported": ("outranked", False),
            "nis": ("replaced", False),
            "retired": ("removed", False),
            "outranked": ("", False),
            "held": ("", True),
            "rejected": ("", True),
        }
        assert all(f["climbing_ban"] for f in still_open.values())
        assert [name for name, f in still_open.items() if f["acknowledged_by"]] == ["ordered"]
        assert {NAMES[f["pole"] - 1] for f in found if f["resolved_by"]} == {
            "regraded",
            "repaired",
            "handled",
        }
        assignments = [
            next(c for c in t.get(f"{api}/sync/pull").json()["changes"] if c["type"] == "assignment")
            for t in (tablet, second)
        ]
        assert [assignment["data"]["finished"] for assignment in assignments] == [True, False]
