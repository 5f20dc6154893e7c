"""The commands of docs/integration.md, from a spreadsheet to offboarding."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests import services

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "integration.md").read_text("utf-8")
YEAR = PAGE.partition("\n## A book's year\n")[2].partition("\n## ")[0]


def steps():
    """Each command, and a pattern for what it prints. Decimals may differ, and ... is any text."""
    for block in re.findall(r"```console\n(.*?)```", YEAR, re.DOTALL):
        for step in block.replace("\\\n", "").removeprefix("$ ").split("\n$ "):
            command, _, shown = step.partition("\n")
            pieces = (re.escape("".join(piece.split())) for piece in shown.split("..."))
            yield command, re.sub(r"\d+\\\.\d+", r"[\\d.]+", ".*".join(pieces))


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "examples" / "book", tmp_path, dirs_exist_ok=True)
    with services.serve(tmp_path / "data") as service:
        variables = services.environment(url=service.url) | {"no_proxy": "*"}
        variables["PATH"] = f"{Path(sys.executable).parent}:{variables['PATH']}"

        def run(command):
            options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
            return subprocess.run(["sh", "-c", command], cwd=tmp_path, env=variables, **options)

        yield run


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_each_command_prints_what_the_page_shows(run, tmp_path):
    assert len(list(steps())) > 10
    for command, pattern in steps():
        done = run(command)
        assert done.returncode == 0, done.stdout
        assert re.fullmatch(pattern, "".join(done.stdout.split())), (command, done.stdout)

    (tmp_path / "bad.csv").write_text("id,plan.years\nx,soon\x1b[2J\n")
    refused = run("stayfunded book import bad.csv")
    assert (refused.returncode, "\x1b" in refused.stdout) == (2, False)
    assert refused.stdout.startswith("line 2 (x): plan.years: ")
    partial = run("stayfunded book review balances.csv --date 2027-08-01 -o august.csv")
    assert (partial.returncode, partial.stdout) == (2, "4 reviewed, 1 with an error\n")
    away = run("stayfunded book export -o nothing.jsonl --url $STAYFUNDED_URL/elsewhere")
    assert (away.returncode, list(tmp_path.glob("*nothing*"))) == (1, [])
