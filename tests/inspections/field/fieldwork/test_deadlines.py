from datetime import date

from inspections.field.fieldwork.components import deadlines, replacements
from tests.fixtures.fieldwork import make_survey, observation, push


def dates(line, years=5):
    return {d.kind: (d.first_graded_on, d.due_on) for d in deadlines.on_lines([line.pk], years).values()}


def test_grading_again_does_not_move_a_deadline(line, inspector, tablet):
    pole = line.poles.last()
    for day, grade in [
        (date(2014, 6, 1), 3),
        (date(2016, 2, 29), 4),
        (date(2020, 6, 1), 3),
        (date(2024, 6, 1), 4),
    ]:
        push(tablet, observation(make_survey(line, inspector, date=day), pole, grade, "foundation"))
    assert dates(line) == {"foundation": (date(2016, 2, 29), date(2021, 2, 28))}
    assert dates(line, None) == {"foundation": (date(2016, 2, 29), None)}


def test_a_corrected_grade_and_a_replaced_component_start_no_deadline(line, inspector, tablet):
    pole, earlier = line.poles.last(), make_survey(line, inspector, date=date(2016, 6, 1))
    slip = observation(earlier, pole, 4, "crossarm")
    push(
        tablet,
        slip,
        observation(earlier, pole, 2, "crossarm", supersedes=slip["id"]),
        observation(earlier, pole, 4),
    )
    replacements.replace(None, [pole.components.get(kind="pole").pk], date(2017, 1, 1), "forced")
    later = make_survey(line, inspector)
    push(tablet, observation(later, pole, 4), observation(later, pole, 4, "crossarm"))
    assert dates(line) == dict.fromkeys(("pole", "crossarm"), (date(2024, 6, 1), date(2029, 6, 1)))


def test_a_grade_4_where_people_pass_beneath_is_due_at_once(line, survey, tablet, pole):
    push(tablet, observation(survey, pole, 4))
    (deadline,) = deadlines.on_lines([line.pk], 5).values()
    assert (deadline.due_on, deadline.is_overdue) == (survey.date, True)
