import datetime
import itertools

import pytest
from django.db import transaction
from django.utils import timezone

from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Condition, KeptItem, Observation
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line


def test_a_pushed_grade_updates_the_components_theta(department, inspector, engineer, tablet):
    today = timezone.localdate()
    line = make_line("Old", department, poles=1, year=today.year - 61)
    push(tablet, observation(make_survey(line, inspector, date=today), line.poles.get(), 5, "conductor"))
    rows = {row["kind"]: row for row in api_as(engineer).get(f"/api/v1/lines/{line.pk}/components").json()}
    assert (rows["conductor"]["theta"], rows["conductor"]["five_year_failure"]) == pytest.approx(
        (61.90, 0.41), abs=0.005
    )
    assert (rows["pole"]["grade"], rows["pole"]["theta"], rows["foundation"]["theta"]) == (None, 73.83, None)


def test_each_item_gets_its_own_answer_and_none_is_lost(tablet, survey, pole):
    first = observation(survey, pole, 3)
    sent = [first, first, first | {"grade": 4}, observation(survey, pole, 7), "nonsense"]
    assert push(tablet, *sent) == ["accepted", "duplicate", "conflict", "rejected", "rejected"]
    assert (Observation.objects.count(), KeptItem.objects.count(), Condition.objects.get().grade) == (1, 3, 3)


def test_the_grade_that_counts_does_not_depend_on_the_order_of_arrival(tablet, inspector, survey, line, pole):
    wrong = observation(survey, pole, 5)
    earlier = observation(make_survey(line, inspector, date=datetime.date(2019, 1, 1)), pole, 4)
    for order in itertools.permutations(
        [wrong, observation(survey, pole, 2, supersedes=wrong["id"]), earlier]
    ):
        with transaction.atomic():
            for item in order:
                push(tablet, item)
            assert Condition.objects.get().grade == 2
            transaction.set_rollback(True)


def test_a_late_upload_never_lands_on_a_replacement(tablet, survey, pole, component):
    replacements.replace(None, [component.pk], datetime.date(2024, 8, 1), "forced")
    push(tablet, observation(survey, pole, 5))
    assert Condition.objects.get().component == component
