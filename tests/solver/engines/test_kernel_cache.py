"""A kernel whose cache is damaged is compiled afresh, in a real process."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

DAMAGE = {
    "emptied": lambda whole: b"",
    "cut": lambda whole: whole[: len(whole) // 2],
    "overwritten": lambda whole: whole[:300] + bytes(200) + whole[500:],
}
NAMES = [f"{harm}_{suffix}" for harm in DAMAGE for suffix in ("nbi", "nbc")]

PROGRAM = "from stayfunded.engines.jit import kernel\n" + "".join(
    f"@kernel\ndef {name}(x):\n    return 2 * x\nprint({name}(21), len({name}.stats.cache_hits))\n"
    for name in NAMES
)


def test_a_damaged_cache_is_compiled_afresh_and_mended(tmp_path):
    program, cache = tmp_path / "program.py", tmp_path / "cache"
    program.write_text(PROGRAM)

    def answers_and_hits():
        variables = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        output = subprocess.check_output([sys.executable, program], env=variables, text=True)
        return set(output.splitlines())

    assert answers_and_hits() == {"42 0"}
    for name in NAMES:
        harm, suffix = name.split("_")
        (file,) = cache.rglob(f"*.{name}_*.{suffix}")
        file.write_bytes(DAMAGE[harm](file.read_bytes()))
    assert answers_and_hits() == {"42 0"}
    assert answers_and_hits() == {"42 1"}
