"""Installs: from the source, and of a wheel built from the files that an image build sees."""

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
RETIREE = ROOT / "examples" / "plans" / "retiree.json"
PACKAGES = {
    "api": "stayfunded_api",
    "cli": "stayfunded_cli",
    "solver": "stayfunded",
    "store": "stayfunded_store",
    "worker": "stayfunded_worker",
}


def python(*arguments):
    run = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def installed_name(path):
    return "/".join(path.relative_to(ROOT).parts[1:])


def shipped_files(layer):
    return [
        path
        for path in (ROOT / layer / PACKAGES[layer]).rglob("*")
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
            caches = shutil.ignore_patterns("__pycache__", "*.egg-info")
            shutil.copytree(path, source / path.name, ignore=caches)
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
def install(tmp_path, monkeypatch):
    """Installs away from the checkout, in a path with a space, and gives the command."""

    def install(source):
        target = tmp_path / "site packages"
        alone = ["--no-deps", "--no-index", "--no-compile", "--no-build-isolation"]
        python("-m", "pip", "install", *alone, "--target", target, source)
        for kernel in (ROOT / "solver").rglob("*.nb[ic]"):  # only to save compiling them again
            copy = target / installed_name(kernel)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(kernel, copy)
        monkeypatch.setenv("PYTHONPATH", str(target))
        monkeypatch.chdir(tmp_path)
        for package in PACKAGES.values():
            assert python("-c", f"import {package} as p; print(p.__file__)").startswith(str(target))
        return [sys.executable, target / "bin" / "stayfunded"]

    return install


def unzipped_archive(folder):
    """As a download of the source is unpacked where links are not kept."""
    subprocess.run(["git", "archive", "-o", folder / "source.zip", "HEAD"], cwd=ROOT, check=True)
    with zipfile.ZipFile(folder / "source.zip") as archive:
        archive.extractall(folder / "source")
    return folder / "source"


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs the repository")
@pytest.mark.parametrize("source", [unzipped_archive, git_url])
def test_installed_from_source_it_solves_a_plan(install, source, tmp_path):
    _, command = install(source(tmp_path))
    result = json.loads(python(command, "solve", RETIREE, "--json"))
    assert result["success_probability"] == pytest.approx(0.95304, abs=1e-4)


def test_it_adds_only_names_of_its_own_to_an_environment(names):
    top_level = {name.partition("/")[0] for name in names}
    assert top_level == {*PACKAGES.values(), f"stayfunded-{version('stayfunded')}.dist-info"}


@pytest.mark.parametrize("layer", PACKAGES)
def test_it_holds_every_module_and_data_file(names, layer):
    assert set(map(installed_name, shipped_files(layer))) - names == set()


def test_it_is_typed_and_holds_nothing_compiled(names):
    assert "stayfunded/py.typed" in names
    assert not [name for name in names if "__pycache__" in name]


def test_installed_it_serves_and_solves_with_its_data(install, wheel, tmp_path):
    plan = json.loads(RETIREE.read_bytes())
    with services.serve(tmp_path / "my data", command=install(wheel)) as service:
        client = service.client
        assert client.solve(plan)["success_probability"] == pytest.approx(0.95304, abs=1e-4)
        mortal = client.solve(plan | {"lives": [{"age": 60, "sex": "female"}]})
        assert 0.96 < mortal["success_probability"] < 1
        assert client.post("/v1/calibrations").json()["observations"] == 152
        for path in ("/", "/static/planner.js", "/static/plotly.min.js", "/docs"):
            assert client.get(path).status_code == 200
