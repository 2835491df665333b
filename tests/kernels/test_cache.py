"""The disk cache, on a small kernel. Each `start` stands for a new process."""

import logging
import os
import pickle
import re
import shutil
import subprocess
import sys
from types import ModuleType

import numba
import numpy as np
import pytest

import clfkp
from clfkp.kernels import cache_folders, records
from tests.support import ROOT

HELPERS = """
import numpy as np
from typing import NamedTuple
from clfkp.kernels.jit import inline
GAIN, TABLE, UNUSED = 3, np.array([10, 20]), 0
class Pair(NamedTuple):
    first: int
    second: int
@inline
def scaled(value):
    return GAIN * value + TABLE[1]
"""
KERNEL = """
from clfkp.kernels.jit import kernel
@kernel
def total(pair):
    return helpers.scaled(pair.first) + 1
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_folders, "IN_PACKAGE", tmp_path / "install")
    monkeypatch.setattr(cache_folders, "_users_caches", lambda: tmp_path / "home")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(records, "KERNELS", {})
    monkeypatch.setattr(records, "UNSAVED", set())

    def run(old="", new=""):
        """The kernel's result, and whether it had to be compiled."""
        helpers, main = ModuleType("clfkp.trial_helpers"), ModuleType("clfkp.trial")
        main.helpers = helpers
        for module, text in ((helpers, HELPERS), (main, KERNEL)):
            monkeypatch.setitem(sys.modules, module.__name__, module)
            exec(text.replace(old, new), vars(module))
        return main.total(helpers.Pair(first=2, second=5)), bool(main.total.stats.cache_misses)

    return run


def flipped(data):
    return data[: len(data) // 2] + bytes([data[len(data) // 2] ^ 1]) + data[len(data) // 2 + 1 :]


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "one bit": flipped,
    "another pickle": lambda data: pickle.dumps({"not": "a kernel"}),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_rebuilt(start, tmp_path, suffix, damage):
    assert start() == (27, True)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [start(), start()] == [(27, True), (27, False)]
    assert len(os.listdir(path.parent)) == 2


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("+ 1", "+ 2", (28, True)),
        ("= 3,", "= 4,", (29, True)),
        ("10, 20", "10, 30", (37, True)),
        ("GAIN * value", "GAIN - value", (22, True)),
        ("first: int\n    second: int", "second: int\n    first: int", (27, True)),
        ("), 0", "), 1", (27, False)),
        ("from clfkp", "# a comment\n\nfrom clfkp", (27, False)),
    ],
)
def test_an_edit_recompiles_only_what_it_can_affect(start, old, new, expected):
    start()
    assert start(old, new) == expected


def test_a_copy_of_a_read_only_install_uses_its_kernels_and_saves_new_ones_at_home(
    start, tmp_path, monkeypatch
):
    start()
    deployed = shutil.copytree(tmp_path / "install", tmp_path / "copy", copy_function=shutil.copy)
    monkeypatch.setattr(cache_folders, "IN_PACKAGE", deployed)
    is_writable = cache_folders._is_writable  # permissions would not stop root
    monkeypatch.setattr(
        cache_folders, "_is_writable", lambda path: path != deployed and is_writable(path)
    )
    assert start() == (27, False)
    for path in deployed.glob("*.nbc"):
        path.write_bytes(b"")
    assert [start(), start()] == [(27, True), (27, False)]
    assert len(list((tmp_path / "home").rglob("*.nbc"))) == 1
    shutil.copytree(tmp_path / "install", deployed, dirs_exist_ok=True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert start() == (27, False)


def test_a_writable_install_does_not_lean_on_its_users_kernels(start, tmp_path):
    start()
    (tmp_path / "home").mkdir()
    shutil.move(tmp_path / "install", tmp_path / "home" / f"clfkp-{clfkp.__version__}")
    (tmp_path / "install").mkdir()
    assert start() == (27, True)


def test_a_cached_kernel_can_be_linked_into_a_new_one(start):
    start()
    assert start() == (27, False)
    total = records.KERNELS["clfkp.trial.total"]
    twice = numba.njit(lambda pair: 2 * total(pair))
    assert twice(sys.modules["clfkp.trial_helpers"].Pair(2, 5)) == 54
    assert "clfkp" not in "".join(re.findall("declare.*", twice.inspect_llvm(twice.signatures[0])))


def test_with_nowhere_to_write_kernels_still_run(start, tmp_path):
    for name in ("install", "home"):
        (tmp_path / name).touch()
    assert [start(), start()] == [(27, True), (27, True)]
    assert {"clfkp.trial.total"} == records.UNSAVED


def test_checked_kernels_are_kept_apart(start, monkeypatch):
    start()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert start() == (27, True)


def test_a_long_wait_shows_progress(start, monkeypatch, caplog):
    monkeypatch.setattr("clfkp.kernels.waiting._Reporter._is_due", lambda self: True)
    with caplog.at_level(logging.WARNING):
        start()
    assert caplog.messages[-1].startswith("clfkp: compiling kernels: number")
    assert caplog.messages[-1].endswith(", total")


def test_processes_that_start_together_compile_each_kernel_once(tmp_path):
    script = """
import sys, clfkp
from clfkp.kernels import records
chain = clfkp.ProcessList((clfkp.model.ASC_CDL((2, 2, 2)),))
apply = clfkp.apply
print(flush=True), sys.stdin.read()
print(apply(chain, [0.25] * 3)[0], sum(len(k.stats.cache_misses) for k in records.KERNELS.values()))
"""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": ROOT}
    options["env"] = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    children = [subprocess.Popen([sys.executable, "-c", script], **options) for _ in range(3)]
    for child in children:
        child.stdout.readline()
    for child in children:
        child.stdin.close()
    results = np.array([child.stdout.read().split() for child in children], float)
    assert [child.wait() for child in children] == [0] * 3
    assert results[:, 0] == pytest.approx(0.5) and results[:, 1].sum() == 1
