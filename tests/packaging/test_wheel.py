"""The wheel, built by way of the source distribution from the files that an image build sees."""

import json
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

from tests import services

ROOT = Path(__file__).parents[2]
LAYERS = ("api", "cli", "solver", "worker")


def python(*arguments):
    run = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def installed_name(path):
    return f"stayfunded/_{path.relative_to(ROOT).as_posix()}"


def shipped_files(layer):
    return [
        path
        for path in (ROOT / layer).rglob("*")
        if path.is_file()
        and "__pycache__" not in path.parts
        and path.suffix != ".md"
        and not path.name.startswith(".")
    ]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        if not line.startswith("!"):
            continue
        if (path := ROOT / line[1:]).is_dir():
            caches = shutil.ignore_patterns("__pycache__")
            shutil.copytree(path, source / path.name, symlinks=True, ignore=caches)
        else:
            shutil.copy(path, source)
    python("-m", "build", "--no-isolation", source)
    (built,) = (source / "dist").glob("*.whl")
    return built


@pytest.fixture(scope="module")
def names(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return set(archive.namelist())


@pytest.fixture
def command(wheel, tmp_path, monkeypatch):
    """`stayfunded` as the wheel installs it, away from the checkout, in a path with a space."""
    target = tmp_path / "site packages"
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "-t", target, wheel)
    for kernel in (ROOT / "solver").rglob("*.nb[ic]"):  # only to save compiling them again
        copy = target / installed_name(kernel)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)
    monkeypatch.setenv("PYTHONPATH", str(target))
    monkeypatch.chdir(tmp_path)
    assert python("-c", "import stayfunded; print(stayfunded.__file__)").startswith(str(target))
    return [sys.executable, target / "bin" / "stayfunded"]


def test_it_adds_one_name_to_an_environment(names):
    top_level = {name.partition("/")[0] for name in names}
    assert top_level == {"stayfunded", f"stayfunded-{version('stayfunded')}.dist-info"}


@pytest.mark.parametrize("layer", LAYERS)
def test_it_holds_every_module_and_data_file(names, layer):
    assert set(map(installed_name, shipped_files(layer))) - names == set()


def test_it_is_typed_and_holds_nothing_compiled(names):
    assert "stayfunded/py.typed" in names
    assert not [name for name in names if "__pycache__" in name]


def test_installed_it_serves_and_solves_with_its_data(command, tmp_path):
    plan = json.loads((ROOT / "examples" / "plans" / "retiree.json").read_bytes())
    with services.serve(tmp_path / "my data", command=command) as service:
        client = service.client
        assert client.solve(plan)["success_probability"] == pytest.approx(0.95304, abs=1e-4)
        mortal = client.solve(plan | {"lives": [{"age": 60, "sex": "female"}]})
        assert 0.96 < mortal["success_probability"] < 1
        assert client.post("/v1/calibrations").json()["observations"] == 152
        for path in ("/", "/static/planner.js", "/static/plotly.min.js", "/docs"):
            assert client.get(path).status_code == 200
