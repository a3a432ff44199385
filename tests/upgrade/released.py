"""The installation that release 0.1 left on each database. make.py packed it."""

import json
import re
import tarfile

import psycopg

from tests.tools import ROOT


def unpack(stack):
    """Put it in the stack's home and database. Returns its logins, keys and the like."""
    url = stack.env.get("DATABASE_URL")
    with tarfile.open(
        ROOT / "tests/data" / f"release-0.1-{'postgresql' if url else 'sqlite'}.tar.xz"
    ) as archive:
        archive.extractall(stack.home)
    if url:
        with psycopg.connect(url) as database:
            database.execute(re.sub(r"(?m)^\\.*", "", (stack.home / "postgresql.sql").read_text("utf-8")))
    return json.loads((stack.home / "facts.json").read_text())
