"""Numba's private parts: each is where we expect it, and clfkp works without it."""

import os
import re
import subprocess
import sys

import numba
import pytest

from clfkp.kernels import internals
from clfkp.kernels.bits import leading_zeros
from tests.support import FROZEN, ROOT, SAMPLES, run_process

ENTRIES = [entry for entries in internals.PARTS.values() for entry in entries]


@pytest.mark.parametrize("entry", ENTRIES)
def test_numba_still_has(entry):
    assert internals.part(entry) is not None


def test_numba_still_has_the_attributes_of_objects_that_we_use():
    dispatcher = numba.njit(lambda: 1)
    dispatcher()
    (compiled,) = dispatcher.overloads.values()
    for owner, name in [
        (dispatcher, "_cache"),
        (dispatcher, "targetoptions"),
        (dispatcher.stats, "cache_misses"),
        (compiled.library, "_finalized"),
        (compiled.library, "has_dynamic_globals"),
        (compiled.target_context, "enable_boundscheck"),
    ]:
        assert hasattr(owner, name), name


def test_no_other_module_reaches_into_numba():
    private = re.compile(
        r"\bnumba\.(core|cpython|np|misc|_)|\b_nrt\b|^(from|import) llvmlite", re.M
    )
    for path in (ROOT / "clfkp").rglob("*.py"):
        assert path.parent.name == "kernels" or not private.search(path.read_text("utf-8")), path


def run_script(script, **variables):
    command = [sys.executable, "-c", script]
    environment = os.environ | variables
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=environment)


def test_with_every_part_gone_results_are_the_same_and_numba_caches_them(tmp_path):
    script = f"""
import clfkp
from clfkp.kernels import internals, records
if {{}}:
    internals.resolve_name = lambda name: internals.no_such_part
print(clfkp.apply(clfkp.read({str(SAMPLES / "logc_to_rec709.cube")!r}), [0.2, 0.4, 0.7]).tolist())
for tally in ("cache_hits", "cache_misses"):
    print(any(getattr(kernel.stats, tally) for kernel in records.KERNELS.values()))
"""
    usual = run_script(script.format(False)).stdout.splitlines()[0]
    runs = [run_script(script.format(True), NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    first, second = (done.stdout.splitlines() for done in runs)
    assert (first, second) == ([usual, "False", "True"], [usual, "True", "False"])
    assert not list(tmp_path.glob("clfkp-*"))


def test_leading_zeros():
    count = numba.njit(lambda value: leading_zeros(value))
    for value in (0, 1, 2, 255, 1 << 40, (1 << 63) - 1):
        assert count(value) == 64 - value.bit_length()


def test_with_compiling_disabled_the_command_works_and_the_api_refuses(tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = run_process("decompress", FROZEN / "rbf.clfkp", "-o", tmp_path, env=environment)
    assert done.returncode == 0, done.stderr
    script = f"""
import clfkp
try:
    clfkp.read({str(FROZEN / "rbf.clfkp")!r})
except clfkp.ClfkpError as error:
    print(error)
"""
    (line,) = run_script(script, NUMBA_DISABLE_JIT="1").stdout.splitlines()
    assert line.endswith("unset NUMBA_DISABLE_JIT")
