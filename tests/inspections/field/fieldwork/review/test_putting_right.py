"""Putting a mistake right must not destroy what was right."""

import datetime
import importlib
import itertools
import uuid

import pytest
from django.apps import apps
from django.db import transaction

from inspections.core.accounts import credentials
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import conditions, replacements
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Condition, Erasure, Finding, Observation
from inspections.field.fieldwork.photos import gallery
from inspections.integration.files.datasets import COLLECTIONS
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push, standing_on_tablet

PHOTO, OTHER_PHOTO = "a" * 64, "b" * 64
erased_entries = importlib.import_module("inspections.field.fieldwork.migrations.0006_erased_entries")


def at(pole, minute):
    position = {"latitude": pole.latitude, "longitude": pole.longitude, "accuracy": 5}
    return {"position": position, "observed_at": f"2024-06-03T10:{minute:02}:00Z"}


def correction(earlier, **changes):
    return earlier | {"id": str(uuid.uuid4()), "supersedes": earlier["id"]} | changes


def released_move(survey, entry, source, pole):
    """The released app's two items: the copy has all that the entry had, inherited or not."""
    copy = correction(entry, pole=pole.pk, supersedes=None)
    return [item(survey, "withdrawal", source, supersedes=entry["id"]), copy]


def grades():
    return dict(Condition.objects.values_list("component__pole__sequence", "grade"))


def notes(pole):
    """The remarks and photos that count at the pole."""
    entries = pole.observations.filter(status="accepted")
    remarks = {o.remark for o in entries if o.remark and not entries.filter(supersedes=o.pk).exists()}
    return remarks, {picture.sha256 for picture in gallery.of_poles([pole.pk])}


def settle(user, kind, action, *entries, **fields):
    body = {"ids": [entry["id"] for entry in entries], "action": action, **fields}
    assert api_as(user).post(f"/api/v1/review/{kind}", body).status_code == 204


def listed(user, kind):
    return api_as(user).get(f"/api/v1/review/{kind}").json()["results"]


@pytest.fixture
def forgot_next(survey, line):
    """The first pole graded 2 with a photo and a remark, and then graded 4 from the last."""
    first, last = line.poles.first(), line.poles.last()
    right = observation(survey, first, 2, remark="Nest", photos=[PHOTO], **at(first, 0))
    return first, last, right, correction(right, grade=4, **at(last, 5))


@pytest.mark.slow
def test_a_released_apps_move_leaves_the_photo_and_remark_in_any_order(tablet, survey, forgot_next):
    first, last, right, wrong = forgot_next
    for order in itertools.permutations([right, wrong, *released_move(survey, wrong, first, last)]):
        with transaction.atomic():
            assert [push(tablet, entry) for entry in order] == 4 * [["accepted"]]
            assert grades() == {0: 2, 2: 4} and push(tablet, *order) == 4 * ["duplicate"]
            assert (notes(first), notes(last)) == (({"Nest"}, {PHOTO}), (set(), set()))
            transaction.set_rollback(True)


def test_a_released_app_can_go_on_with_its_copy_before_it_has_pulled(tablet, survey, line, forgot_next):
    first, last, right, wrong = forgot_next
    withdrawal, copy = released_move(survey, wrong, first, last)
    push(tablet, right, wrong, withdrawal, copy)
    push(tablet, better := correction(copy, grade=3, photos=[PHOTO, OTHER_PHOTO], **at(last, 7)))
    assert grades() == {0: 2, 2: 3} and notes(last) == (set(), {OTHER_PHOTO})
    push(tablet, item(survey, "withdrawal", last, supersedes=better["id"]))
    assert grades() == {0: 2, 2: 4} and notes(last) == (set(), set())
    middle = line.poles.all()[1]
    push(tablet, *released_move(survey, copy, last, middle))
    assert grades() == {0: 2, 1: 4} and notes(middle) == (set(), set())


def test_withdrawing_a_remark_leaves_a_colleagues_grade(tablet, inspector, department, line, pole):
    colleague = make_user("colleague", department, "inspector")
    survey, theirs = make_survey(line, inspector, colleague), api_as(colleague, "tablet")
    push(theirs, grade := observation(survey, pole, 4, **at(pole, 0)))
    remark = correction(grade, remark="Wrong pole", **at(pole, 1))
    push(tablet, remark, item(survey, "withdrawal", pole, supersedes=remark["id"]))
    assert grades() == {0: 4} and notes(pole) == (set(), set())
    pulled = pull(theirs)[0]
    assert standing_on_tablet(pulled) == standing_on_tablet(pulled, released=True) == {grade["id"]}


