"""What can be shown without a container engine: the files' own commands and variables work."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from stayfunded.engines import cpu_levels
from stayfunded_store.settings import PREFIX, Settings
from tests import services

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
REDIS, API, WORKER = (COMPOSE["services"][name] for name in ("redis", "api", "worker"))
IMAGE = (ROOT / "Dockerfile").read_text().replace("\\\n", "").rpartition("\nFROM ")[2]


def instruction(name):
    """The arguments of the image's last instruction of a kind."""
    return re.findall(rf"^{name} (.*)", IMAGE, re.MULTILINE)[-1]


def interpolate(text, **given):
    """As compose does. A variable that has no default must be given."""

    def value(match):
        name, is_required, default = match[1], match[2] == "?", match[3]
        return given[name] if is_required else given.get(name, default)

    return re.sub(r"\$\{(\w+):([-?])(.*?)\}", value, text)


def settings_of(service, **given):
    variables = dict(pair.split("=") for pair in instruction("ENV").split())
    variables |= {name: interpolate(text, **given) for name, text in service["environment"].items()}
    return {
        name.removeprefix(PREFIX).lower(): value
        for name, value in variables.items()
        if name.startswith(PREFIX) and name != cpu_levels.VARIABLE  # which would compile afresh
    }


def redis_options():
    _, *words = map(interpolate, REDIS["command"])
    names = (word.removeprefix("--").replace("-", "_") for word in words[::2])
    return dict(zip(names, words[1::2], strict=True))


def is_healthy(settings):
    _, *arguments = json.loads(instruction("HEALTHCHECK").partition(" CMD ")[2])
    environment = services.environment(**settings)
    check = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True)
    return check.returncode == 0


def passes_its_own_check(service, settings):
    _, program, *arguments = service["healthcheck"]["test"]
    command = {"python": [sys.executable], "stayfunded": services.COMMAND}[program]
    environment = services.environment(**settings)
    check = subprocess.run([*command, *arguments], env=environment, capture_output=True)
    return check.returncode == 0


def test_the_image_compiles_its_kernels_as_the_user_who_runs_them():
    assert int(instruction("USER")) != 0
    assert IMAGE.index("NUMBA_CACHE_DIR") < IMAGE.index("\nUSER") < IMAGE.index(".precompile")


def test_redis_keeps_its_records_and_is_not_published():
    durable = {"appendonly": "yes", "appendfsync": "always", "maxmemory_policy": "volatile-lru"}
    assert durable.items() <= redis_options().items()
    assert [f"{volume}:/data" for volume in COMPOSE["volumes"]] == REDIS["volumes"]
    assert "ports" not in REDIS


def test_compose_asks_for_a_key():
    with pytest.raises(KeyError, match="STAYFUNDED_API_KEYS"):
        settings_of(API)


def test_the_api_does_not_start_without_a_key():
    settings = settings_of(API, STAYFUNDED_API_KEYS="") | {"redis_url": "unix:///nowhere.sock"}
    with services.Process(API["command"], settings | {"port": 0}) as api:
        assert api.popen.wait(30) == 1
        assert "Set STAYFUNDED_API_KEYS" in api.stderr


def test_the_published_port_is_the_one_that_the_api_listens_on():
    settings = settings_of(API, STAYFUNDED_API_KEYS="key")
    assert settings["host"] == "0.0.0.0"
    assert list(map(interpolate, API["ports"])) == [f"127.0.0.1:8000:{settings['port']}"]


def test_nothing_stops_the_worker_from_being_scaled():
    assert not WORKER.keys() & {"ports", "container_name", "volumes"}


@pytest.mark.parametrize("service", [API, WORKER], ids=["api", "worker"])
def test_every_variable_is_a_setting(service):
    assert settings_of(service, STAYFUNDED_API_KEYS="key").keys() <= Settings.model_fields.keys()


def test_the_services_solve_a_plan_and_pass_the_health_check(tmp_path):
    plan = json.loads((ROOT / "examples" / "plans" / "retiree.json").read_bytes())
    with services.RedisServer(tmp_path, **redis_options()) as redis:

        def on_loopback(service):
            settings = settings_of(service, STAYFUNDED_API_KEYS="key")
            url = settings["redis_url"].replace("redis:6379", f"127.0.0.1:{redis.port}")
            return settings | {"redis_url": url, "host": "127.0.0.1", "port": services.free_port()}

        settings = on_loopback(API)
        with services.Process(API["command"], settings) as api:
            (started,) = api.wait_for(lambda: api.logs("api_started"), "the API")
            api.connect(started["url"], settings)
            assert not is_healthy(settings)
            assert passes_its_own_check(API, settings)
            assert not passes_its_own_check(WORKER, on_loopback(WORKER))

            with services.Process(WORKER["command"], on_loopback(WORKER)) as worker:
                worker.wait_for(api.client.is_ready, "the worker")
                assert is_healthy(settings)
                assert passes_its_own_check(WORKER, on_loopback(WORKER))
                assert api.client.solve(plan)["success_probability"] == pytest.approx(0.953, 1e-3)
            with services.Client(api.url) as stranger:
                assert stranger.post("/v1/policies", json=plan).status_code == 401
