import contextlib
import hashlib

import pytest

from tests import services

TENANTS = [f"firm-{number}" for number in range(80)]


@pytest.fixture(scope="session")
def keyed_api(service, tmp_path_factory):
    """An API on the shared service's Redis. The key `firm-1 read` gives that tenant and access."""
    file = tmp_path_factory.mktemp("keys") / "keys.toml"
    file.write_text(
        "".join(
            f'[[keys]]\nname = "{tenant}-{access}"\ntenant = "{tenant}"\naccess = "{access}"\n'
            f'sha256 = "{hashlib.sha256(f"{tenant} {access}".encode()).hexdigest()}"\n'
            for tenant in TENANTS
            for access in ("read", "write")
        )
    )
    redis_url = service.child("api").environ()["STAYFUNDED_REDIS_URL"]
    with services.api(redis_url, keys_file=file, api_keys="old-key") as api:
        api.unused_tenants = iter(TENANTS)
        yield api


@pytest.fixture
def new_firm(keyed_api):
    """Makes a client for a tenant that has nothing yet."""
    with contextlib.ExitStack() as clients:

        def make():
            tenant = next(keyed_api.unused_tenants)
            client = clients.enter_context(services.Client(keyed_api.url, f"{tenant} write"))
            client.tenant = tenant
            return client

        yield make


@pytest.fixture
def firm(new_firm):
    return new_firm()
