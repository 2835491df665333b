"""The restorer written from docs/format.md gives the originals, so the page is complete."""

import hashlib
import json
import os
import subprocess
import sys
import zipfile
from contextlib import nullcontext, suppress
from pathlib import Path

import pytest

import clfkp
from clfkp.formats.archives import plain_restorer
from tests.library.shows import FROZEN, TIME, files_in, folders, lay, small_show, tree
from tests.library.texts import random_file
from tests.support import ROOT, needs
from tests.systems import ON_WINDOWS, needs_modes

ARCHIVE = FROZEN / "archive.clfkpz"


@pytest.fixture
def runs(monkeypatch):
    """Every run that the plain restorer reads."""
    seen, read_run = [], plain_restorer.read_run

    def watched(stream):
        seen.append(read_run(stream))
        return seen[-1]

    monkeypatch.setattr(plain_restorer, "read_run", watched)
    return seen


def used(runs, field):
    return {getattr(notation, field) for run in runs for notation in run.notations}


@pytest.mark.parametrize("restorer", [plain_restorer, clfkp], ids=["plain", "clfkp"])
def test_frozen_archive_restores_to_the_originals(restorer, tmp_path):
    originals, out = json.loads((FROZEN / "originals.json").read_text("utf-8")), tmp_path / "out"
    with suppress(clfkp.ClfkpError) if ON_WINDOWS else nullcontext():
        restorer.restore(ARCHIVE, out)
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files_in(out).items()}
    if ON_WINDOWS:  # a name with a backslash, and the link, cost only themselves
        assert digests == {name: own for name, own in originals.items() if "\\" not in name}
        return
    assert digests == originals
    assert os.readlink(out / "link") == "copy.cube"
    assert list((out / "folder").iterdir()) == []
    times = {(out / name).lstat().st_mtime_ns for name in [*digests, "link", "folder"]}
    assert times == {1_700_000_000_123_456_789}


@needs_modes
@pytest.mark.parametrize("restorer", [plain_restorer, clfkp], ids=["plain", "clfkp"])
def test_frozen_archive_with_a_guide_restores_its_folders(restorer, tmp_path):
    restorer.restore(FROZEN / "guided.clfkpz", out := tmp_path / "out")
    assert files_in(out) == {"shared/a.txt": b"One.", "shared/twin.txt": b"One."}
    assert folders(out) == {Path(): (0o40750, TIME), Path("shared"): (0o42770, TIME)}
    assert clfkp.validate(FROZEN / "guided.clfkpz") == []


def test_archive_made_now_restores_to_the_originals(tmp_path):
    files = dict(random_file(seed, 5) for seed in range(14, 34))
    (show := tmp_path / "show").mkdir()
    for name, data in files.items():
        (show / name).write_bytes(data)
    clfkp.archive(show, tmp_path / "show.clfkpz")
    plain_restorer.restore(tmp_path / "show.clfkpz", tmp_path / "out")
    assert files_in(tmp_path / "out") == files


def test_frozen_archive_has_every_storage_kind_and_shape(runs, tmp_path):
    assert len(plain_restorer.restore(ARCHIVE, tmp_path)) == ON_WINDOWS  # for the backslash
    with zipfile.ZipFile(ARCHIVE) as library:
        records, _ = plain_restorer.read_records(library)
    assert {record.storage for record in records} == {0, 1, 2, 3, 4}
    assert used(runs, "kind") == {0, 1, 2, 3, 4}
    assert (used(runs, "mode"), used(runs, "ties_up")) == ({0, 1, 2}, {0, 1})
    assert {"cube" if run.n > 0 else "curve" for run in runs} == {"cube", "curve"}
    assert {len(run.notations) for run in runs} == {1, 2}


def alone(*arguments):
    """Python with no packages at all."""
    command = [sys.executable, "-I", "-S", ".clfkp/restore.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@needs("unzip")
@needs("sha256sum")
def test_python_and_unzip_restore_a_show_as_its_readme_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    show = lay(small_show(Path("show")), {"-": b"1", "a\\b\nc": b"2", "\udcff *": b"3"})
    lay(show, {".clfkp/README.txt": b"The user's own."}).chmod(0o750)
    clfkp.archive(show, "ARCHIVE.clfkpz")
    Path("ARCHIVE.clfkpz").rename("ARCHIVE")
    readme = zipfile.ZipFile("ARCHIVE").read(".clfkp/README.txt").decode()
    steps = [
        line for line in readme.splitlines() if line.startswith(("    un", "    py", "    cd"))
    ]
    script = "\n".join(steps).replace("python3", f"'{sys.executable}' -I -S")
    done = subprocess.run(["sh", "-ec", script], capture_output=True)
    assert (len(steps), done.returncode, done.stderr) == (3, 0, b"")
    assert done.stdout.count(b": OK") == len(files_in(show))
    assert (tree("FOLDER"), folders("FOLDER")) == (tree(show), folders(show))
    assert Path(".clfkp/format.md").read_text("utf-8") == (ROOT / "docs/format.md").read_text(
        "utf-8"
    )


def test_the_restorer_goes_on_past_faults_and_replaces_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clfkp.archive(lay("show", {"a": b"mine", "b": b"rotten", "c/d": b"3", "e": b"4"}), "a.clfkpz")
    zipfile.ZipFile("a.clfkpz").extract(".clfkp/restore.py")
    Path("a.clfkpz").write_bytes(Path("a.clfkpz").read_bytes().replace(b"rotten", b"rottem"))
    done = alone("a.clfkpz", lay("out", {"a": b"theirs", "c": b"no folder"}))
    assert done.returncode == 1
    assert sorted(line.split("'")[1] for line in done.stderr.splitlines()) == ["a", "b", "c", "c/d"]
    assert files_in("out") == {"a": b"theirs", "c": b"no folder", "e": b"4"}
    Path("a.clfkpz").write_bytes(Path("a.clfkpz").read_bytes()[:-30])
    assert alone("a.clfkpz", "out").stderr.startswith("error: a.clfkpz")
