import os
import signal
import time

import pytest

import clfkp
from tests.support import look, start_process

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
@pytest.mark.parametrize("jobs", [1, 2])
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
