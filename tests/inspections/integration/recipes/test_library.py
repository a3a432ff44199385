import pytest

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.core.tables.recipe import Recipe
from inspections.integration.files.importing import READERS
from inspections.integration.recipes import fields, library
from inspections.integration.recipes.forms import RecipeForm, SavedRecipeForm
from inspections.integration.recipes.models import SavedRecipe
from tests.fixtures.accounts import api_as

pytestmark = pytest.mark.django_db
EVERYTHING = {
    "mapping": {"pole": "Nr", "name": "", "factor_soil": "JORD"},
    "crs": "25832",
    "fixed": {"line": "Nordlia"},
    "per_line": True,
    "sheet": "Master",
    "layers": ["Mast", "Luftlinje"],
    "header_row": 3,
    "only": {"Status": ["I drift", ""]},
    "codes": {"pole_material": {"1": "Kreosot", ">=9": ""}},
    "dates": "month-first",
}


def as_shown(form):
    return {field.html_name: field.value() for field in form if field.value() is not None}


def test_the_form_offers_exactly_the_fields_that_the_readers_have():
    for kind, reader in READERS.items():
        assert set(fields.FIELDS[kind]) == {column.name for column in reader.COLUMNS}
        assert set(fields.FIELDS[kind]) <= set(fields.FIELD_NAMES)


def test_a_recipe_that_is_opened_and_saved_on_its_page_stays_the_same(client, engineer):
    saved = library.save_as(None, "All", "poles", Recipe.from_json(EVERYTHING))
    client.force_login(engineer)
    assert client.post(saved.get_absolute_url(), as_shown(SavedRecipeForm(saved))).status_code == 302
    assert SavedRecipe.objects.values_list("options", "version").get() == (EVERYTHING, 1)


def test_a_recipe_is_typed_in_and_a_mistake_comes_back_with_what_was_typed(client, engineer):
    client.force_login(engineer)
    typed = {
        "name": "<b>NetBas",
        "codes_0": "grade",
        "codes_0_value": "A = 1\r\nB\t2\r\nC 3",
        "fixed_0_value": "x",
    }
    page = client.post("/recipes/new?kind=grades", typed).text
    assert "Write “C 3” as code = meaning." in page and "Choose one." in page and "&lt;b&gt;NetBas" in page
    client.post("/recipes/new?kind=grades", typed | {"codes_0_value": "A = 1\r\nB\t2", "fixed_0": "line"})
    assert library.find("<B>netbas", "grades").options == {
        "fixed": {"line": "x"},
        "codes": {"grade": {"A": "1", "B": "2"}},
    }


def test_the_form_for_a_file_offers_its_sheets_and_layers_and_keeps_the_mapping():
    facts = {
        "recipe": Recipe(mapping={"pole": "Nr"}, per_line=True),
        "headings": ["Nr", "Eier"],
        "choices": {"sheets": [], "layers": ["Mast", "Skap"]},
    }
    data = {"recipe-layers": ["Mast"], "recipe-only_0": "Eier", "recipe-only_0_value": "Vi\nOss"}
    form = RecipeForm("poles", data, **facts)
    assert form.is_valid() and "sheet" not in form.fields
    assert form.recipe() == Recipe(mapping={"pole": "Nr"}, layers=["Mast"], only={"Eier": ["Vi", "Oss"]})
    assert not RecipeForm("poles", {"recipe-layers": ["Other"]}, **facts).is_valid()


def test_saving_under_a_name_again_replaces_the_recipe_but_not_one_of_another_kind(saved_recipe):
    library.save_as(None, "årlig  uttrekk", "poles", Recipe(sheet="B"))
    assert SavedRecipe.objects.get().recipe == Recipe(sheet="B")
    assert AuditRecord.objects.get(action="changed").before["options"]["per_line"]
    with pytest.raises(Refusal, match="is for poles"):
        library.save_as(None, "Årlig uttrekk", "grades", Recipe())
    with pytest.raises(Refusal, match="there are: “Årlig uttrekk”"):
        library.find("Årlig", "poles")


def test_the_api_saves_changes_and_deletes_a_recipe(engineer):
    api = api_as(engineer)
    made = api.post("/api/v1/recipes", {"name": "All", "kind": "poles", "options": EVERYTHING}, format="json")
    assert (made.status_code, made.json()["options"]) == (201, EVERYTHING)
    url, change = f"/api/v1/recipes/{made.json()['id']}", {"options": {"sheet": "B"}, "version": 1}
    assert api.patch(url, change, format="json").json()["options"] == {"sheet": "B"}
    assert api.patch(url, change, format="json").json()["code"] == "changed_meanwhile"
    assert api.delete(url).status_code == 204 and not SavedRecipe.objects.exists()


@pytest.mark.parametrize(
    ("name", "options", "code"),
    [
        ("ÅRLIG UTTREKK", {}, "name_taken"),
        ("x", {"perline": True}, "invalid_recipe"),
        ("x", {"fixed": {"grade": "3"}}, "unknown_field"),
        ("x", {"crs": "99999"}, "unknown_crs"),
    ],
)
def test_a_bad_recipe_is_refused_with_its_cause(engineer, saved_recipe, name, options, code):
    body = {"name": name, "kind": "poles", "options": options}
    assert api_as(engineer).post("/api/v1/recipes", body, format="json").json()["code"] == code
    assert SavedRecipe.objects.count() == 1
