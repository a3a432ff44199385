import pytest

from tests.browser.tablet.driver import DEVICE, Network, Tablet

QUOTA = 3_000_000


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


@pytest.fixture
def small_app(browser, field_network, survey, inspector):
    """With Chromium's own quota, which ``leave_room`` changes."""
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, field_network)
        session = context.new_cdp_session(app.page)

        def set_quota(size):
            session.send("Storage.overrideQuotaForOrigin", {"origin": field_network.url, "quotaSize": size})

        def leave_room(room):
            set_quota(QUOTA if room else 1)
            # Chromium goes by the room that it last saw, until a write needs more than that.
            too_much = f"[['bytes', 'x', new Uint8Array({QUOTA}).map(() => Math.random() * 256)]]"
            failure = app.module("data/store.js", f"m.write(() => {too_much}).catch((error) => error.name)")
            assert failure == "QuotaExceededError"

        set_quota(QUOTA)
        app.leave_room = leave_room
        app.enrol(inspector)
        yield app
    assert not app.errors
