"""Which grades are learned from."""

from datetime import date

from inspections.decisions.ageing import grade_records
from inspections.field.fieldwork.components.replacements import replace
from inspections.field.fieldwork.models import Survey
from inspections.grid.register.models import Component, Pole
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line


def learned_from():
    rows = grade_records.read().rows["pole"]
    names = dict(Component.objects.values_list("pk", "pole__sequence"))
    return sorted((names[unit], *rest) for unit, *rest in rows[["unit", "age", "grade"]].tolist())


def test_removed_components_count_with_the_grade_that_stood_after_corrections(line, inspector, tablet):
    poles = list(line.poles.all())
    first, second = (make_survey(line, inspector, date=date(year, 6, 1)) for year in (2015, 2020))
    slip = observation(first, poles[1], 4)
    push(
        tablet, observation(first, poles[0], 5), slip, observation(first, poles[1], 2, supersedes=slip["id"])
    )
    replace(None, [poles[0].components.get(kind="pole").pk], date(2016, 3, 1), "forced")
    push(tablet, observation(second, poles[0], 1), observation(second, poles[1], 3))
    assert learned_from() == [(0, 4, 1), (0, 55, 5), (1, 55, 2), (1, 60, 3)]
    rows = grade_records.read().rows["pole"]
    assert (len(set(rows["unit"])), set(rows["inspector"])) == (3, {inspector.pk})


def test_a_patrol_counts_only_for_a_5_that_the_next_survey_came_too_late_for(line, inspector, tablet):
    poles = list(line.poles.all())
    first, patrol, second = (
        make_survey(line, inspector, date=date(year, 6, 1)) for year in (2015, 2017, 2020)
    )
    push(tablet, *(observation(first, pole, 3) for pole in poles[:2]))
    push(tablet, *(observation(patrol, pole, grade) for pole, grade in zip(poles, (5, 4, 5), strict=True)))
    Survey.objects.filter(pk=patrol.pk).update(kind="patrol")
    replace(None, [poles[i].components.get(kind="pole").pk for i in (0, 2)], date(2017, 7, 1), "forced")
    assert learned_from() == [(0, 55, 3), (1, 55, 3)]
    push(tablet, observation(second, poles[1], 4))
    assert learned_from() == [(0, 55, 3), (0, 60, 5), (1, 55, 3), (1, 60, 4)]


def test_a_factor_is_used_if_it_varies_and_has_few_values(department, inspector, tablet, monkeypatch):
    monkeypatch.setattr(grade_records, "MOST_VALUES", 5)
    line = make_line("A", department, poles=5, municipality="Åmli", factors={"soil": "rock"})
    for pole in line.poles.all():
        Pole.objects.filter(pk=pole.pk).update(factors={"height": str(pole.pk)})
    Pole.objects.filter(sequence=0).update(factors={"soil": "bog"})
    survey = make_survey(line, inspector)
    push(tablet, *(observation(survey, pole) for pole in line.poles.all()))
    found = grade_records.read()
    assert found.factors() == (["soil"], ["height"])
    assert sorted(found.labels(found.rows["pole"], "soil")) == ["bog", *["rock"] * 4]
