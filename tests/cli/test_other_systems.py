"""What differs under Windows: the encoding of pipes, wildcards, and the most workers in a pool."""

import ast
import concurrent.futures
import os
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import click
import pytest

import clfkp
from clfkp.base import windows
from clfkp.batch import runner, workers
from clfkp.cli import cli
from clfkp.cli.plain_text import as_written
from tests.library.shows import cube, files_in, lay
from tests.support import CLFKP, FROZEN, ROOT, run_process
from tests.systems import ON_WINDOWS


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_a_pipe_gets_readable_text_in_its_own_encoding(tmp_path, encoding):
    def output(*arguments):
        variables = os.environ | {"PYTHONIOENCODING": encoding}
        done = subprocess.run(
            [*CLFKP, *arguments], capture_output=True, env=variables, cwd=tmp_path
        )
        return (done.stdout + done.stderr).decode(encoding)

    assert "dE exceeds" in output("compare", "--help")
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
    monkeypatch.setattr(workers, "_can_fork", bool)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(**vars(sys) | {"platform": system}))
    monkeypatch.setattr(
        concurrent.futures, "ProcessPoolExecutor", lambda n, *_: nullcontext(counts.append(n))
    )
    assert list(runner.run(print, [], jobs=128)) == []
    assert counts == [expected]


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("convert *.cube -o out", "convert a1.cube a[1].cube -o out"),
        ("convert a[1].cube a[1]*e none*", "convert a[1].cube a[1].cube none*"),
        ("convert --force a?.cube --look *", "convert --force a1.cube --look *"),
        ("convert -- a?.cube", "convert -- a1.cube"),
        ("restore s* --only *.cube --only=*", "restore show.edl --only *.cube --only=*"),
        ("apply a?.cube %PATH%.exr --layers *", "apply a1.cube %PATH%.exr --layers *"),
        ("ocio --shots *.edl --shot-pattern ~.*", "ocio --shots show.edl --shot-pattern ~.*"),
        ("convert ~/a?.cube -o ~/out", "convert HOME/a1.cube -o HOME/out"),
    ],
)
def test_wildcards_stand_for_files_only_where_files_are_meant(tmp_path, monkeypatch, line, meant):
    monkeypatch.chdir(lay(tmp_path, dict.fromkeys(["a1.cube", "a[1].cube", "show.edl"], b"")))
    monkeypatch.setattr(windows, "IS_HERE", True)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    name, _, rest = cli.resolve_command(click.Context(cli), line.split())
    words = [word.replace(str(tmp_path), "HOME").replace(os.sep, "/") for word in rest]
    assert [name, *words] == meant.split()


def test_a_quoted_pattern_arrives_whole_and_only_windows_expands_the_others(tmp_path):
    show = lay(tmp_path / "show", {"here.cube": cube(0), "far.cube": cube(1), "notes": b""})
    clfkp.archive(show, tmp_path / "a.clfkpz")
    lay(tmp_path, {"here.cube": cube(0)})
    run_process("restore", "a.clfkpz", "-o", "out", "--only", "*.cube", cwd=tmp_path)
    assert sorted(files_in(tmp_path / "out")) == ["far.cube", "here.cube"]
    run_process("convert", "out/*.cube", "-o", "clf", cwd=tmp_path)
    assert sorted(files_in(tmp_path / "clf")) == ["far.clf", "here.clf"] * ON_WINDOWS
