"""The installation that each release left on each database. make.py packed them."""

import json
import re
import tarfile

import psycopg

from tests.tools import ROOT

RELEASES = ("0.1", "0.2")  # commits 401bca3 and 468f57c


def unpack(stack, release=RELEASES[0]):
    """Put a release's installation in the stack's home and database. Returns its logins and keys."""
    url = stack.env.get("DATABASE_URL")
    with tarfile.open(
        ROOT / "tests/data" / f"release-{release}-{'postgresql' if url else 'sqlite'}.tar.xz"
    ) as archive:
        archive.extractall(stack.home)
    if url:
        with psycopg.connect(url) as database:
            database.execute(re.sub(r"(?m)^\\.*", "", (stack.home / "postgresql.sql").read_text("utf-8")))
    return json.loads((stack.home / "facts.json").read_text())
