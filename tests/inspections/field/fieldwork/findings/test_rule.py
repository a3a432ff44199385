"""Over any order of events, every 5 and urgent defect has a finding that is open, or that a named person or
recorded work has ended. The test keeps its own list of what was reported, and checks after every step.
"""

import contextlib
import datetime
import random
import uuid

import pytest
from django.utils import timezone

from inspections.core.accounts import credentials
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Condition, Finding, Observation
from inspections.field.fieldwork.review import actions
from inspections.field.fieldwork.surveys import imported_grades
from inspections.field.work import completing, ordering
from inspections.grid.register.models import Component
from inspections.integration.intake.poles import upsert_poles
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push
from tests.fixtures.register import make_line

SEEDS, STEPS = 4, 70
CHECKPOINTS = ["pole", "pole", "crossarm", "clamps"]
# How often each step is taken. Only the engineer's may end anything.
OTHERS = {"write": 8, "revise": 5, "deliver": 9, "load": 2, "nis": 3, "close": 2, "revoke": 1, "review": 3}
ENGINEERS = {"confirm": 3, "resolve": 1, "regrade": 1, "work": 1}


class World:
    def __init__(self, seed, line, inspector, engineer):
        self.chance, self.line, self.inspector, self.engineer = random.Random(seed), line, inspector, engineer
        self.pick, self.poles = self.chance.choice, list(line.poles.all()[:2])
        self.surveys = [make_survey(line, inspector, date=datetime.date(2024, month, 1)) for month in (5, 9)]
        # It is never closed, so the onlooker always has the line's poles.
        make_survey(line, inspector)
        self.tablet, self.onlooker = api_as(inspector, "tablet"), api_as(inspector, "tablet")
        self.written, self.queue, self.reported, self.pulled, self.cursor = [], [], set(), {}, ""

    def write(self):
        survey, pole, checkpoint = self.pick(self.surveys), self.pick(self.poles), self.pick(CHECKPOINTS)
        defect = item(survey, "defect", pole, checkpoint=self.pick(["", checkpoint]), urgent=True)
        self._queue(self.pick([defect, *(observation(survey, pole, g, checkpoint) for g in (2, 5, 5))]))

    def revise(self):
        if entries := [sent for sent in self.written if sent["type"] != "withdrawal"]:
            old = self.pick(entries)
            other = {"grade": self.pick([1, 5])} if "grade" in old else {"urgent": self.pick([True, False])}
            withdrawal = {"type": "withdrawal", "grade": None, "urgent": None}
            self._queue(old | self.pick([other, other, withdrawal]) | {"supersedes": old["id"]})

    def _queue(self, sent):
        sent["id"] = str(uuid.UUID(int=self.chance.getrandbits(128)))
        sent["observed_at"] = f"{self.pick([1970, 2024, 2024, 2025])}-{self.pick(['06', '10'])}-03T10:00:00Z"
        self.written.append(sent)
        self.queue.append(sent | ({"position": "unreadable"} if self.chance.random() < 0.1 else {}))

    def deliver(self):
        batch = self.chance.sample(self.queue, min(len(self.queue), 2))
        for sent, status in zip(batch, push(self.tablet, *batch), strict=True):
            if sent.get("grade") == 5 or sent.get("urgent"):
                kept = Observation.objects.filter(stands_in_for__payload__contains=f'"id": "{sent["id"]}"')
                self.reported.add(kept.get().pk if status == "rejected" else uuid.UUID(sent["id"]))
            if self.chance.random() < 0.9:
                self.queue.remove(sent)

    def load(self):
        answer = imported_grades.Answer(
            self.pick(self.poles).pk, self.pick(CHECKPOINTS), self.pick([1, 1, 5])
        )
        day = datetime.date(self.pick([2019, 2025]), 11, 1)
        stored = imported_grades.store_survey(None, self.line.pk, day, [answer]).survey
        self.reported |= set(stored.observations.filter(grade=5).values_list("pk", flat=True))

    def nis(self):
        change = self.pick([
            {"year_built": 2024}, {"year_built": 2025}, {"year_built": 1960}, {"retired": True},
            {"line": "Other"}, *3 * [{"retired": False, "line": self.line.nis_id}],
        ])  # fmt: skip
        upsert_poles(None, [{"nis_id": self.pick(self.poles).nis_id, **change}])

    def close(self):
        survey = self.pick(self.surveys)
        self.pick([surveys.close, surveys.reopen, surveys.reopen])(None, survey)
        surveys.change(None, survey, date=datetime.date(self.pick([2024, 2025]), survey.date.month, 1))

    def revoke(self):
        if self.tablet.credential.revoked_at:
            self.tablet = api_as(self.inspector, "tablet")
        else:
            credentials.revoke(None, self.tablet.credential)

    def review(self):
        kind, given = self.pick(["held", "held", "rejected"]), {"pole": self.pick(self.poles).pk}
        if ids := [str(row.pk) for row in attention.to_review(self.engineer)[kind].order_by("pk")]:
            actions.settle(self.engineer, kind, [self.pick(ids)], self.pick([*actions.ACTIONS[kind]]), given)

    def confirm(self):
        resolutions.confirm(self.engineer, {f.pk: f.version for f in self._open().exclude(suggestion="")})

    def resolve(self):
        if found := list(self._open()):
            resolutions.resolve(self.engineer, self.pick(found), "Made safe")

    def regrade(self):
        actions.regrade(
            self.engineer, self.pick(self.poles).components.get(kind="pole", removed_on=None), 3, ""
        )

    def work(self):
        if found := list(self._open()):
            order = ordering.order_for_finding(self.engineer, self.pick(found), description="Mend it")
            completing.complete(self.engineer, order, timezone.localdate())

    def _open(self):
        return Finding.objects.filter(resolved_at=None)

    def step(self):
        (name,) = self.chance.choices([*OTHERS, *ENGINEERS], [*OTHERS.values(), *ENGINEERS.values()])
        before = set(self._open())
        with contextlib.suppress(Refusal):
            getattr(self, name)()
        assert name in ENGINEERS or before <= set(self._open()), f"{name} ended a finding"

    def check(self):
        findings = list(Finding.objects.prefetch_related("reports", "notices"))
        stored = Observation.objects.filter(pk__in=self.reported)
        covered = {(o.pk, f.pole_id, f.checkpoint) for f in findings for o in f.reports.all()}
        assert (
            len(stored) == len(self.reported) and {(o.pk, o.pole_id, o.checkpoint) for o in stored} <= covered
        )
        assert all(f.resolved_by_id == self.engineer.pk for f in findings if f.resolved_at)
        assert all(f.notices.all() for f in findings)

        still_open = [f for f in findings if not f.resolved_at]
        worst = Condition.objects.filter(grade=5, component__in=Component.objects.standing())
        assert set(worst.values_list("component__pole", "component__kind")) <= {
            (f.pole_id, f.checkpoint) for f in still_open if not f.suggestion and not f.unconfirmed
        }
        changes, self.cursor = pull(self.onlooker, self.cursor)
        self.pulled |= changes
        for pole in self.line.poles.filter(retired_on=None):
            here, data = [f for f in still_open if f.pole_id == pole.pk], self.pulled["pole", pole.pk]
            assert {(f["id"], f["seems_over"]) for f in data["findings"]} == {
                (f.pk, bool(f.suggestion)) for f in here
            }
            assert data["climbing_ban"] == any(
                o.grade and o.checkpoint == "pole" for f in here for o in f.reports.all()
            )

        # Nothing was left for later: working it all out again changes nothing.
        before = list(Finding.objects.values()), set(Condition.objects.values_list())
        conditions.settle([pole.pk for pole in self.poles])
        assert (list(Finding.objects.values()), set(Condition.objects.values_list())) == before


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_order_of_events_loses_a_danger(line, inspector, engineer, department, settings, seed):
    settings.EMAIL_HOST = "127.0.0.1"  # so that notices are written; nothing sends them here
    make_line("Other", department)
    world = World(seed, line, inspector, engineer)
    for _ in range(STEPS):
        world.step()
        world.check()
    assert world.reported
