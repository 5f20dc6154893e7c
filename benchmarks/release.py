"""Time the public functions of release 0.1.0, taken from this repository's history."""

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

COMMIT = "16c953f"
ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "build" / f"release-{COMMIT}"  # kept, with its compiled kernels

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
def released() -> Iterator:
    """Gives `seconds(function, argument)`: the processor time of one call in the release.

    A function's first call also loads or compiles its kernels, so make a small one first.
    """
    unpack()
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=FOLDER,
        env=os.environ | {"PYTHONPATH": str(FOLDER)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(function: str, argument: object) -> float:
            print(json.dumps([function, argument]), file=process.stdin, flush=True)
            if not (reply := process.stdout.readline()):
                raise RuntimeError(f"`{function}` failed in commit {COMMIT}.")
            return float(reply)

        yield seconds


def unpack() -> None:
    if FOLDER.exists():
        return
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone whose history has commit {COMMIT}.")
    FOLDER.parent.mkdir(exist_ok=True)
    with (
        TemporaryDirectory(dir=FOLDER.parent) as unfinished,
        tarfile.open(fileobj=BytesIO(archive.stdout)) as files,
    ):
        files.extractall(Path(unfinished, "tree"), filter="data")
        Path(unfinished, "tree").rename(FOLDER)
