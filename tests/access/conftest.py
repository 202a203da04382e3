import pytest

from tests.support.service import Client


@pytest.fixture
def configure(live_server):
    """Gives the service other settings until the test ends."""
    state = live_server.app.state
    usual = state.settings
    yield lambda settings: setattr(state, "settings", settings)
    state.settings = usual


@pytest.fixture
def bearer(veedor):
    """A client that sends a given key or token."""
    return lambda credential: veedor.enter_context(Client(veedor.url, credential))
