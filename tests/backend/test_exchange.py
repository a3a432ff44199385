import json

import pytest

from tests.fixtures.files import SAMPLE_GRADES, SAMPLE_POLES
from tests.stack import Stack


@pytest.mark.slow
def test_a_fresh_home_with_no_worker_imports_and_exports(tmp_path):
    with Stack(tmp_path / "home") as stack:

        def imported(*arguments):
            return json.loads(stack.run("import", *map(str, arguments), "--json").stdout)

        assert imported("poles", SAMPLE_POLES, "--dry-run")["created"] == 20
        early = stack.run("import", "grades", str(SAMPLE_GRADES))
        assert early.returncode == 1 and "Traceback" not in early.stderr
        assert "grades.csv, row 2, column Objektnummer: There is no pole “0011200”" in early.stderr
        assert imported("poles", SAMPLE_POLES)["created"] == 20
        assert imported("grades", SAMPLE_GRADES)["created"] == 120
        assert stack.run("export", "poles", str(tmp_path / "poles.xlsx")).stdout.startswith("Wrote 20 rows")
        assert imported("poles", tmp_path / "poles.xlsx", "--map", "exposed=")["unchanged"] == 20
