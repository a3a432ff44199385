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
SLOW = ("access", "backend", "browser", "crashes", "test_schemathesis", "upgrade")
# Set by .ci/run, which has everything installed and runs the suite on both databases.
NO_SKIPS = bool(os.environ.get("STOLPE_TEST_NO_SKIPS"))


def pytest_configure(config):
    for name in DATABASES:
        config.addinivalue_line("markers", f"{name}: runs only on this database")


def pytest_collection_finish():
    gc.freeze()  # what is imported by now lives for good, and need not be searched for garbage


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):  # so that no process is left alone with a slow file at the end
        items.sort(key=lambda item: not item.nodeid.removeprefix("tests/").startswith(SLOW))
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
