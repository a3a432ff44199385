"""The page asks before it changes what is there, and recipes reach the page, the API and the command."""

import json
import re

import pytest
from click.testing import CliRunner
from django.core.files.uploadedfile import SimpleUploadedFile

from backend import boot
from backend.cli import stolpe
from inspections.core.accounts.models import Department
from inspections.core.tables.recipe import Recipe
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.files.models import Import
from inspections.integration.recipes import library
from inspections.integration.recipes.models import SavedRecipe
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs

NORDLIA = "Linje;Mastenr;lat;lon;Byggeår\nNordlia;1;60,1000;10,1000;1958\nNordlia;2;60,1010;10,1010;1958"
SORMOEN = "Linje;Mastenr;lat;lon;Byggeår\nSørmoen;1;60,5000;10,7000;1961\nSørmoen;2;60,5010;10,7010;1961"
CODED = "Nr;Type;Mat\n1;Mast;2\n2;Skap;1\n3;Mast;1"
OPTIONS = {
    "mapping": {"pole": "Nr", "pole_material": "Mat"},
    "fixed": {"line": "Lia"},
    "per_line": True,
    "only": {"Type": ["Mast"]},
    "codes": {"pole_material": {"1": "creosote", "2": "salt"}},
}


def materials():
    return dict(Component.objects.filter(kind="pole").values_list("pole__nis_id", "material"))


def year():
    return Component.objects.get(pole__nis_id="1", kind="pole", removed_on=None).installed_year


class Page:
    """An upload's page, used as a browser would."""

    def __init__(self, client, text, **more):
        file = SimpleUploadedFile("master.csv", text.encode())
        self.client, self.url = (
            client,
            client.post("/exchange/imports", {"kind": "poles", "file": file, **more}).url,
        )

    def read(self):
        run_jobs()
        return self.client.get(self.url)

    def token(self):
        return re.search(r'name="agreed" value="(\w+)"', self.read().text)[1]

    def apply(self, **data):
        self.read()
        self.client.post(f"{self.url}/apply", data)
        return self.read().text

    def choices(self, **changes):
        form = self.read().context["form"]
        data = {field.html_name: field.value() for field in (*form, *form.recipe) if field.value()}
        return data | {"with_choices": "1"} | changes

    def choose(self, **changes):
        assert self.client.post(self.url, self.choices(**changes)).status_code == 302


@pytest.fixture
def page(client, engineer):
    client.force_login(engineer)
    return lambda text, **more: Page(client, text, **more)


@pytest.fixture
def command(db, tmp_path, monkeypatch):
    monkeypatch.setattr(boot, "open_database", lambda: None)

    def command(*arguments, text=None):
        (path := tmp_path / "master.csv").write_text(text or "")
        return CliRunner().invoke(stolpe, [*arguments[:2], *([str(path)] if text else []), *arguments[2:]])

    return command


def test_the_page_stores_a_change_only_once_it_is_agreed_to(page):
    assert "The file is imported" in page(NORDLIA).apply()
    later = page("pole,pole_year\n1,2023")
    assert "Components recorded as replaced: 1" in later.read().text
    assert "tick that they are right" in later.apply(agreed="on") and year() == 1958
    assert "Withdraw this import" in later.apply(agreed=later.token()) and year() == 2023


def test_the_page_asks_again_if_another_import_has_changed_what_it_would_do(page):
    first, second, third = page(NORDLIA), page(NORDLIA.replace("1958", "1960")), page("line,pole\nOther,9")
    first.apply()
    assert "Another import came in between" in second.apply() and year() == 1958
    assert "The file is imported" in third.apply()


def test_a_far_move_is_caught_even_if_it_became_one_after_the_check(engineer):
    api = api_as(engineer)
    for text in (NORDLIA, SORMOEN):
        file = SimpleUploadedFile("master.csv", text.encode())
        api.post("/api/v1/imports", {"kind": "poles", "file": file}, format="multipart")
    run_jobs()
    for upload in Import.objects.order_by("pk"):
        api.post(f"/api/v1/imports/{upload.pk}/apply")
        run_jobs()
    assert (Import.objects.first().outcome.refused, Pole.objects.first().line.nis_id) == (2, "Nordlia")