@pytest.mark.parametrize(("alone", "expected"), [({}, {}), ({"alone": True}, {0: 4})])
def test_a_grade_goes_with_the_photo_just_added_to_it_unless_that_is_withdrawn_alone(
    tablet, survey, pole, alone, expected
):
    grade = observation(survey, pole, 4, **at(pole, 0))
    photo = correction(grade, photos=[PHOTO], **at(pole, 1))
    push(tablet, grade, photo, item(survey, "withdrawal", pole, supersedes=photo["id"], **alone))
    assert grades() == expected
    assert push(tablet, item(survey, "withdrawal", pole, supersedes=grade["id"], alone="yes")) == ["rejected"]


def test_a_five_that_counts_again_is_raised_again(tablet, survey, pole, engineer):
    five = observation(survey, pole, 5)
    push(tablet, five, three := correction(five, grade=3))
    resolutions.confirm(engineer, {Finding.objects.get().pk: None})
    push(tablet, item(survey, "withdrawal", pole, supersedes=three["id"]))
    assert Finding.objects.get(resolved_at=None).climbing_ban


def test_what_is_withdrawn_stays_readable_and_out_of_the_exports(client, tablet, survey, forgot_next, head):
    first, last, right, wrong = forgot_next
    push(
        tablet,
        right,
        wrong := wrong | {"remark": "Nest. <b>Split"},
        *released_move(survey, wrong, first, last),
    )
    client.force_login(head)
    for url in (
        survey.get_absolute_url(),
        first.get_absolute_url(),
        f"/surveys/{survey.pk}/poles/{first.pk}",
    ):
        page = client.get(url).text
        assert "Nest. &lt;b&gt;Split" in page and "grade-4" in page and "Withdrawn" in page
    assert f"Moved to {last.nis_id}" in page and 'name="ids"' not in page
    exported = COLLECTIONS["grades"]
    rows = [f.properties for f in exported.load(list(exported.visible(None).values_list("pk", flat=True)))]
    assert {(row["grade"], row["remark"]) for row in rows} == {(2, "Nest"), (4, "<b>Split")}


@pytest.mark.parametrize(("action", "expected"), [("accept", {0: 2, 2: 4}), ("dismiss", {2: 4})])
def test_an_engineer_decides_on_what_the_last_release_erased(
    client, tablet, survey, line, forgot_next, engineer, outsider, action, expected
):
    first, last, right, wrong = forgot_next
    middle = line.poles.all()[1]
    slip = observation(survey, middle, 3, **at(middle, 20))
    photo = correction(slip, photos=[OTHER_PHOTO], **at(middle, 21))
    withdrawal, copy = released_move(survey, wrong, first, last)
    push(tablet, right, wrong, copy, slip, photo)
    # As that release left them: a withdrawal took the whole chain.
    for entry in (withdrawal, item(survey, "withdrawal", middle, supersedes=photo["id"])):
        fields = {key: entry[key] for key in ("id", "type", "supersedes", "observed_at")}
        Observation.objects.create(**fields, survey=survey, pole_id=entry["pole"])
    Observation.objects.exclude(pk=copy["id"]).update(status="withdrawn")
    conditions.settle([first.pk, middle.pk])

    erased_entries.list_erased(apps, None)
    push(tablet, item(survey, "nothing_to_report", first))
    assert [row["id"] for row in listed(engineer, "erased")] == [right["id"]] and not listed(
        outsider, "erased"
    )
    assert grades() == {2: 4} and attention.review_count(engineer) == 1
    client.force_login(engineer)
    assert "Nest" in client.get("/surveys/review").text
    settle(engineer, "erased", action, right)
    push(tablet, item(survey, "nothing_to_report", first))
    assert grades() == expected and not listed(engineer, "erased")
    assert (notes(first) if action == "accept" else notes(last)) == ({"Nest"}, {PHOTO})
    assert (notes(last) if action == "accept" else notes(first)) == (set(), set())


@pytest.mark.parametrize("before_the_upgrade", [False, True])
def test_a_grade_that_both_poles_had_is_listed_when_a_released_app_moves_all(
    tablet, survey, forgot_next, engineer, before_the_upgrade
):
    """Tapping the grade that is lit makes no entry, so it is the first pole's own that is moved."""
    first, last, right, wrong = forgot_next
    same = observation(survey, first, 3, "crossarm", remark="Rust", photos=[OTHER_PHOTO], **at(first, 1))
    new = observation(survey, first, 1, "clamps", **at(last, 6))
    push(tablet, right, same, wrong, new)
    push(
        tablet, *(sent for entry in (same, wrong, new) for sent in released_move(survey, entry, first, last))
    )
    if before_the_upgrade:
        Erasure.objects.all().delete()
        erased_entries.list_erased(apps, None)
    assert [row["id"] for row in listed(engineer, "erased")] == [same["id"]]
    settle(engineer, "erased", "accept", same)
    assert Condition.objects.filter(component__kind="crossarm", grade=3).count() == 2
    assert (notes(first), notes(last)) == (({"Nest", "Rust"}, {PHOTO, OTHER_PHOTO}), (set(), set()))
    assert not listed(engineer, "erased")


