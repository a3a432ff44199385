"""Random sequences of imports, withdrawals and work by hand, held against two rules.

Undoing a mistake gives back the state before it, with everyone else's work. And nothing is removed or
overwritten without being named first.
"""

import itertools
import random

import pytest

from inspections.core.accounts.models import Department
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.models import Condition
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake.models import Batch
from inspections.integration.intake.withdrawal import preview
from tests.fixtures.files import withdraw

BASE = (
    "pole,line,year_built,exposed\n1,A,1958,yes\n2,A,1958,no\n3,B,1958,\ng1,G,1958,\ng2,G,1958,\ng3,G,1958,"
)
KEYS = {"poles": "pole", "lines": "line", "grades": "pole", "faults": "source_id"}
IDS = {"poles": "123456", "lines": "ABCD", "grades": ["g1", "g2", "g3"], "faults": ["f1", "f2", "f3"]}
ALWAYS = {
    "poles": {"line": "AAABC"},
    "lines": {},
    "grades": {"grade": "1234", "date": ["2019-06-03"], "checkpoint": ["pole"]},
    "faults": {"cause": ["vind", "lyn"], "date": ["2020-03-04"]},
}
SOMETIMES = {
    "poles": {
        "exposed": ["yes", "no"],
        "pole_year": ["1958", "1960", "1962"],
        "pole_material": ["salt", "concrete"],
        "crossarm_year": ["1958", "1990", "2020"],  # replacements
        "factor_soil": ["clay", "rock"],
        "factor_coast": ["yes", "no"],
    },
    "lines": {"name": ["Åsen", "Lia"], "loss_kwh": ["5", "7"], "factor_soil": ["clay", "rock"]},
    "grades": {},
    "faults": {},
}


def facts():
    """The register in a file's words, by kind, ID and field. Assumed values are left out."""
    rows = {}
    for pole in Pole.objects.select_related("line"):
        exposed = {True: "yes", False: "no", None: None}[pole.exposed]
        rows["poles", pole.nis_id] = {"line": pole.line.nis_id, "exposed": exposed} | factors(pole)
    for part in Component.objects.filter(removed_on=None).select_related("pole"):
        rows["poles", part.pole.nis_id] |= {
            f"{part.kind}_year": not part.year_assumed and part.installed_year,
            f"{part.kind}_material": not part.material_assumed and part.material,
        }
    for line in Line.objects.all():
        values = {"name": line.name != line.nis_id and line.name, "loss_kwh": int(line.loss_kwh or 0)}
        rows["lines", line.nis_id] = values | factors(line) | {"station": line.station}
    for nis_id, grade, disputed in Condition.objects.values_list(
        "component__pole__nis_id", "grade", "disputed"
    ):
        rows["grades", nis_id] = {"grade": grade, "disputed": disputed}
    for source_id, cause in Fault.objects.values_list("source_id", "cause__name"):
        rows["faults", source_id] = {"cause": cause}
    return {
        (*thing, field): str(value)
        for thing, values in rows.items()
        for field, value in (values | {"exists": True}).items()
        if value
    }


def factors(row):
    return {f"factor_{name}": value for name, value in row.factors.items()}


def random_file(rng, kind, serial, earlier):
    """Its text, and the facts that it states. Most are a corrected edition of an earlier file."""
    columns = ALWAYS[kind] | {name: values for name, values in SOMETIMES[kind].items() if rng.random() < 0.5}
    edition = rng.choice(earlier) if earlier and rng.random() < 0.6 else {}
    rows = {}
    for id_ in rng.sample(IDS[kind], rng.randint(2, 3)):
        rows[id_] = {name: rng.choice(values) for name, values in columns.items()}
        for name in columns:
            if (kind, id_, name) in edition and rng.random() < 0.8:
                rows[id_][name] = edition[kind, id_, name]
    stated = {(kind, id_, name): value for id_, row in rows.items() for name, value in row.items()}
    stated = {key: value for key, value in stated.items() if key[2] not in ("date", "checkpoint")}
    lines = [[KEYS[kind], *columns], *([id_, *row.values()] for id_, row in rows.items())]
    # One row of its own, so that every file has a batch to withdraw.
    if kind == "grades":
        lines = [[*lines[0], "remark"], *([*line, ""] for line in lines[1:])]
        lines.append(["g1", "", f"{1960 + serial}-06-03", "remark", f"File {serial}"])
    else:
        lines.append([f"only{serial}", *lines[-1][1:]])
        stated |= {(kind, f"only{serial}", key[2]): v for key, v in stated.items() if key[1] == lines[-2][0]}
    stated |= {(kind, line[0], "exists"): "True" for line in lines[1:] if line[1:2] != [""]}
    stated |= {("lines", value, "exists"): "True" for key, value in stated.items() if key[2] == "line"}
    return "\n".join(";".join(line) for line in lines), stated


