"""Seeded sequences of work, mistakes and their undoing, through the app's own modules and the real server."""

import random

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import KeptItem, Observation
from tests.browser.tablet.driver import counting
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line

SEQUENCES = 30
CHECKPOINTS = ["pole", "crossarm"]
HELPERS = """async (assignmentId) => {
    const names = ["store", "records", "entries/recording", "entries/standing", "entries/withdrawals"];
    const folder = `/field/${document.documentElement.dataset.version}/data`;
    const m = Object.assign({}, ...(await Promise.all(names.map((name) => import(`${folder}/${name}.js`)))));
    const assignment = m.assignmentById(assignmentId);
    const edits = (pole, [action, checkpoint, value]) => {
        if (action === "grade") return m.setAnswer(assignment, pole, checkpoint, { grade: value });
        if (action === "defect") return m.newItem(assignment, { type: "defect", pole, remark: value });
        if (!m.answersAt(assignment, pole, checkpoint).length) return [];
        return m.annotate(assignment, pole, checkpoint, ({ photos = [] }) =>
            action === "remark" ? { remark: value } : { photos: action === "photo" ? [...photos, value] : [] }
        );
    };
    window.standingIds = (pole) => m.itemsAt(assignment, pole).map(({ id }) => id).sort();
    window.act = async (pole, actions) => {
        const before = new Set(m.mirror.items.keys());
        for (const action of actions) await m.write(() => edits(pole, action));
        return [...m.mirror.items.keys()].filter((id) => !before.has(id));
    };
    window.undo = async (pole, ids, to) => {
        const steps = m.ownSteps(assignment, pole).filter(({ id }) => ids.includes(id));
        const revived = m.revivedBy(steps).map(({ id }) => id);
        await m.write(() => (to ? m.move(assignment, steps, to) : m.withdraw(assignment, steps)));
        return [steps.map(({ id }) => id), revived];
    };
}"""


def random_actions(rng, tag):
    def action(number):
        name = rng.choice(["grade", "grade", "grade", "remark", "photo", "clear", "defect"])
        values = {"grade": rng.randint(1, 4), "photo": f"{tag}{rng.getrandbits(252):063x}"}
        return name, rng.choice(CHECKPOINTS), values.get(name, f"{tag}-{number}")

    return [action(number) for number in range(rng.randint(1, 5))]


def on_the_server(pole):
    accepted = Observation.objects.filter(pole=pole, status="accepted").exclude(type="withdrawal")
    return corrections.current(accepted)


def test_undoing_gives_back_the_state_before_and_takes_only_what_it_named(app, department, inspector):
    rng, kari = random.Random(1), make_user("kari", department, "inspector")
    line = make_line("Langlia", department, poles=2 * SEQUENCES)
    survey, poles = make_survey(line, inspector), list(line.poles.all())
    surveys.change(None, survey, inspectors=[inspector, kari])
    pairs = list(zip(poles[::2], poles[1::2], strict=True))
    places = [rng.choice(pairs)[0] for _ in range(SEQUENCES)]
    push(
        api_as(kari, "tablet"),
        *(
            observation(survey, p, rng.randint(1, 4), rng.choice(CHECKPOINTS), remark="a-kari")
            for p in places
        ),
    )
    app.sync()
    app.page.evaluate(HELPERS, survey.pk)

    def call(name, *arguments):
        return app.page.evaluate(f"(given) => {name}(...given)", list(arguments))

    for pole, _right in pairs:
        call("act", pole.pk, random_actions(rng, "a"))
    app.sync()
    before = {pole: (call("standingIds", pole.pk), counting(pole)) for pole, _right in pairs}

    for pole, right in pairs:
        mistakes = call("act", pole.pk, random_actions(rng, "b"))
        if rng.random() < 0.3:
            app.sync()
        mistaken = set(call("standingIds", pole.pk))
        taken, revived = call("undo", pole.pk, mistakes, rng.choice([None, right.pk]))
        after = call("standingIds", pole.pk)
        assert after == before[pole][0]
        assert set(after) == (mistaken - set(taken)) | set(revived)

    app.sync()
    for pole, right in pairs:
        assert (call("standingIds", pole.pk), counting(pole)) == before[pole]
        for place in (pole, right):
            assert sorted(str(entry.pk) for entry in on_the_server(place)) == call("standingIds", place.pk)
        for entry in on_the_server(right):
            assert "a-" not in entry.remark and all(h[0] == "b" for h in entry.details.get("photos", []))
    assert Observation.objects.filter(pole__in=poles[1::2]).count() > 10 and not KeptItem.objects.exists()
