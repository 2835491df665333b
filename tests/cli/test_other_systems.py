"""What differs under Windows: the encoding of pipes, and the most workers in a pool."""

import ast
import concurrent.futures
import os
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from clfkp.batch import runner
from clfkp.cli.plain_text import as_written
from tests.support import CLFKP, FROZEN, ROOT


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_a_pipe_gets_readable_text_in_its_own_encoding(tmp_path, encoding):
    def output(*arguments):
        variables = os.environ | {"PYTHONIOENCODING": encoding}
        done = subprocess.run(
            [*CLFKP, *arguments], capture_output=True, env=variables, cwd=tmp_path
        )
        return (done.stdout + done.stderr).decode(encoding)

    assert "dE2000" in output("compare", "--help")
    line = output("convert", FROZEN / "rbf.clfkp", "-o", "a.cube")
    assert "-> a.cube" in line and "\\u" not in line and "\\x" not in line
    assert "error: d-Lodz.cube" in output("info", "Δ-Lőḍź.cube")
    assert "'d'" in output("convert", "--bake", "Δ")


def test_every_sign_in_our_messages_has_a_spelling():
    stream = SimpleNamespace(encoding="ascii")
    for path in (ROOT / "clfkp").rglob("*.py"):
        constants = [n for n in ast.walk(ast.parse(path.read_bytes())) if type(n) is ast.Constant]
        prose = "".join(text for node in constants if " " in (text := str(node.value)))
        for sign in filter(str.isprintable, set(prose) - {"\\"}):
            assert "\\" not in as_written(sign, stream), (path.name, sign)


@pytest.mark.parametrize(("system", "expected"), [("win32", 61), ("linux", 128)])
def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch, system, expected):
    counts = []
    monkeypatch.setattr(runner, "sys", SimpleNamespace(**vars(sys) | {"platform": system}))
    monkeypatch.setattr(
        concurrent.futures, "ProcessPoolExecutor", lambda n, *_: nullcontext(counts.append(n))
    )
    assert list(runner.run(print, [], jobs=128)) == []
    assert counts == [expected]
