from urllib.parse import urlsplit

import pytest

from inspections.core.base.errors import Refusal
from inspections.core.tables.recipe import Recipe
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.models import Section
from inspections.integration.live.pull import sources
from inspections.integration.recipes import library
from inspections.integration.recipes.models import SavedRecipe
from tests.fixtures.files import withdraw
from tests.fixtures.live import pull
from tests.grid_files import features, layers


@pytest.fixture
def served(source, service):
    """By collection, the features that the service has. They come two to a page."""
    collections = {name: features(layer) for name, layer in layers(miss=3).items()}
    collections["3"] = collections.pop("Brytere")
    usual = service.answer

    def answer(request):
        service.lines = collections[urlsplit(request.path).path.split("/")[2]]
        return usual(request)

    service.answer, service.size = answer, 2
    service.headers = {"Content-Crs": "<http://www.opengis.net/def/crs/EPSG/0/25832>"}
    library.save_as(None, "Wide", "grid", Recipe(tolerance=4))
    source.poles_collection, source.grid_recipe = "", SavedRecipe.objects.get()
    source.grid_collections = "Luftlinjer, Kabler, Trafostasjoner, Nettstasjoner, 3 = switches"
    sources.save(None, source)
    return collections


def test_the_collections_are_joined_within_the_recipes_tolerance(source, served):
    first = pull(source)
    assert first.counts == {"grid": {"created": 15}} and "gaps 0" in " ".join(first.notes)
    assert [feeder.sound for feeder in divide().feeders.values()] == [True, True]
    assert pull(source).counts == {"grid": {"unchanged": 15}}
    withdraw(first.batch)


def test_collections_that_name_their_nodes_are_joined_by_them(source, served):
    served["a"] = [{"properties": {"section": "S1", "from_node": "x", "to_node": "y"}}]
    served["b"] = [{"properties": {"switch": "Q", "section": "S1", "node": "x"}}]
    source.grid_collections, source.grid_recipe = "b, a", None
    sources.save(None, source)
    assert pull(source).counts == {"grid": {"created": 2}}


def test_a_collection_that_is_not_whole_leaves_the_grid_alone(source, served, service):
    service.members = {"numberMatched": 2}
    assert "“Kabler” did not come whole" in pull(source).job.error
    service.members, served["3"] = {}, []
    assert "“3” is empty" in pull(source).job.error
    assert not Section.objects.exists()


def test_a_bad_feature_is_named_and_leaves_the_grid_alone(source, served):
    served["Nettstasjoner"][1]["properties"]["kunder"] = "mange"
    failed = pull(source)
    assert "left as it was" in failed.job.error and "Nettstasjoner: “mange”" in failed.problems[0]["message"]
    assert not Section.objects.exists()


@pytest.mark.parametrize("listed", ["a, a", "= b", "a = c, b = c"])
def test_a_list_that_would_lose_a_collection_is_refused(source, listed):
    source.grid_collections = listed
    with pytest.raises(Refusal, match="each once"):
        sources.save(None, source)
