"""Kernels for a family of processors, as the container image holds them."""

import os
import subprocess
import sys

import pytest

from stayfunded.engines.cpu_levels import LEVELS, highest_level

pytestmark = pytest.mark.skipif(len(LEVELS) == 1, reason="only x86-64 has levels")

PROGRAM = """
from stayfunded.engines.jit import kernel
@kernel
def double(x):
    return 2 * x
print(double(21), len(double.stats.cache_hits), double.targetctx.codegen().magic_tuple()[1])
"""


def test_a_host_gets_the_highest_level_of_which_it_has_every_feature():
    assert highest_level({"sse2", "avx"}) == "generic"
    assert highest_level(LEVELS["x86-64-v4"] - {"avx512vl"}) == "x86-64-v3"
    assert highest_level(LEVELS["x86-64-v4"] - {"fma"}) == "generic"
    assert highest_level(LEVELS["x86-64-v4"] | {"sha"}) == "x86-64-v4"


@pytest.mark.slow
def test_levels_share_one_cache_and_a_host_finds_its_own(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)

    def run(level):
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "STAYFUNDED_CPU_LEVEL": level}
        return subprocess.check_output([sys.executable, program], env=variables, text=True).split()

    answer, hits, own = run("auto")
    assert (answer, hits, own in LEVELS) == ("42", "0", True)
    assert run("generic")[::2] == ["42", "generic"]
    assert run(own) == ["42", "1", own]
