"""An empty, migrated SQLite database. Copying it saves seconds for each installation that a test makes."""

import fcntl
import functools
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.tools import ROOT


def copy_to(target):
    Path(target).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    shutil.copy(_template(), target)


@functools.cache
def _template():
    """Made by the real migrations, and again whenever one of them or a dependency has changed."""
    sources = [*sorted(ROOT.glob("inspections/**/migrations/0*.py")), ROOT / "backend/settings.py"]
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, [*sources, ROOT / "requirements.txt"])))
    template = ROOT / ".pytest_cache" / f"migrated-{digest.hexdigest()[:16]}.sqlite3"
    template.parent.mkdir(exist_ok=True)
    with (template.parent / "migrated.lock").open("w") as lock, tempfile.TemporaryDirectory() as home:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not template.exists():
            env = {"PATH": os.environ["PATH"], "STOLPE_HOME": home, "STOLPE_SECRET_KEY": "only for tests" * 4}
            migrate = ["-m", "django", "migrate", "-v0", "--skip-checks", "--settings", "backend.settings"]
            subprocess.run([sys.executable, *migrate], env=env, cwd=ROOT, check=True)
            for outdated in template.parent.glob("migrated-*"):
                outdated.unlink()
            Path(shutil.copy(Path(home, "stolpe.sqlite3"), template.with_suffix(".new"))).replace(template)
    return template