def names_at_stake(batch):
    """By kind: the IDs that the withdrawal says it may take something from."""
    pages = {
        **{pole.get_absolute_url(): pole.nis_id for pole in Pole.objects.all()},
        **{line.get_absolute_url(): line.nis_id for line in Line.objects.all()},
        **{fault.get_absolute_url(): fault.source_id for fault in Fault.objects.all()},
    }
    groups = preview.at_stake(batch, None)
    return {(g["code"].split("_")[0], pages[thing["url"]]) for g in groups for thing in g["examples"]}


def lost(before, after):
    """The things of which a fact was removed or overwritten."""
    return {key[:2] for key, value in before.items() if after.get(key) != value}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_withdrawal_keeps_what_others_gave_and_names_what_it_takes(load, seed):
    rng = random.Random(seed)
    kinds = [["poles"], ["poles", "lines"], ["grades", "faults"]][seed % 3]
    Department.objects.create(name="Nord")
    load("poles", BASE)
    load("grades", "pole,date,checkpoint,grade\ng1,2019-06-03,pole,2")
    base = facts()
    standing = {}  # what each batch stated, the oldest first
    earlier = []

    def check():
        now = facts()
        expected = {key: value for stated in standing.values() for key, value in stated.items()}
        assert {key: now.get(key) for key in expected} == expected
        if not Batch.objects.filter(state=Batch.State.PARTLY).exists():
            assert now == base | expected

    def take_back(batch):
        before, named = facts(), names_at_stake(batch)
        withdraw(batch)
        del standing[batch]
        assert lost(before, facts()) <= named
        check()

    for serial in range(9):
        kind = rng.choice(kinds)
        text, stated = random_file(rng, kind, serial, earlier)
        before = facts()
        outcome = load(kind, text)
        named = {(kind, example["nis_id"]) for change in outcome.changes for example in change["examples"]}
        truncated = any(change["count"] > len(change["examples"]) for change in outcome.changes)
        assert truncated or lost(before, facts()) <= named, text
        standing[Batch.objects.first()] = stated
        earlier.append(stated)
        check()
        if rng.random() < 0.2:
            Line.objects.filter(nis_id="A").update(station=f"By hand {serial}")
            base["lines", "A", "station"] = f"By hand {serial}"
        if len(standing) > 1 and rng.random() < 0.4:
            take_back(rng.choice(list(standing)))
    for batch in rng.sample(list(standing), len(standing)):
        take_back(batch)
    assert facts() == base


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_poles_that_were_put_between_others_can_be_withdrawn_in_any_order(load, order):
    def put(*numbers):
        load("poles", "pole,line,lat,lon\n" + "\n".join(f"p{n},A,{60 + n / 1e4},10" for n in numbers))
        return Batch.objects.first(), set(numbers)

    put(10, 20, 30, 40)
    standing = dict([put(25, 5), put(22, 50), put(24, 5, 15)])
    for batch in [list(standing)[index] for index in order]:
        assert withdraw(batch).state == "withdrawn"
        del standing[batch]
        numbers = sorted({10, 20, 30, 40}.union(*standing.values()))
        assert [pole.nis_id for pole in Pole.objects.all()] == [f"p{n}" for n in numbers]
