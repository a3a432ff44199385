"""An engineer's corrections at a pole."""

import pytest

from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.models import Condition, Finding
from inspections.grid.register.models import Component
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import observation, push
from tests.fixtures.register import make_line
from tests.inspections.decisions.assessments.pages import Form, browser_of, stored


def form(engineer, component):
    client, url = browser_of(engineer), f"/components/{component.pk}/correct"
    assert url in client.get(component.pole.get_absolute_url()).text
    return Form(client, client.get(url))


def test_a_year_or_material_leaves_the_grade_and_the_danger(engineer, graded_line, component):
    Component.objects.update(year_assumed=True, material_assumed=True)
    form(engineer, component).save({"material": "salt"})
    assert (stored(component).material, component.material_assumed, component.year_assumed) == (
        "salt",
        False,
        True,
    )
    assert "from 1880 to 2024" in form(engineer, component).refused({"installed_year": 2025}).text
    form(engineer, component).save({"installed_year": 2024})
    assert (stored(component).installed_year, component.year_assumed, component.condition.grade) == (
        2024,
        False,
        5,
    )
    assert list(Finding.objects.values_list("resolved_at", "suggestion", "climbing_ban")) == [
        (None, "", True)
    ]
    assert AuditRecord.objects.filter(action="corrected", who=engineer.username).count() == 2


def test_a_grade_takes_a_reason_and_no_report_goes_unseen(engineer, graded_line, component, survey, tablet):
    page = form(engineer, component)
    assert "Say why" in page.refused({"grade": 3, "material": "salt"}).text
    assert stored(component).material == "creosote"
    push(tablet, observation(survey, component.pole, 5, remark="It is hollow"))
    again = page.refused({"grade": 3, "remark": "The wrong pole"})
    assert "Someone else changed" in again.text and Finding.objects.get().resolved_at is None
    again.save()
    assert (Condition.objects.get(pk=component.pk).grade, Finding.objects.get().resolved_by) == (3, engineer)

    other = Component.objects.get(pole__sequence=2, kind="foundation")
    form(engineer, other).save({"grade": 5, "remark": "Seen on the photo"})
    assert Finding.objects.get(resolved_at=None).component == other


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"material": "copper"}, "unknown_material"),
        ({"installed_year": 10**30}, "invalid"),
        ({"installed_year": 1970, "grade": 2, "remark": "Looks fine"}, "not_graded"),
    ],
)
def test_a_bad_correction_changes_nothing(engineer, component, body, code):
    assert api_as(engineer).post(f"/api/v1/components/{component.pk}/correct", body).json()["code"] == code
    assert (stored(component).installed_year, component.material) == (1960, "creosote")


def test_many_poles_are_marked_at_once_or_none(engineer, line, department):
    ids, url = list(line.poles.values_list("pk", flat=True)), f"/lines/{line.pk}/exposure"
    client, stranger = browser_of(engineer), make_line("Other", department).poles.first().pk
    assert "Choose among" in client.post(url, {"poles": [ids[1], stranger], "exposed": "true"}).text
    assert line.poles.filter(exposed=True).count() == 1
    client.post(url, {"poles": ids, "exposed": "true"})
    api_as(engineer).put(f"/api/v1{url}", {"poles": ids[:1], "exposed": None})
    assert list(line.poles.values_list("exposed", flat=True)) == [None, True, True]
    assert AuditRecord.objects.filter(object_type="pole").count() == 3
