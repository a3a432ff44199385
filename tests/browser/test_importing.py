from playwright.sync_api import expect

from inspections.grid.register.models import Component
from tests.browser.conftest import go, log_in, press, shoot
from tests.fixtures.base import run_jobs

FILE = (
    "Master på Åsen\n\nLinje;Nr;Øst;Nord;Byggeår;Stolpemateriale;Eier\n"
    "Åsen;007;441 304,65;6 456 979,56;1954;Kreosotimpregnert;<b>Oss</b>\nÅsen;008;441 350;6 457 000;;;\n"
)


def test_an_engineer_maps_previews_imports_and_exports_a_file(page, live_server, engineer):
    def submit(name):
        press(page, name)
        run_jobs()

    log_in(page, live_server.url, "engineer", then="/exchange")
    file = {"name": "åsen.csv", "mimeType": "text/csv", "buffer": FILE.encode("cp1252")}
    page.set_input_files("[name=file]", file)
    submit("Check the file")
    expect(page.locator("#problems")).to_contain_text("no such column")
    expect(page.locator("td", has_text="<b>Oss</b>")).to_be_visible()
    shoot(page, "import-invalid")

    page.get_by_label("Pole ID").select_option("Nr")
    submit("Check again")
    expect(page.locator("#problems")).to_contain_text("name its coordinate system")
    page.get_by_label("Coordinate system").fill("25832")
    submit("Check again")
    expect(page.locator("#created")).to_have_text("2")
    shoot(page, "import-ready")

    submit("Import")
    expect(page.locator(".notice.success")).to_contain_text("The file is imported.")
    go(page.locator(".crumbs a"))
    page.get_by_label("Format").select_option("csv")
    with page.expect_download() as download:
        page.click("text=Download")
    assert "Åsen,007,0,58.25,7.9999999,1954,creosote" in download.value.path().read_text("utf-8")
    shoot(page, "exchange")

    page.set_viewport_size({"width": 390, "height": 800})
    go(page.get_by_text("åsen.csv"))
    go(page.locator("button[value=nb]"))
    expect(page.locator(".notice.success")).to_contain_text("Filen er importert.")
    shoot(page, "import-narrow")


def test_a_wrong_file_is_asked_about_and_withdrawn_and_a_recipe_is_kept(page, live_server, engineer):
    def submit(name):
        press(page, name)
        run_jobs()

    def upload(text, kind="poles", recipe=None):
        page.goto(f"{live_server.url}/exchange")
        page.get_by_label("The file holds").select_option(kind)
        page.set_input_files(
            "[name=file]", {"name": "m.csv", "mimeType": "text/csv", "buffer": text.encode()}
        )
        if recipe:
            page.get_by_label("Recipe").select_option(recipe)
        submit("Check the file")

    def pole():
        standing = Component.objects.filter(pole__nis_id="Lia-1", kind="pole", removed_on=None)
        return standing.values_list("installed_year", "material", "condition__grade", "pole__latitude").get()

    log_in(page, live_server.url, "engineer")
    upload("Mastenr;lat;lon;Byggeår;Stolpemateriale;Utsatt\n1;60;10;1958;2;Ja")
    page.get_by_label("Pole numbers restart on each line").check()
    page.select_option("[name=recipe-fixed_0]", "line")
    page.fill("[name=recipe-fixed_0_value]", "Lia")
    page.select_option("[name=recipe-codes_0]", "pole_material")
    page.fill("[name=recipe-codes_0_value]", "2 = Betong")
    shoot(page, "import-recipe")
    submit("Check again")
    expect(page.locator("#created")).to_have_text("1")
    page.get_by_label("Name", exact=False).last.fill("Lia")
    press(page, "Save")
    submit("Import")
    expect(page.locator(".notice.success")).to_contain_text("The file is imported.")
    upload("Objektnummer;Dato;Kontrollpunkt;Karakter\nLia-1;03.06.2019;Stolpe;4", "grades")
    submit("Import")
    expect(page.locator(".notice.success")).to_contain_text("The file is imported.")

    upload("Mastenr;lat;lon;Byggeår;Stolpemateriale;Utsatt\n1;60,002;10;2023;2;Nei", recipe="Lia")
    expect(page.locator("#changes")).to_contain_text("Grades that stop counting: 1")
    expect(page.locator("#changes")).to_contain_text("the farthest 222 m")
    expect(page.locator("#changes")).to_contain_text("“People pass beneath” is cleared: 1")
    shoot(page, "import-changes")
    page.get_by_label("I have looked at these changes").check()
    submit("Import")
    go(page.get_by_role("link", name="Withdraw this import"))
    assert pole() == (2023, "concrete", None, 60.002)
    expect(page.locator("#at-stake")).to_contain_text("Lia-1")
    page.get_by_label("Why it is withdrawn").fill("The tenant's start date")
    shoot(page, "import-withdraw")
    submit("Withdraw this import")
    expect(page.locator("#withdrawal h2")).to_have_text("Withdrawn")
    assert pole() == (1958, "concrete", 4, 60)
    go(page.get_by_role("link", name="History of imports"))
    shoot(page, "import-history")