@pytest.mark.parametrize(("choice", "poles"), [("recipe-per_line", 4), ("allow_doubtful", 2)])
def test_the_page_offers_both_ways_out_of_a_far_move(page, choice, poles):
    page(NORDLIA).apply()
    second = page(SORMOEN)
    assert "restart on each line" in second.read().text
    second.choose(**{choice: "on"})
    second.apply(agreed=second.token() if poles == 2 else "")
    assert (Pole.objects.count(), Pole.objects.filter(line__nis_id="Sørmoen").count()) == (poles, 2)


def test_a_recipe_is_made_on_the_page_and_used_for_the_next_file(page, client):
    first = page(CODED)
    rows = {
        "fixed_0": "line",
        "fixed_0_value": "Lia",
        "only_0": "Type",
        "only_0_value": "Mast",
        "per_line": "on",
    }
    rows |= {"codes_0": "pole_material", "codes_0_value": "1 = creosote\n2 = salt"}
    first.choose(column_pole="Nr", column_pole_material="Mat", **{f"recipe-{n}": v for n, v in rows.items()})
    first.apply()
    client.post(f"{first.url}/recipe", {"name": "NIS"})
    assert SavedRecipe.objects.get().options == OPTIONS
    page("Nr;Type;Mat\n4;Mast;2", recipe="NIS").apply()
    assert materials() == {"Lia-1": "salt", "Lia-3": "creosote", "Lia-4": "salt"}


def test_the_api_takes_a_recipe_and_options_on_top(engineer):
    api = api_as(engineer)
    api.post("/api/v1/recipes", {"name": "NIS", "kind": "poles", "options": OPTIONS})

    def send(**more):
        file = SimpleUploadedFile("master.csv", CODED.encode())
        return api.post("/api/v1/imports", {"kind": "poles", "file": file, **more}, format="multipart").json()

    assert send(recipe="none")["code"] == "unknown_recipe"
    assert send(options='{"per-line": true}')["code"] == "invalid_recipe"
    url = f"/api/v1/imports/{send(recipe='NIS', options=json.dumps({'fixed': {'line': 'Åsen'}}))['id']}"
    run_jobs()
    api.patch(url, {"options": api.get(url).json()["options"] | {"per_line": False}})
    run_jobs()
    api.post(f"{url}/apply")
    run_jobs()
    assert (materials(), Pole.objects.first().line.nis_id) == ({"1": "salt", "3": "creosote"}, "Åsen")
    assert api.get(f"/api/v1/batches/{api.get(url).json()['batch']}").json()["name"] == "master.csv"


def test_the_command_saves_a_recipe_and_takes_it_again(command):
    flags = "--map pole=Nr --map pole_material=Mat --set line=Lia --per-line --only Type=Mast"
    flags += " --code pole_material:1=creosote --code pole_material:2=salt --save-recipe NIS --dry-run"
    assert command("import", "poles", *flags.split(), text=CODED).exit_code == 0
    assert (SavedRecipe.objects.get().options, Pole.objects.count()) == (OPTIONS, 0)
    command("import", "poles", "--recipe", "nis", "--set", "line=Åsen", text=CODED)
    assert materials() == {"Åsen-1": "salt", "Åsen-3": "creosote"}
    assert "is not FIELD:CODE=MEANING" in command("import", "poles", "--code", "1=salt", text=CODED).output


