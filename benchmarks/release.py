"""Time the public functions of an earlier release, taken from this repository's history."""

import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "16c953f"  # release 0.1.0
LATEST_COMMIT = "da3fcf3"  # release 0.2.0
ROOT = Path(__file__).parents[1]


def folder_of(commit: str) -> Path:
    """It is kept, with its compiled kernels."""
    return ROOT / "build" / f"release-{commit}"


FOLDER = folder_of(COMMIT)

_TIMER = """
import json, sys, time
import stayfunded
for line in sys.stdin:
    function, argument = json.loads(line)
    started = time.process_time()
    getattr(stayfunded, function)(argument)
    print(time.process_time() - started, flush=True)
"""


@contextmanager
def released(commit: str = COMMIT) -> Iterator:
    """Gives `seconds(function, argument)`: the processor time of one call in the release.

    A function's first call also loads or compiles its kernels, so make a small one first.
    """
    unpack(commit)
    folder = folder_of(commit)
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(folder / "solver")])},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(function: str, argument: object) -> float:
            print(json.dumps([function, argument]), file=process.stdin, flush=True)
            if not (reply := process.stdout.readline()):
                raise RuntimeError(f"`{function}` failed in commit {commit}.")
            return float(reply)

        yield seconds


def unpack(commit: str = COMMIT) -> None:
    if (folder := folder_of(commit)).exists():
        return
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone whose history has commit {commit}.")
    folder.parent.mkdir(exist_ok=True)
    with (
        TemporaryDirectory(dir=folder.parent) as unfinished,
        tarfile.open(fileobj=BytesIO(archive.stdout)) as files,
    ):
        files.extractall(Path(unfinished, "tree"), filter="data")
        Path(unfinished, "tree").rename(folder)
