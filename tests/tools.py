import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def need(*names):
    """The path of the first of these programs that is installed. Skips the test if none is."""
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"needs {names[0]}")