def test_the_command_tells_refuses_allows_and_withdraws(command):
    command("import", "poles", text=NORDLIA)
    refused = json.loads(command("import", "poles", "--json", text=SORMOEN).stdout)
    assert (refused["problem_count"], "--per-line" in refused["problems"][0]["cause"]) == (2, True)
    told = json.loads(
        command("import", "poles", "--allow-doubtful", "--dry-run", "--json", text=SORMOEN).stdout
    )
    assert {c["code"]: c["count"] for c in told["changes"]} == {
        "year_changed": 10,
        "line_changed": 2,
        "moved": 2,
    }
    assert (told["batch"], year()) == (None, 1958)
    said = command("import", "poles", "--allow-doubtful", text=SORMOEN).output
    assert "Poles that move: 2. 1 (55,416 m)" in said and year() == 1961
    number = re.search(r"stolpe withdraw (\d+)", said)[1]
    assert re.search(rf"{number} .* command +master.csv", command("withdraw").output)
    assert "1 taken out, 2 put back" in command("withdraw", number).output and year() == 1958
    assert json.loads(command("withdraw", number, "--json").stdout)["code"] == "already_withdrawn"
    assert json.loads(command("withdraw", "999999", "--json").stdout)["code"] == "not_found"


def test_the_tick_names_what_safety_rests_on_and_a_plain_change_needs_none(page):
    page("pole,line,exposed\n1,A,yes").apply()
    cleared = page("pole,exposed\n1,no")
    assert "<b>Poles where “People pass beneath” is cleared: 1</b></label>" in cleared.read().text
    assert "tick that they are right" in cleared.apply() and Pole.objects.get().exposed
    assert "The file is imported" in cleared.apply(agreed=cleared.token())
    renamed = page("line,name,loss_kwh\nA,Åsen,5", kind="lines")
    assert "Losses (kWh a year)" in renamed.read().text and "The file is imported" in renamed.apply()


def test_the_command_names_every_change_of_safety_and_what_a_withdrawal_takes(command):
    def file(exposed):
        return "pole,line,exposed\n" + "\n".join(f"p{n},A,{exposed}" for n in range(18))

    command("import", "poles", text=file("no"))
    number = re.search(r"withdraw (\d+)", command("import", "poles", text=file("yes")).output)[1]
    assert "p17 (Yes to No)" in command("import", "poles", "--dry-run", text=file("no")).output
    assert "is cleared: 18" in command("withdraw", number, "--dry-run").output
    assert Pole.objects.filter(exposed=True).count() == 18


@pytest.fixture
def west(engineer):
    engineer.departments.add(department := Department.objects.create(name="West"))
    return department


@pytest.mark.parametrize("button", ["check again", "import"])
def test_the_chosen_department_is_kept_by_either_button_and_by_a_recipe(page, client, west, button):
    first = page(NORDLIA)
    if button == "check again":
        first.choose(department="West")
    client.post(f"{first.url}/recipe", first.choices(department="West", name="NIS"))
    second = page("pole,line\n8,Second")
    assert "The file is imported" in second.apply(**second.choices(department="West"))
    first.apply(**first.choices())
    page("pole,line\n9,Third", recipe="NIS").apply()
    assert [line.department for line in Line.objects.all()] == [west] * 3


def test_import_after_another_changed_choice_checks_again_and_stores_nothing(page):
    upload = page(NORDLIA)
    assert "so it is checked again" in upload.apply(**upload.choices(**{"recipe-per_line": "on"}))
    assert not Pole.objects.exists()
    upload.apply(**upload.choices())
    assert Pole.objects.first().nis_id == "Nordlia-1"


def test_a_recipes_department_reaches_the_command_and_gives_way_to_the_flag(command, west):
    command("import", "poles", "--department", "west", "--save-recipe", "NIS", "--dry-run", text=NORDLIA)
    command("import", "poles", "--recipe", "NIS", text=NORDLIA)
    command("import", "poles", "--recipe", "NIS", "--department", "East", text="pole,line\n9,Other")
    assert dict(Line.objects.values_list("nis_id", "department__name")) == {
        "Nordlia": "West",
        "Other": "East",
    }


def test_a_recipe_for_another_department_asks_for_one_of_the_users_own(page, engineer, outsider):
    library.save_as(None, "NIS", "poles", Recipe(department=outsider.departments.get().name))
    upload = page(NORDLIA, recipe="NIS")
    assert "is not one of your departments" in upload.read().text
    upload.choose(department=engineer.departments.get().name)
    assert "The file is imported" in upload.apply()
