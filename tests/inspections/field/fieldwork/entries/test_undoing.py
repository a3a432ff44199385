"""Two rules, over random days of work by several people, uploaded in any order.

Undoing a mistake gives back the state before it, with everyone else's work. And nothing is removed or
cancelled without being named first.
"""

import contextlib
import datetime
import random
import re
import uuid

import pytest
from django.db import transaction

from inspections.core.accounts import credentials
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Condition, Observation
from inspections.field.fieldwork.photos import gallery
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import item, make_survey, pull, push, standing_on_tablet

CHECKPOINTS = ["pole", "crossarm", "insulator"]
UNDOINGS = [
    "withdraw", "move", "withdraw_as_released", "move_as_released", "office_withdraw", "office_move",
    "dismiss",
]  # fmt: skip


class Crew:
    """Three inspectors who make items as the app does. Each queue holds (inspector, item)."""

    def __init__(self, seed, line, department):
        self.chance = random.Random(seed)
        inspectors = [make_user(name, department, "inspector") for name in "abc"]
        self.tablets = [api_as(inspector, "tablet") for inspector in inspectors]
        self.revoked = [api_as(inspector, "tablet") for inspector in inspectors]
        for tablet in self.revoked:
            credentials.revoke(None, tablet.credential)
        self.survey = make_survey(line, *inspectors)
        self.poles = list(line.poles.all())
        self.clock = datetime.datetime(2024, 6, 3, tzinfo=datetime.UTC)

    def walk_on(self):
        self.clock += datetime.timedelta(minutes=self.chance.choice([3, 20, 90]))

    def new_id(self):
        return str(uuid.UUID(int=self.chance.getrandbits(128)))

    def record(self, kind, pole, at, earlier=None, **fields):
        """An item for ``pole``, made while standing ``at`` one. A correction repeats the ``earlier`` item."""
        self.clock += datetime.timedelta(seconds=5)
        position = {"latitude": at.latitude, "longitude": at.longitude, "accuracy": 5}
        made = item(self.survey, kind, pole, id=self.new_id(), observed_at=self.clock.isoformat())
        inherited = {**earlier, "supersedes": earlier["id"]} if earlier else {}
        return inherited | made | {"position": position} | fields

    def withdrawal(self, entry, **more):
        return item(self.survey, "withdrawal", id=self.new_id(), supersedes=entry["id"], **more) | {
            "pole": entry["pole"]
        }

    def copy(self, entry, pole):
        return {k: v for k, v in entry.items() if k != "supersedes"} | {"id": self.new_id(), "pole": pole.pk}

    def photo(self):
        return f"{self.chance.getrandbits(256):064x}"

    def grade(self, pole, at, checkpoint, earlier):
        other_grades = [grade for grade in range(1, 6) if not earlier or grade != earlier["grade"]]
        grade = self.chance.choice(other_grades)
        return self.record("observation", pole, at, earlier, checkpoint=checkpoint, grade=grade)

    def good_work(self, latest, places, steps):
        """Grades, corrections and notes, each made at its pole. ``latest`` has each place's last item."""
        queue = []
        for _ in range(steps):
            self.walk_on()
            pole, checkpoint = place = self.chance.choice(places)
            earlier = latest.get(place)
            if earlier and self.chance.random() < 0.6:
                notes = {"remark": f"Note {len(queue)}", "photos": [*earlier.get("photos", []), self.photo()]}
                latest[place] = self.record("observation", pole, pole, earlier, **notes)
            else:
                latest[place] = self.grade(pole, pole, checkpoint, earlier)
            queue.append((self.chance.randrange(3), latest[place]))
        return queue

    def upload(self, queue, tablets=None):
        """In a random order and in random batches, some of them twice."""
        queue = self.chance.sample(queue, len(queue))
        while queue:
            who = queue[0][0]
            batch = [entry for entry in queue if entry[0] == who][: self.chance.randint(1, 6)]
            assert not {"rejected", "conflict"} & {
                *push((tablets or self.tablets)[who], *(e for _, e in batch))
            }
            if self.chance.random() < 0.9:
                queue = [entry for entry in queue if entry not in batch]


@contextlib.contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def standing():
    return corrections.current(Observation.objects.filter(status="accepted"))


