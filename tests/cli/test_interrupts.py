import os
import signal
import subprocess
import sys
import time

import pytest

import clfkp
from tests.support import look, start_process
from tests.systems import needs_signals


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
@pytest.mark.parametrize("jobs", [1, 2])
@needs_signals
def test_a_stopped_command_says_so_and_leaves_only_whole_files(tmp_path, stop, jobs):
    clfkp.write(look(3), tmp_path / "in" / "a.cube")
    for name in "bcd":
        clfkp.write(look(48), tmp_path / "in" / f"{name}.cube")
    hard = ["--method", "diffusion", "--effort", "best", "--jobs", jobs]
    with start_process("compress", "in", "-o", "out", *hard, cwd=tmp_path) as child:
        while child.poll() is None and not (tmp_path / "out" / "a.clfkp").exists():
            time.sleep(0.02)
        os.killpg(child.pid, stop)
        errors = child.communicate(timeout=60)[1]
    assert (child.returncode, errors.splitlines()[-1]) == (130, "error: interrupted")
    assert "Traceback" not in errors
    assert os.listdir(tmp_path / "out") == ["a.clfkp"]
    assert clfkp.validate(tmp_path / "out") == []


def run_script(script):
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=90
    )


def test_an_interrupt_inside_a_callback_from_llvm_is_not_lost():
    done = run_script("""
import signal, time, numba
from numba.core.codegen import JITCodeLibrary
from clfkp.cli import ending

ending.catch_interrupts()
hook = JITCodeLibrary._object_compiled_hook
JITCodeLibrary._object_compiled_hook = classmethod(
    lambda _, *arguments: (signal.raise_signal(signal.SIGTERM), hook(*arguments))
)
try:
    numba.njit(lambda: 1)()
    time.sleep(20)
except KeyboardInterrupt:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    print("stopped")
""")
    assert (done.stdout, done.stderr) == ("stopped\n", "")


def test_an_interrupt_while_threads_start_does_not_hang_the_exit():
    done = run_script("""
import os, threading
os.environ["NUMBA_NUM_THREADS"] = "2"
from clfkp.kernels.threads import in_parallel

def interrupted_start(thread, start=threading.Thread.start):
    start(thread)
    raise KeyboardInterrupt

threading.Thread.start = interrupted_start
try:
    in_parallel(print, 2, 1)
except KeyboardInterrupt:
    print("stopped")
""")
    assert done.stdout == "stopped\n"
