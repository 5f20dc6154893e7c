"""docs/operations.md lists what an operator can set and watch, and its commands work."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from stayfunded_store.metrics import METRICS
from stayfunded_store.settings import Settings
from tests import services

PAGE = (Path(__file__).parents[2] / "docs" / "operations.md").read_text("utf-8")


def names_listed_under(heading):
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    first_cells = re.findall(r"^\|(.*?)\|", section, re.MULTILINE)
    return set(re.findall(r"`(\w+)`", " ".join(first_cells)))


def test_every_setting_is_listed_and_no_other():
    assert names_listed_under("Settings") == {name.upper() for name in Settings.model_fields}


def test_every_metric_is_listed():
    names = {metric.name if metric.buckets else f"{metric.name}_total" for metric in METRICS}
    assert names <= names_listed_under("Metrics")


def commands_under(heading):
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL)).splitlines()


def run(command, folder, **variables):
    variables = services.environment() | variables
    subprocess.run(["sh", "-ec", command], cwd=folder, env=variables, check=True, timeout=60)


@pytest.mark.skipif(not shutil.which("redis-cli"), reason="needs redis-cli")
def test_the_embedded_server_is_backed_up_and_restored(service, tmp_path, monkeypatch):
    back_up, _, restore, start = commands_under("Backup and restore")
    policy = service.client.solve({"initial_wealth": 8, "target_wealth": 10, "years": 5})
    socket = service.child("api").environ()["STAYFUNDED_REDIS_URL"].removeprefix("unix://")
    run(back_up, tmp_path, DATA_DIR=str(Path(socket).parent))
    run(restore, tmp_path)

    monkeypatch.chdir(tmp_path)
    *program, folder = shlex.split(start, comments=True)
    assert program == ["stayfunded", "serve", "--data-dir"]
    with services.serve(folder) as restored:
        stored = restored.client.get(f"/v1/policies/{policy['policy_id']}").json()
    assert policy.items() <= stored.items()


@pytest.mark.skipif(not shutil.which("redis-cli"), reason="needs redis-cli")
@pytest.mark.parametrize("login", [":p%40ss@", "default:p%40ss@"])
def test_your_own_server_is_backed_up_and_restored(tmp_path, login):
    _, back_up, restore, _ = commands_under("Backup and restore")
    with services.RedisServer(tmp_path / "live", "p@ss", repl_diskless_sync_delay=0) as live:
        live.client.set("stayfunded:policy:one", "plan")
        run(back_up, tmp_path, STAYFUNDED_REDIS_URL=f"redis://{login}127.0.0.1:{live.port}/0")
    run(restore, tmp_path)
    with services.RedisServer(tmp_path / "restored") as restored:
        assert restored.client.get("stayfunded:policy:one") == b"plan"
