"""Going back to an earlier version of the parameters."""

import copy
import random

import pytest
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord, Event
from inspections.decisions.ageing import adoption
from inspections.decisions.ageing.models import Study
from inspections.grid.register import parameters, provenance, rollback
from inspections.grid.register.models import Component, Parameters
from tests.fixtures.ageing import adopt_unseen, studied

CHANGES = [
    ("economy.energy_price", [0.5, 0.7, 0.9]),
    ("upkeep.visit_cost", [50_000, 20_000]),
    ("upkeep.failure_factor.pole", [0.00073, 0.01]),
    ("site_effects.pole.soil.bog", [0.2, 0.4, None]),
    ("outage.share.pole", [0.1, 0.3, None]),
    ("models.pole.larch", [{"shape": 3, "scale": 50}, {"shape": 3, "scale": 60}]),
    ("outage.random_shape", [0.8, 1.1]),
    ("method", ["managed", "conditional"]),
    ("operation.replace_from_grade", [4, 5]),
    ("assumed_year", [1975, 1960]),
]


def change(path, value, user=None):
    for key in reversed(path.split(".")):
        value = {key: value}
    return parameters.change(user, value)


def state(version):
    return parameters.whole(version), parameters.defaults_in(version), adoption.in_force(version)


def test_every_figure_belongs_to_a_part_that_can_go_back(db):
    paths = {path for part in rollback.PARTS.values() for path in part.paths}
    data = parameters.whole(parameters.current())
    in_pieces = {name: value for name, value in data.items() if name not in {*paths, "entered"}}
    assert {f"{name}.{key}" for name, value in in_pieces.items() for key in value} - paths == set()


def another_study(study, rng):
    """A study of today's parameters, with invented figures for some of the kinds."""
    result = copy.deepcopy(study.result)
    result["figures"] = {kind: {"failure_factor": rng.choice([0.01, 0.02])} for kind in ("pole", "crossarm")}
    if rng.random() < 0.7:
        result["figures"]["pole"] |= {
            "ageing": {"creosote": {"shape": 3, "scales": [rng.randint(20, 22), 40, 50, 60]}},
            "line_spread": rng.choice([0.3, 0.5]),
            "site_effects": {rng.choice(["coast", "soil"]): {"yes": 0.3}},
        }
    return Study.objects.create(result=result, parameters=parameters.current(), made_at=timezone.now())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_going_back_gives_the_state_before_and_loses_no_version(seed, study, engineer, admin, client):
    rng = random.Random(seed)
    client.force_login(admin)
    history = {1: (parameters.current().data, state(parameters.current()))}
    for _ in range(25):
        before = parameters.current()
        action = rng.choice(["adopt", "change", "change", "go back", "go back in part"])
        if action == "adopt":
            adopt_unseen(engineer, another_study(study, rng))
        elif action == "change":
            path, values = rng.choice(CHANGES)
            change(path, rng.choice(values))
        else:
            earlier = Parameters.objects.get(version=rng.choice(list(history)))
            url = f"/settings/versions/{earlier.version}/go-back"
            named = [name for name, *_rest in client.get(url).context["parts"]]
            ticked = named if action == "go back" else [name for name in named if rng.random() < 0.5]
            client.post(url, {"parts": ticked, "version": before.version})
            now = parameters.current()
            for part in rollback.PARTS:
                source = earlier if part in ticked or part not in named else before
                assert rollback.figures_of(state(now)[0], part) == rollback.figures_of(state(source)[0], part)
            if action == "go back":
                assert state(now) == history[earlier.version][1]
        now = parameters.current()
        assert now.version - before.version in (0, 1)
        history.setdefault(now.version, (now.data, state(now)))
        stored = dict(Parameters.objects.values_list("version", "data"))
        assert stored == {number: data for number, (data, _state) in history.items()}
    assert len(history) > 10


def test_every_figure_belongs_to_one_part(db):
    change("outage.share.pole", 0.1)
    paths = [path for part in rollback.PARTS.values() for path in part.paths]
    for name, _value in provenance.figures(parameters.whole(parameters.current())):
        assert sum(f"{name}.".startswith(f"{path}.") for path in paths) == 1, name


def test_the_page_names_what_changes_and_whose_work_it_is(study, engineer, admin, client):
    adopt_unseen(engineer, study)
    change("economy.energy_price", 0.7, admin)
    client.force_login(admin)
    assert "/settings/versions/1/go-back" in client.get("/settings/versions").text
    page = client.get("/settings/versions/1/go-back").text
    for part in ("Adopted the ageing", str(engineer), "upkeep.failure_factor.pole", "<del>0.7</del> → 0.5"):
        assert part in page
    assert parameters.current().version == 3

    assert "Tick at least one" in client.post("/settings/versions/1/go-back", {"version": 3}).text
    stale = client.post("/settings/versions/1/go-back", {"parts": ["ageing"], "version": 2})
    assert "Someone else changed this" in stale.text and parameters.current().version == 3

    client.post("/settings/versions/1/go-back", {"parts": ["ageing"], "version": 3, "note": "Wrong log."})
    now = parameters.current()
    assert (now.note, now.created_by) == ("Went back to version 1 in part. Wrong log.", admin)
    assert (parameters.company().learned, parameters.company().economy.energy_price) == (None, 0.7)
    assert "They use Stolpe's defaults" in client.get("/forecasts").text
    assert AuditRecord.objects.first().before["learned"]["pole"]["study"] == study.pk
    assert Event.objects.filter(kind="parameters.changed").last().data == {"version": 4}
    assert "would change nothing" in client.get("/settings/versions/4/go-back").text


def test_a_newer_material_that_the_register_has_keeps_its_model(line, admin, client):
    for material in ("larch", "oak"):
        change(f"models.pole.{material}", {"shape": 3, "scale": 50})
    Component.objects.filter(kind="pole").update(material="larch")
    client.force_login(admin)
    assert "components of them: larch (pole)." in client.get("/settings/versions/1/go-back").text
    rollback.go_back(admin, Parameters.objects.get(version=1))
    assert {"larch", "oak"} & set(parameters.company().models["pole"]) == {"larch"}


def test_parts_that_need_each_other_are_refused_apart(admin):
    change("models.pole.larch", {"shape": 3, "scale": 50})
    with_larch = change("new_materials.pole", "larch")
    rollback.go_back(admin, Parameters.objects.get(version=1))
    with pytest.raises(Refusal, match="cannot go back without the others"):
        rollback.go_back(admin, with_larch, ["materials"])
    assert parameters.current().version == 4


def test_a_study_that_was_once_in_use_is_kept(study, engineer, admin, monkeypatch):
    adopted = adopt_unseen(engineer, study)
    rollback.go_back(admin, Parameters.objects.get(version=1))
    monkeypatch.setattr("inspections.decisions.faults.models.MOST_KEPT", 1)
    _unused, newest = studied(), studied()
    assert list(Study.objects.all()) == [newest, study]
    assert adoption.state(study, rollback.go_back(admin, adopted)) == "adopted"
