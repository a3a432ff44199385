import pytest

from tests.browser.tablet.driving import DEVICE, Network, Tablet


@pytest.fixture
def field_network(transactional_db):
    network = Network()
    yield network
    network.close()


@pytest.fixture
def app(browser, field_network, survey, inspector):
    """The tablet app, enrolled and synced. A script error fails the test."""
    with browser.new_context(**DEVICE) as context:
        tablet = Tablet(context, field_network)
        tablet.enrol(inspector)
        yield tablet
    assert not tablet.errors
