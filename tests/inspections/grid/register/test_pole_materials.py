"""Poles that are not of wood."""

import pytest

from inspections.decisions.assessments.models import Calculation
from inspections.decisions.faults.lifetimes import starting_model
from inspections.decisions.planning.models import Screening
from inspections.field.checklists import checkpoints
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Parameters
from reliability.case import Weibull
from tests.fixtures.assessments import grade_all, submit_new
from tests.fixtures.planning import make_plan, screen

pytestmark = pytest.mark.django_db
LIVES = {"concrete": 60, "steel": 50, "composite": 80}


def upgraded(method="conditional", **own):
    """Parameters as the first release stored them."""
    data = parameters.current().data | {"method": method}
    data["models"]["pole"] = {n: m for n, m in data["models"]["pole"].items() if n not in LIVES} | own
    Parameters.objects.update(data=data)


def test_their_lifetimes_and_ageing_are_creosotes_scaled_by_their_expected_lives():
    upgraded()
    company = parameters.company()
    for material, years in LIVES.items():
        model = company.models["pole"][material]
        assert (model.shape, model.scale) == (4.65, pytest.approx(73.83 * years / 55, abs=0.005))
    order = ["steel", "creosote", "concrete", "composite"]
    assert sorted(order, key=lambda name: company.ageing("pole", name).scales[-1]) == order


def test_a_companys_own_model_for_concrete_stays():
    upgraded(concrete={"shape": 4, "scale": 90})
    assert parameters.company().models["pole"]["concrete"] == Weibull(4, 90)
    assert starting_model("pole", "concrete") == Weibull(4, 90)
    assert starting_model("pole", "steel") == Weibull(4.65, 67.12)


@pytest.mark.parametrize("method", ["conditional", "managed"])
def test_a_line_of_them_is_assessed_and_planned_on_an_upgraded_installation(
    method, load, line, engineer, head
):
    upgraded(method)
    rows = (f"{line}-{i},{name}" for i, name in enumerate(["Betong", "Stål", "Kompositt"]))
    load("poles", "\n".join(["pole,Stolpemateriale", *rows]))
    assert set(Component.objects.filter(kind="pole").values_list("material", flat=True)) == set(LIVES)
    grade_all(line, lambda sequence, kind: 5 if kind == "pole" else 1)
    screen()
    assert Screening.objects.filter(line=line).exists()
    assert make_plan(head, 5_000_000).entries.filter(line=line).exists()
    submit_new(engineer, line)
    result = Calculation.objects.get().result
    assert all(row["cost"] > 0 for row in result["components"] if row["kind"] == "pole")
    assert "rough for poles of: concrete, steel" in " ".join(result["recommendation"]["warnings"])


def test_the_tablet_names_them_and_is_told_that_they_have_no_wood_to_measure():
    checklist = checkpoints.for_tablet(1)
    labels = {material["key"]: material["label"]["nb"] for material in checklist["materials"]["pole"]}
    assert [labels[name] for name in LIVES] == ["betong", "stål", "kompositt"]
    assert labels.keys() - set(checklist["wood"]["other_materials"]) == {"creosote", "salt"}
