import pytest

from inspections.core.base.models import AuditRecord
from inspections.grid.register import parameters
from inspections.office.settings.figure_pages import figure_pages
from tests.fixtures.accounts import api_as


def shown(response):
    """The form's values as the browser would send them back."""
    return {field.name: "" if field.value() is None else field.value() for field in response.context["form"]}


@pytest.fixture
def page(client, admin):
    client.force_login(admin)
    return client


@pytest.mark.parametrize("name", ["models", "grading", "prices", "risk", "defaults", "feeders"])
def test_saving_a_page_untouched_makes_no_new_version(page, admin, name):
    parameters.change(admin, {"outage": {"shape": 1 / 3}})
    assert name in figure_pages()
    url = f"/settings/figures/{name}"
    assert page.post(url, shown(page.get(url))).status_code == 302
    assert parameters.current().version == 2


def test_a_price_is_taken_as_typed_and_logged_with_before_and_after(page):
    url = "/settings/figures/prices"
    page.post(
        url,
        shown(page.get(url))
        | {"unit_costs/renew_per_km": "1 350 000", "economy/discount_rate": "4,25", "note": "<b>&"},
    )
    company = parameters.company()
    assert (company.unit_costs.renew_per_km, company.economy.discount_rate) == (1_350_000, 0.0425)
    assert "<del>0.0656</del> → 0.0425" in page.get("/settings/audit?q=admin").text
    assert "&lt;b&gt;&amp;" in page.get("/settings/versions").text


def test_a_refused_page_keeps_what_was_typed_and_marks_the_field(page):
    url = "/settings/figures/grading"
    response = page.post(url, shown(page.get(url)) | {"bands/1/high": "99,5", "weights/pole": "40"})
    assert list(response.context["form"].errors) == ["bands/1/high"]
    assert (
        shown(response)["bands/1/high"],
        shown(response)["weights/pole"],
        parameters.current().version,
    ) == ("99,5", "40", 1)


def test_two_admins_editing_at_once_lose_nothing_silently(page, admin):
    url = "/settings/figures/prices"
    mine = shown(page.get(url)) | {"economy/inflation": "3"}
    parameters.change(admin, {"economy": {"discount_rate": 0.05}})
    refused = page.post(url, mine)
    assert refused.context["form"].errors["economy/discount_rate"] == ["Stored now: 5"]
    assert parameters.company().economy.inflation == 0.02
    page.post(url, shown(refused) | {"economy/discount_rate": "5"})
    assert (parameters.company().economy.inflation, parameters.company().economy.discount_rate) == (
        0.03,
        0.05,
    )


def test_the_outage_share_can_be_set_and_unset(page):
    url = "/settings/figures/models"
    page.post(url, shown(page.get(url)) | {"outage/share/pole": "5"})
    assert parameters.company().outage.share == {"pole": 0.05}
    page.post(url, shown(page.get(url)) | {"outage/share/pole": ""})
    assert not parameters.company().outage.share


def test_a_material_can_be_added(page):
    page.post(
        "/settings/materials/new", {"kind": "pole", "material": "Limtre", "shape": "4", "scale": "70,5"}
    )
    assert parameters.company().models["pole"]["limtre"].scale == 70.5
    assert "Limtre: shape m" in page.get("/settings/figures/models").text


def test_the_api_changes_parameters_and_keeps_old_versions(admin):
    api = api_as(admin)
    assert (
        api.post("/api/v1/parameters", {"changes": {"risk": {"red_from": 9}}, "version": 1}).json()["version"]
        == 2
    )
    assert api.get("/api/v1/parameters/1").json()["data"]["risk"]["red_from"] == 8
    assert (
        api.get("/api/v1/audit?object_type=parameters").json()["count"]
        == AuditRecord.objects.filter(action="changed").count()
        == 1
    )
