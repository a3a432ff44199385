"""The product's settings, with a throw-away home. DATABASE_URL puts the tests on PostgreSQL."""

import atexit
import os
import shutil
import tempfile

os.environ["STOLPE_HOME"] = tempfile.mkdtemp(prefix="stolpe-test-")
atexit.register(shutil.rmtree, os.environ["STOLPE_HOME"], ignore_errors=True)

from backend.settings import *  # noqa: F403
from backend.settings import DATABASES, STOLPE_HOME

SECRET_KEY = "only for tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Tests in this process run jobs with `run_jobs`. Those about the broker start real processes: see stack.py.
CELERY_BROKER_URL = "memory://"
WHITENOISE_AUTOREFRESH = True  # or every test client would begin by listing all static files
_database = DATABASES["default"]
_database["CONN_MAX_AGE"] = 0
if "sqlite" in _database["ENGINE"]:
    _database["TEST"] = {"NAME": str(STOLPE_HOME / "test.sqlite3")}
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"test_stolpe_{os.getpid()}"}