@pytest.mark.parametrize("positions", [True, False])
def test_the_offices_move_takes_the_whole_visit_and_no_other(
    tablet, survey, forgot_next, engineer, positions
):
    first, last, right, wrong = forgot_next
    own_defect = item(survey, "defect", first, remark="Sign", **at(first, 1))
    visit = [
        item(
            survey, "observation", first, checkpoint="wood", legs=[{"circumference_cm": 80, "shell_mm": 60}]
        ),
        item(survey, "observation", first, checkpoint="corridor", answer=False),
        item(survey, "defect", first, remark="Stay"),
    ]
    visit = [entry | at(last, 6) | ({} if positions else {"position": None}) for entry in visit]
    push(tablet, right, own_defect, wrong, *visit)
    (row,) = listed(engineer, "far")
    assert {o["id"] for o in row["visit"]} == {entry["id"] for entry in visit}
    assert [o["id"] for o in row["replaces"]] == [right["id"]]
    settle(engineer, "far", "move", wrong, pole=last.pk)
    assert grades() == {0: 2, 2: 4} and not listed(engineer, "far")
    assert (notes(first), notes(last)) == (({"Nest", "Sign"}, {PHOTO}), ({"Stay"}, set()))
    assert {o.checkpoint for o in last.observations.all()} == {"pole", "wood", "corridor", ""}


def test_the_page_names_the_visit_first_and_leaves_what_is_unticked(
    client, tablet, survey, forgot_next, engineer
):
    first, last, right, wrong = forgot_next
    stay, sign = (item(survey, "defect", first, remark=text, **at(last, 6)) for text in ("Stay", "Sign"))
    push(tablet, right, wrong, stay, sign, observation(survey, last, 1, remark="Already graded"))
    client.force_login(engineer)
    assert 'name="ask"' in client.get("/surveys/review?kind=far").text
    form = {"action": "move", "ids": wrong["id"], "pole": last.nis_id}
    page = client.post("/surveys/review/far", form | {"ask": ""}).text
    assert all(text in page for text in ("Stay", "Sign", "Counts again", "Already graded"))
    assert grades() == {0: 4, 2: 1}
    assert "valid UUID" in client.post("/surveys/review/far", form | {"named": "", "along": "x"}).text
    client.post("/surveys/review/far", form | {"named": "", "along": [stay["id"], right["id"]]})
    assert grades() == {0: 2, 2: 4} and notes(first)[0] == {"Nest", "Sign"}


def test_the_offices_move_of_a_note_invents_no_grade(client, tablet, survey, forgot_next, engineer):
    first, last, right, wrong = forgot_next
    crossarm = observation(survey, first, 3, "crossarm", remark="Rust", **at(first, 1))
    photo = correction(crossarm, photos=[OTHER_PHOTO], **at(last, 6))
    push(tablet, right, wrong, crossarm, photo, correction(photo, remark="Rust. Bent", **at(last, 7)))
    client.force_login(engineer)
    form = {"ask": "", "action": "move", "ids": wrong["id"], "pole": last.nis_id}
    assert client.post("/surveys/review/far", form).text.count("Only what was added moves") == 2
    settle(engineer, "far", "move", wrong, pole=last.pk)
    assert Condition.objects.get(component__kind="crossarm").component.pole == first
    assert (notes(first), notes(last)) == (({"Nest", "Rust"}, {PHOTO}), ({"Crossarm: Bent"}, {OTHER_PHOTO}))


def test_a_held_withdrawal_names_what_releasing_it_takes_back(client, tablet, survey, pole, engineer):
    push(tablet, grade := observation(survey, pole, 4, remark="Split"))
    surveys.close(None, survey)
    push(tablet, item(survey, "withdrawal", pole, supersedes=grade["id"]))
    client.force_login(engineer)
    page = client.get("/surveys/review?kind=held").text
    assert "Takes back" in page and "Split" in page


def test_a_far_grade_stays_listed_when_a_note_is_added_with_no_position(tablet, forgot_next, engineer):
    first, _last, right, wrong = forgot_next
    note = correction(wrong, remark="Nest. Split", position=None, observed_at="2024-06-03T10:06:00Z")
    push(tablet, right, wrong, note)
    assert [row["id"] for row in listed(engineer, "far")] == [wrong["id"]]
    settle(engineer, "far", "dismiss", wrong)
    assert grades() == {0: 2} and notes(first) == ({"Nest"}, {PHOTO})


