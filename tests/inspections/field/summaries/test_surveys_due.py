import pytest

from tests.fixtures.assessments import grade_all
from tests.inspections.decisions.assessments.pages import browser_of


@pytest.mark.parametrize(("left_out", "shown"), [("foundation", "2029-06-01"), ("conductor", "Overdue")])
def test_what_was_never_graded_gives_no_date_in_the_last_century(engineer, line, left_out, shown):
    grade_all(line, lambda sequence, kind: kind != left_out and 2)
    for url in (line.get_absolute_url(), "/lines"):
        page = browser_of(engineer).get(url).text
        assert shown in page and "1964-" not in page and "1965-" not in page
