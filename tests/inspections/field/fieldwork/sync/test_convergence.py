"""Whatever the network does to the requests, the grades end the same."""

import datetime
import random
import uuid

import pytest
from django.db import transaction

from inspections.field.fieldwork.components import conditions, replacements
from inspections.field.fieldwork.models import Condition, Finding, KeptItem, Observation
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import make_survey, observation, pull, push

REPLACED_ON = datetime.date(2022, 1, 1)


def days_work(chance, surveys, poles):
    made = []
    for _ in range(40):
        sent = observation(
            chance.choice(surveys), chance.choice(poles), checkpoint=chance.choice(["pole", "crossarm"])
        )
        if made and chance.random() < 0.4:
            sent = (wrong := chance.choice(made)) | {"supersedes": wrong["id"]}
        made.append(sent | {"id": str(uuid.UUID(int=chance.getrandbits(128))), "grade": chance.randint(1, 5)})
    return made


def by_the_rules(made, surveys, replaced):
    """By (pole, kind, whether it is the component that was replaced): the grade, and whether disputed."""
    corrected, expected = {sent.get("supersedes") for sent in made}, {}
    for survey in surveys:  # oldest first
        said = {}
        for sent in made:
            if sent["assignment"] == survey.pk and sent["id"] not in corrected:
                place = sent["pole"], sent["checkpoint"]
                said.setdefault((*place, place == replaced and survey.date < REPLACED_ON), set()).add(
                    sent["grade"]
                )
        expected |= {key: (max(grades), len(grades) > 1) for key, grades in said.items()}
    return expected


def deliver(chance, tablets, made):
    """Requests are lost, repeated and overtaken, and replies lost. Returns what each tablet has pulled."""
    queues = [made[i :: len(tablets)] for i in range(len(tablets))]
    in_flight, pulled, cursors = [], [{} for _ in tablets], ["" for _ in tablets]
    while any(queues) or in_flight:
        i = chance.randrange(len(tablets))
        if queues[i]:
            batch = chance.sample(queues[i], chance.randint(1, min(len(queues[i]), 8)))
            in_flight += chance.choice([0, 1, 1, 2]) * [(i, batch)]
        if in_flight and chance.random() < 0.8:
            i, batch = in_flight.pop(chance.randrange(len(in_flight)))
            assert set(push(tablets[i], *batch)) <= {"accepted", "duplicate"}
            if chance.random() < 0.7:
                queues[i] = [sent for sent in queues[i] if sent not in batch]
            if chance.random() < 0.3:
                changes, cursors[i] = pull(tablets[i], cursors[i])
                pulled[i] |= changes
    return [seen | pull(t, cursor)[0] for t, seen, cursor in zip(tablets, pulled, cursors, strict=True)]


def counting():
    rows = Condition.objects.select_related("component")
    return {
        (c.component.pole_id, c.component.kind, bool(c.component.removed_on)): (c.grade, c.disputed)
        for c in rows
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_several_tablets_always_end_with_the_same_grades(line, department, component, seed):
    chance = random.Random(seed)
    inspectors = [make_user(name, department, "inspector") for name in "abc"]
    tablets = [api_as(inspector, "tablet") for inspector in inspectors]
    surveys = [make_survey(line, *inspectors, date=datetime.date(year, 6, 1)) for year in (2019, 2024, 2024)]
    replacements.replace(None, [component.pk], REPLACED_ON, "planned")
    poles = list(line.poles.all())
    made = days_work(chance, surveys, poles)
    expected = by_the_rules(made, surveys, (component.pole_id, "pole"))

    for _network in range(2):
        with transaction.atomic():
            pulled = deliver(chance, tablets, made)
            assert (Observation.objects.count(), KeptItem.objects.count()) == (len(made), 0)
            assert counting() == expected
            places = Finding.objects.filter(resolved_at=None).values_list("pole", "checkpoint")
            assert set(places) == {(sent["pole"], sent["checkpoint"]) for sent in made if sent["grade"] == 5}
            assert set(places.filter(suggestion="")) >= {
                key[:2] for key, (grade, _) in expected.items() if grade == 5 and not key[2]
            }
            assert pulled == 3 * [pull(tablets[0])[0]]
            conditions.settle([pole.pk for pole in poles])
            assert counting() == expected
            transaction.set_rollback(True)