def state(crew, engineer):
    """All that the office and a tablet show, less the IDs and times in which a copy differs."""
    on_tablet = standing_on_tablet(pull(crew.tablets[0])[0])
    assert on_tablet == {str(o.pk) for o in standing()}
    return {
        "grades": set(Condition.objects.values_list("component", "grade", "disputed")),
        "entries": sorted(
            (
                o.pole_id,
                o.type,
                o.checkpoint,
                o.grade or 0,
                o.remark,
                o.inspector_id,
                o.details.get("photos", []),
            )
            for o in standing()
        ),
        "photos": {(p.observation.pole_id, p.sha256) for p in gallery.of_poles([p.pk for p in crew.poles])},
        "visited": api_as(engineer).get(f"/api/v1/surveys/{crew.survey.pk}").json()["visited_count"],
        "waiting": {
            kind: attention.to_review(engineer)[kind].count() for kind in ("held", "far", "defects", "erased")
        },
    }


def confirm(client, url, action, ids, **fields):
    """As an engineer does it on the page. Whatever stops counting must have been on that page."""
    before = {str(o.pk) for o in Observation.objects.filter(status="accepted")}
    page = client.post(url, {"ask": "", "action": action, "ids": ids, **fields}).text
    along = re.findall(r'name="along" value="([^"]+)"', page)
    assert before == {str(o.pk) for o in Observation.objects.filter(status="accepted")}
    answer = client.post(url, {"named": "", "action": action, "ids": ids, "along": along, **fields})
    assert answer.status_code == 302
    assert before - {str(o.pk) for o in Observation.objects.filter(status="accepted")} == {*ids, *along}


@pytest.mark.parametrize("undoing", UNDOINGS)
@pytest.mark.parametrize("seed", range(2))
def test_undoing_a_visit_to_the_wrong_pole_is_as_if_it_had_not_happened(
    line, department, engineer, client, seed, undoing
):
    crew = Crew(f"{seed} {undoing}", line, department)
    chance = crew.chance
    wrong, right, third = chance.sample(crew.poles, 3)
    latest = {}
    work = crew.good_work(latest, [(pole, at) for pole in (wrong, third) for at in CHECKPOINTS], 10)
    who, mistaken_checkpoints = chance.randrange(3), chance.sample(CHECKPOINTS, 2)
    work.append((who, crew.record("defect", wrong, wrong, remark="Seen at the pole itself")))

    # The inspector walks on, forgets Next, and records the right pole's state on the wrong one.
    crew.walk_on()
    answers, meant = [], []
    for checkpoint in mistaken_checkpoints:
        steps = [crew.grade(wrong, right, checkpoint, latest.get((wrong, checkpoint)))]
        photos = [crew.photo() for _ in range(chance.randint(0, 2))]
        for photo in photos:
            steps.append(
                crew.record(
                    "observation", wrong, right, steps[-1], photos=[*steps[-1].get("photos", []), photo]
                )
            )
        answers.append(steps)
        meant.append(crew.copy(steps[-1], right) | {"remark": "", "photos": photos})
    if "move" in undoing:
        for fields in (
            {"checkpoint": "wood", "legs": [{"circumference_cm": 80, "shell_mm": 60}]},
            {"checkpoint": "corridor", "answer": False},
        ):
            answers.append([crew.record("observation", wrong, right, **fields)])
        answers.append([crew.record("defect", wrong, right, remark="Seen at the next pole")])
        meant += [crew.copy(steps[0], right) for steps in answers[2:]]
    else:
        meant = []
    mistake = [(who, step) for steps in answers for step in steps]
    untouched = [(wrong, at) for at in CHECKPOINTS if at not in mistaken_checkpoints]
    work += crew.good_work(latest, [*untouched, (third, "pole")], 4)

    with rolled_back():
        crew.upload(work + [(who, entry) for entry in meant])
        expected = state(crew, engineer)

    client.force_login(engineer)
    url = f"/surveys/{crew.survey.pk}/poles/{wrong.pk}/revise"
    if undoing == "dismiss":
        crew.upload(mistake, crew.revoked)
        crew.upload(work)
        settled = {"ids": [entry["id"] for _, entry in mistake], "action": "dismiss"}
        assert api_as(engineer).post("/api/v1/review/held", settled).status_code == 204
    elif undoing == "office_move":
        crew.upload(work + mistake)
        confirm(client, url, "move", [answers[0][-1]["id"]], pole=right.nis_id)
    elif undoing == "office_withdraw":
        crew.upload(work + mistake)
        confirm(client, url, "dismiss", [steps[-1]["id"] for steps in answers])
    elif undoing.endswith("as_released"):
        undo = [crew.withdrawal(steps[-1]) for steps in answers]
        undo += [crew.copy(steps[-1], right) for steps in answers if meant]
        crew.upload(work + mistake + [(who, entry) for entry in undo])
    else:
        undo = [crew.withdrawal(step, alone=True) for _, step in mistake] + meant
        crew.upload(work + mistake + [(who, entry) for entry in undo])
    assert state(crew, engineer) == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_office_can_undo_its_own_withdrawal_move_and_regrade(line, department, engineer, client, seed):
    crew = Crew(seed, line, department)
    pole, other = crew.poles[:2]
    crew.upload(crew.good_work({}, [(pole, at) for at in CHECKPOINTS], 10))
    expected = state(crew, engineer)
    client.force_login(engineer)
    here, there = (f"/surveys/{crew.survey.pk}/poles/{p.pk}/revise" for p in (pole, other))
    for mistake in crew.chance.sample(["dismiss", "move", "regrade"], 3):
        before = {str(o.pk) for o in standing()}
        chosen = crew.chance.choice(sorted(standing(), key=lambda o: o.observed_at))
        if mistake == "regrade":
            url = f"/api/v1/components/{pole.components.get(kind=chosen.checkpoint).pk}/regrade"
            api_as(engineer).post(url, {"grade": chosen.grade % 4 + 1, "remark": "A slip"})
            confirm(client, here, "dismiss", list({str(o.pk) for o in standing()} - before))
        else:
            confirm(client, here, mistake, [str(chosen.pk)], pole=other.nis_id)
            while copies := [str(o.pk) for o in standing() if o.pole_id == other.pk]:
                confirm(client, there, "dismiss", copies)
            client.post(here, {"action": "accept", "ids": list(before - {str(o.pk) for o in standing()})})
        assert state(crew, engineer) == expected


