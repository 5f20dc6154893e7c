import pytest

from tests import services


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A running `stayfunded serve` that tests share, so none may harm it."""
    with services.serve(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def client(service):
    return service.client
