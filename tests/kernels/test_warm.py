"""`clfkp warm` leaves nothing to compile. Where it does, add to its `exercises`."""

import json
import multiprocessing
import os
import subprocess
import sys

import pytest

from clfkp.batch import workers
from clfkp.cli.commands.installing.head_start import head_start
from clfkp.kernels import cache_folders, records, waiting
from tests.support import FROZEN, ROOT, SAMPLES, run_process
from tests.systems import ON_WINDOWS

# In a process of its own, where no other test has called a kernel.
SCRIPT = """
import importlib, json, pkgutil, sys
from click.testing import CliRunner
import clfkp
from clfkp.cli import cli
from clfkp.kernels import records

def called():
    return {name: list(map(str, kernel.signatures)) for name, kernel in records.KERNELS.items()}

for module in pkgutil.walk_packages(clfkp.__path__, "clfkp."):
    importlib.import_module(module.name)
for command in [["warm", "--jobs", "1"], *json.loads(sys.argv[1])]:
    result = CliRunner().invoke(cli, command)
    assert result.exit_code == 0, (command, result.output)
    print(json.dumps(called()))
"""


@pytest.fixture(scope="module")
def called(tmp_path_factory):
    """Each kernel's types of arguments: after warming, and after some real work."""
    out = tmp_path_factory.mktemp("warm")
    look, camera = SAMPLES / "look.clf", SAMPLES / "logc_to_rec709.cube"
    only = ["--only", "*.cube"] * ON_WINDOWS  # which cannot restore its link
    commands = [
        ["decompress", *FROZEN.glob("*.clfkp"), "-o", out / "old", "--jobs", 1],
        ["compress", look, camera, SAMPLES / "every_node.clf", "-o", out / "new", "--jobs", 1],
        ["compress", camera, "-o", out / "exact.clfkp", "--quality", "lossless"],
        ["compare", look, out / "new" / "look.clfkp", "--report", out / "report.html"],
        ["archive", SAMPLES, "-o", out / "all.clfkpz", "--jobs", 1],
        ["restore", ROOT / "tests/library/frozen/archive.clfkpz", "-o", out / "back", *only],
        ["invert", look, "-o", out / "inverse.clf", "--size", 9],
        ["convert", SAMPLES / "every_node.clf", "-o", out / "hald.png"],
        ["apply", look, ROOT / "docs" / "preview.png", "-o", out / "graded.png"],
        ["learn", ROOT / "docs" / "preview.png", out / "graded.png", "-o", out / "learnt.clf"],
    ]
    lines = json.dumps([list(map(str, command)) for command in commands])
    done = subprocess.run([sys.executable, "-c", SCRIPT, lines], capture_output=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    states = done.stdout.splitlines()
    return json.loads(states[0]), json.loads(states[-1])


def test_no_kernel_is_left_cold(called):
    cold = [name for name, signatures in called[0].items() if not signatures]
    assert called[0] and not cold, f"no exercise calls {', '.join(cold)}"


def test_real_work_calls_no_kernel_with_other_types(called):
    warmed, used = called
    assert [
        (name, types) for name in used for types in used[name] if types not in warmed[name]
    ] == []


def test_a_second_warming_in_several_processes_compiles_nothing(called):
    result = json.loads(run_process("warm", "--jobs", 2, "--json").stdout)
    assert (result["ok"], result["kernels"], result["compiled"]) == (True, len(called[0]), 0)


def test_warming_that_cannot_be_saved_is_a_failure(called, run, monkeypatch):
    monkeypatch.setattr(cache_folders, "writable_folder", lambda: None)
    monkeypatch.setattr(records, "UNSAVED", {"clfkp.trial.total"})
    assert "cannot be saved" in run("warm", "--jobs", 1, status=1).stderr


@pytest.mark.parametrize(("cores", "load", "count"), [(2, 0.5, 1), (2, 3.0, 0), (1, 0.0, 0)])
def test_only_a_spare_core_compiles_ahead_and_it_ends_with_the_command(
    monkeypatch, cores, load, count
):
    monkeypatch.setattr(workers, "core_count", lambda: cores)
    monkeypatch.setattr(os, "getloadavg", lambda: (load,) * 3, raising=False)
    others = set(multiprocessing.active_children())
    with head_start("compress"):
        for action in waiting.AT_FIRST_COMPILE:
            action()
        assert len(set(multiprocessing.active_children()) - others) == count
    assert set(multiprocessing.active_children()) <= others and not waiting.AT_FIRST_COMPILE