def as_if_never_recorded(entries, gone):
    """The IDs that stand, had those who corrected a ``gone`` entry corrected what came before it instead."""
    parents = {entry["id"]: entry.get("supersedes") for entry in entries}
    for mistaken in gone:
        parent = parents.pop(mistaken)
        parents = {pk: parent if corrected == mistaken else corrected for pk, corrected in parents.items()}
    return parents.keys() - parents.values()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_withdrawal_or_dismissal_takes_only_what_it_names_in_any_order(line, department, engineer, seed):
    """People work apart here, so they also correct what another has already corrected, withdrawn or moved."""
    crew = Crew(seed, line, department)
    chance = crew.chance
    entries, withdrawals, gone, held = [], [], set(), []
    for _ in range(30):
        crew.walk_on()
        who, pole = chance.randrange(3), chance.choice(crew.poles[:2])
        action = (
            chance.choice(["grade", *4 * ["correct"], "withdraw", "withdraw", "move"]) if entries else "grade"
        )
        earlier = None if action == "grade" else chance.choice(entries)[1]
        if action in ("withdraw", "move"):
            withdrawals.append((who, crew.withdrawal(earlier, alone=True)))
            gone.add(earlier["id"])
            entries += [(who, crew.copy(earlier, crew.poles[2]))] if action == "move" else []
            continue
        pole = next(p for p in crew.poles if p.pk == earlier["pole"]) if earlier else pole
        entries.append((who, crew.grade(pole, pole, "pole", earlier)))
        if entries[-1][1]["id"] not in gone and chance.random() < 0.2:
            held.append(entries[-1])
    expected = as_if_never_recorded([e for _, e in entries], gone | {e["id"] for _, e in held})

    for _order in range(2):
        with rolled_back():
            queue = chance.sample(
                [e for e in entries if e not in held] + withdrawals,
                k=len(entries) - len(held) + len(withdrawals),
            )
            crew.upload(queue[:15])
            pulled, cursor = pull(crew.tablets[1])
            crew.upload(held, crew.revoked)
            if ids := [str(o.pk) for o in attention.to_review(engineer)["held"]]:
                api_as(engineer).post("/api/v1/review/held", {"ids": ids, "action": "dismiss"})
            crew.upload(queue[15:])

            assert {str(o.pk) for o in standing()} == expected
            in_sql = Observation.objects.filter(~corrections.corrected(), status="accepted")
            assert {str(o.pk) for o in in_sql} == expected
            assert standing_on_tablet(pulled | pull(crew.tablets[1], cursor)[0]) == expected
            grades = {
                p.pk: {e["grade"] for _, e in entries if e["id"] in expected and e["pole"] == p.pk}
                for p in crew.poles
            }
            for _settled_afresh in range(2):
                assert set(Condition.objects.values_list("component__pole", "grade", "disputed")) == {
                    (pk, max(values), len(values) > 1) for pk, values in grades.items() if values
                }
                conditions.settle(grades)