def test_a_pole_that_could_not_be_inspected_is_not_visited(client, tablet, survey, line, engineer):
    one, two, three = line.poles.all()
    push(
        tablet,
        item(survey, "not_inspected", one, remark="No access"),
        observation(survey, two, 3, "conductor"),
        item(survey, "not_inspected", two, remark="Pole not found"),
        observation(survey, three),
    )
    url, office = f"/api/v1/surveys/{survey.pk}", api_as(engineer)
    assert [office.get(url).json()[key] for key in ("visited_count", "not_inspected_count")] == [1, 2]
    push(tablet, observation(survey, one))
    assert [office.get(url).json()[key] for key in ("visited_count", "not_inspected_count")] == [2, 1]
    client.force_login(engineer)
    assert "2 / 3" in client.get("/surveys").text


@pytest.mark.parametrize("action", ["dismiss", "move"])
def test_a_dismissed_grade_leaves_the_tablet_and_can_be_given_again(
    tablet, inspector, survey, line, pole, engineer, action
):
    revoked = api_as(inspector, "tablet")
    credentials.revoke(None, revoked.credential)
    push(revoked, held := observation(survey, pole, 4))
    cursor = pull(tablet)[1]
    settle(engineer, "held", action, held, pole=line.poles.last().pk)
    pulled = pull(tablet, cursor)[0]
    (dismissal,) = [data for data in pulled.values() if data.get("supersedes") == held["id"]]
    assert (dismissal["dismissed"], "moved" in dismissal) == (True, action == "move")
    assert held["id"] not in standing_on_tablet(pulled | {("observation", held["id"]): held}, released=True)
    assert push(tablet, correction(held, supersedes=None)) == ["accepted"] and grades()[0] == 4


def test_a_defect_that_is_over_is_marked_on_its_reporters_tablet(tablet, survey, pole, component, engineer):
    sign = item(survey, "defect", pole, remark="Sign")
    reworded = correction(sign, remark="The sign is missing")
    crack = item(survey, "defect", pole, remark="Crack", checkpoint="pole")
    tree = item(survey, "defect", pole, remark="Tree", urgent=True)
    push(tablet, sign, reworded, crack, tree)
    cursor = pull(tablet)[1]
    for over, end_it in (
        (reworded, lambda: settle(engineer, "defects", "accept", reworded)),
        (tree, lambda: resolutions.resolve(engineer, Finding.objects.get(), "Felled")),
        (crack, lambda: replacements.replace(None, [component.pk], datetime.date(2025, 1, 1), "planned")),
    ):
        assert "put_right" not in pull(tablet)[0]["observation", over["id"]]
        end_it()
        pulled, cursor = pull(tablet, cursor)
        assert pulled["observation", over["id"]]["put_right"]
    push(tablet, item(survey, "withdrawal", pole, supersedes=reworded["id"], alone=True))
    assert not listed(engineer, "defects")


def test_a_removed_photo_leaves_the_offices_pages(client, tablet, survey, line, pole, engineer):
    five = observation(survey, pole, 5, photos=[PHOTO, OTHER_PHOTO])
    unlisted = item(survey, "unlisted_pole", remark="One more", photos=["c" * 64])
    push(tablet, five, correction(five, photos=[PHOTO]), unlisted, correction(unlisted, photos=[]))
    client.force_login(engineer)
    for shown in (survey, line, pole, pole.components.get(kind="pole"), Finding.objects.get()):
        assert [p.sha256 for p in client.get(shown.get_absolute_url()).context["pictures"]] == [PHOTO]
    assert client.get(survey.get_absolute_url()).context["figures"]["missing_photos"] == 1


def test_a_regrades_reason_stands_beside_the_inspectors_remark(
    client, tablet, survey, pole, component, engineer
):
    push(tablet, observation(survey, pole, 4, remark="Woodpecker holes"))
    url = f"/api/v1/components/{component.pk}/regrade"
    api_as(engineer).post(url, {"grade": 3, "remark": "Shallow on the photo"})
    both = f"Woodpecker holes — {engineer}: Shallow on the photo"
    client.force_login(engineer)
    assert both in client.get(pole.get_absolute_url()).text
    assert both in [data.get("remark") for data in pull(tablet)[0].values()]
    api_as(engineer).post(url, {"grade": 2, "remark": "x" * 4000})
    (longest,) = notes(pole)[0]
    assert longest.startswith(both) and len(longest) == 4000
