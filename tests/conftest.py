import gc
import os
from pathlib import Path

import pytest
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, settings

import backend.celery  # noqa: F401
from inspections.decisions.reports.signing import locks
from inspections.field.checklists import versions
from tests import migrated

pytest.register_assert_rewrite("tests.fixtures")
pytest_plugins = [
    f"tests.fixtures.{file.stem}" for file in sorted(Path(__file__).parent.glob("fixtures/[a-z]*.py"))
]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Each test that is marked with a database's name runs only on that database.
DATABASES = ("postgresql", "sqlite")
# These start whole installations, or a browser, so all their tests count as marked `slow`.
WHOLE_SYSTEM = (
    "browser/",
    "crashes/",
    "upgrade/",
    "test_schemathesis.py",
    "backend/test_backups.py",
    "backend/test_demo.py",
    "backend/test_deployment.py",
    "backend/test_network.py",
    "backend/test_packaging.py",
    "backend/test_restoring.py",
)
# The short run keeps this one, which takes a grade through a browser, a real worker and a signature.
WHOLE_WAY = "browser/test_whole_way.py"
# Set by .ci/run, which has everything installed and runs the suite on both databases.
NO_SKIPS = bool(os.environ.get("STOLPE_TEST_NO_SKIPS"))


def pytest_configure(config):
    for name in DATABASES:
        config.addinivalue_line("markers", f"{name}: runs only on this database")
    config.addinivalue_line("markers", "slow: left to `./run test --all`")


def pytest_itemcollected(item):
    if _path(item).startswith(WHOLE_SYSTEM) and _path(item) != WHOLE_WAY:
        item.add_marker("slow")


def _path(item):
    return item.nodeid.removeprefix("tests/").partition("::")[0]


def _turn(item):
    """Slow files go first, so that no process is left alone with one. The browser's stay together."""
    path = _path(item)
    return not path.startswith("browser/"), not path.startswith((*WHOLE_SYSTEM, "access/"))


def pytest_collection_finish():
    gc.freeze()  # what is imported by now lives for good, and need not be searched for garbage
    gc.set_threshold(20_000)  # as in the product


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        items.sort(key=_turn)
    (other,) = set(DATABASES) - {connection.vendor}
    theirs = [item for item in items if item.get_closest_marker(other)]
    if NO_SKIPS:
        config.hook.pytest_deselected(items=theirs)
        items[:] = [item for item in items if item not in theirs]
    for item in theirs:
        item.add_marker(pytest.mark.skip(reason=f"needs {other}; DATABASE_URL picks the database"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if NO_SKIPS and report.skipped:
        report.outcome, report.longrepr = "failed", f"No test may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def django_db_keepdb():
    """On SQLite, start from a database that is migrated."""
    if connection.vendor == "sqlite":
        migrated.copy_to(connection.settings_dict["TEST"]["NAME"])
    return connection.vendor == "sqlite"


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Each process has a database of its own already: see settings.py."""


@pytest.fixture(autouse=True)
def _quick_locks_and_english(monkeypatch):
    monkeypatch.setattr(locks, "COST", 4)
    translation.activate("en")


@pytest.fixture(autouse=True)
def _no_remembered_checklists():
    """A version never changes, except by a test's rollback."""
    versions.get.cache_clear()
