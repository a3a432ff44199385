import pytest
from django.utils import timezone

from inspections.field.fieldwork.models import Survey
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.reports import approve
from tests.inspections.decisions.assessments.pages import browser_of, stored


@pytest.mark.parametrize(("left_out", "shown"), [("foundation", "2029-06-01"), ("conductor", "Overdue")])
def test_what_was_never_graded_gives_no_date_in_the_last_century(engineer, line, left_out, shown):
    grade_all(line, lambda sequence, kind: kind != left_out and 2)
    for url in (line.get_absolute_url(), "/lines"):
        page = browser_of(engineer).get(url).text
        assert shown in page and "1964-" not in page and "1965-" not in page


def test_ungraded_foundations_do_not_hasten_the_survey_that_a_decision_sets(head, engineer, line):
    today = timezone.localdate()
    grade_all(line, lambda sequence, kind: kind != "foundation" and 1)
    Survey.objects.update(date=today)
    approve(head, submit_new(engineer, line, INPUTS | {"alternatives": INPUTS["alternatives"][:1]}), "A0")
    assert stored(line).next_survey.year == today.year + 5
