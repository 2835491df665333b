"""The restorer written from docs/format.md gives the originals, so the page is complete."""

import hashlib
import json
import os
from pathlib import Path

import pytest

import clfkp
from tests.library import plain_restorer
from tests.library.texts import random_file

FROZEN = Path(__file__).parent / "frozen"
ARCHIVE = FROZEN / "archive.clfkpz"


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not path.is_symlink()
    }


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
    restorer.restore(ARCHIVE, out := tmp_path / "out")
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files_in(out).items()}
    assert digests == json.loads((FROZEN / "originals.json").read_text())
    assert os.readlink(out / "link") == "copy.cube"
    assert list((out / "folder").iterdir()) == []
    times = {(out / name).lstat().st_mtime_ns for name in [*digests, "link", "folder"]}
    assert times == {1_700_000_000_123_456_789}


def test_archive_made_now_restores_to_the_originals(tmp_path):
    files = dict(random_file(seed, 5) for seed in range(14, 34))
    (show := tmp_path / "show").mkdir()
    for name, data in files.items():
        (show / name).write_bytes(data)
    clfkp.archive(show, tmp_path / "show.clfkpz")
    plain_restorer.restore(tmp_path / "show.clfkpz", tmp_path / "out")
    assert files_in(tmp_path / "out") == files


def test_frozen_archive_has_every_storage_kind_and_shape(runs):
    assert {record.storage for record, _ in plain_restorer.originals(ARCHIVE)} == {0, 1, 2, 3, 4}
    assert used(runs, "kind") == {0, 1, 2, 3, 4}
    assert (used(runs, "mode"), used(runs, "ties_up")) == ({0, 1, 2}, {0, 1})
    assert {"cube" if run.n > 0 else "curve" for run in runs} == {"cube", "curve"}
    assert {len(run.notations) for run in runs} == {1, 2}
