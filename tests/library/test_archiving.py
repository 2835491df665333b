import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp.formats.archives import zip_writer
from clfkp.library import archiving, restoring
from clfkp.library.store import Changes, catalogue_of, commit
from tests.library.shows import lay, tree
from tests.library.texts import random_file
from tests.support import (
    CORPUS,
    FROZEN,
    UNIT_COLOURS,
    look,
    needs,
    needs_corpus,
    run_process,
    start_process,
)
from tests.systems import (
    HAS_LINKS,
    ON_WINDOWS,
    needs_a_full_disk,
    needs_any_names,
    needs_dask,
    needs_links,
    not_on_windows,
)

SHOW = Path("show.clfkpz")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def statuses(outcomes):
    return {outcome.output: outcome.status for outcome in outcomes}


@pytest.fixture
def show():
    folder = lay("show", {"notes.txt": b"Read me. " * 99, ".hidden": b"", "run.sh": b"#!/bin/sh"})
    for seed, name in enumerate(["warm.cube", "warm.3dl", "night/moon.clf", "night/hald.png"]):
        clfkp.write(look(9, seed), folder / name)
    lay(
        folder,
        {"broken.cube": b"LUT_3D_SIZE 2", "z/again.cube": (folder / "warm.cube").read_bytes()},
    )
    (folder / "run.sh").chmod(0o750)
    (folder / "empty/inside").mkdir(parents=True)
    if HAS_LINKS:
        (folder / "night/link.cube").symlink_to("../warm.cube")
        (folder / "away").symlink_to("/nowhere")
    os.utime(folder / "notes.txt", ns=(0, -86_400_123_456_789))
    return folder


def test_everything_comes_back(show, run):
    stored = {
        r["output"]: r["stored_as"] for r in run("archive", show, "-o", SHOW, "--json")["results"]
    }
    assert [stored[n] for n in ("warm.cube", "z/again.cube", "notes.txt")] == [
        "recipe",
        "shared",
        "plain",
    ]
    run("restore", SHOW, "-o", "out")
    assert tree("out") == tree(show)
    assert clfkp.validate(SHOW) == []
    assert set(statuses(clfkp.restore(SHOW, "out")).values()) == {"unchanged"}


@needs_any_names
def test_awkward_names_come_back():
    names = [
        "a.cube",
        "A.cube",
        "caf\xe9",
        "cafe\u0301",
        "back\\slash",
        "line\nbreak",
        "C:/x",
        "\udcff",
    ]
    names += ["%FF", "a.cube.clfkt", "a.cube.clfkc", "x.clfkp", "ends. "]
    lay("odd", {name: random_file(index)[1] for index, name in enumerate(names)})
    clfkp.archive("odd", SHOW)
    clfkp.restore(SHOW, "out")
    assert tree("out") == tree("odd")


def test_files_as_all_sorts_of_programs_print_them():
    lay("luts", dict(map(random_file, range(1000, 1040))))
    assert sum(o.facts["stored_as"] == "recipe" for o in clfkp.archive("luts", SHOW)) > 35
    clfkp.restore(SHOW, "out")
    assert tree("out") == tree("luts")


@needs_corpus
def test_the_corpus_comes_back():
    folders = [CORPUS / name for name in ("luts", "vendor", "clf", "faults")]
    clfkp.archive(folders, SHOW, jobs=1)
    clfkp.restore(SHOW, "out")
    assert all(tree(Path("out", folder.name)) == tree(folder) for folder in folders)


@needs("unzip")
@pytest.mark.parametrize("is_huge", [False, True])
def test_unzip_opens_what_is_no_lut(show, monkeypatch, is_huge):
    if is_huge:  # as if every member were past 4 GiB
        monkeypatch.setattr(zip_writer, "_WIDE_FROM", 0)
    clfkp.archive(show, SHOW)
    subprocess.run(["unzip", "-q", SHOW, "-d", "out"], check=True)
    for name in ("notes.txt", "night/hald.png", "run.sh"):
        assert Path("out", name).read_bytes() == (show / name).read_bytes()
    clfkp.restore(SHOW, "again")
    assert tree("again") == tree(show)


def test_it_is_still_a_library(show, run):
    clfkp.archive(show, SHOW)
    library = clfkp.Library(SHOW)
    assert sorted(library) == ["night/hald", "night/moon", "warm.3dl", "warm.cube", "z/again"]
    assert library["z/again"] == clfkp.read(show / "warm.cube") == clfkp.read(f"{SHOW}:warm.cube")
    assert clfkp.decompress(library.data("night/hald")) == clfkp.read(show / "night/hald.png")
    assert "broken.cube" in run("info", SHOW, "--json")["files"]
    assert "clfkp restore" in run("decompress", SHOW, "-o", "clf").stderr
    moon = clfkp.apply(clfkp.read("clf/night/moon.clf"), UNIT_COLOURS)
    np.testing.assert_array_equal(moon, clfkp.apply(look(9, 2), UNIT_COLOURS))
    run("compare", SHOW, "clf", "--max-error", 0)
    run("ocio", SHOW, "-o", "config", "--process-space", "ACEScct")
    config = clfkp.ocio.live_config(library, process_space="ACEScct")
    assert any("moon" in name for name in config.getLookNames())


def test_comparing_with_a_folder(show, run):
    clfkp.archive(show, SHOW)
    run("compare", SHOW, show)
    (show / "notes.txt").rename(show / "new.txt")
    (show / "run.sh").chmod(0o640)
    (show / "warm.cube").write_bytes((show / "warm.cube").read_bytes() + b"\n")
    results = run("compare", show, SHOW, "--json", status=1)["results"]
    changes = {r["path"]: r["change"] for r in results if not r["passed"]}
    assert changes == {
        "notes.txt": "missing",
        "new.txt": "added",
        "warm.cube": "changed",
    } | ({} if ON_WINDOWS else {"run.sh": "changed"})


def test_archiving_again_does_only_what_changed(show, monkeypatch):
    clfkp.archive(show, show / SHOW)
    again = (show / "z/again.cube").read_bytes()
    clfkp.write(look(9, 7), show / "warm.cube")  # whose old bytes the archive had shared
    (show / "notes.txt").unlink()
    coded = []
    monkeypatch.setattr(
        archiving,
        "smallest_form",
        lambda s, d, job=archiving.smallest_form: coded.append(s.member) or job(s, d),
    )
    with pytest.warns(clfkp.ClfkpWarning, match="gone from the folder.*notes.txt"):
        outcomes = clfkp.archive(show, show / SHOW)
    assert coded == [o.output for o in outcomes if o.status != "unchanged"] == ["warm.cube"]
    clfkp.Library(show / SHOW).remove("notes.txt")
    (show / SHOW).rename(SHOW)
    clfkp.restore(SHOW, "out")
    assert tree("out") == tree(show) and Path("out/z/again.cube").read_bytes() == again


@needs_links
def test_one_folder_never_replaces_anothers_file(run):
    lay("a", {"x": b"1", "d/y": b"2"}), lay("b", {"x": b"3", "z": b"4"})
    run("archive", "a", "-o", SHOW)
    assert "from another folder" in run("archive", "b", "-o", SHOW, status=1).stderr
    shutil.rmtree("a/d")
    Path("a/d").symlink_to("elsewhere")
    assert "'d/y' below this path" in run("archive", "a", "-o", SHOW, status=1).stderr
    run("restore", SHOW, "-o", "out")
    assert {str(k): v[0] for k, v in tree("out").items()} == {"x": b"1", "d/y": b"2", "z": b"4"}
    run("archive", "a", "b", "-o", "both.clfkpz")
    run("archive", "b", "-o", "both.clfkpz")
    assert sorted(catalogue_of(Path("both.clfkpz")).records) == ["a/d", "a/x", "b/x", "b/z"]
    run("compare", "both.clfkpz", "b")


def test_restoring_some_and_over_others(show, run):
    clfkp.archive(show, SHOW)
    run("restore", SHOW, "-o", "out", "--only", "*.3dl", "--only", "night/")
    links = ["link.cube"] * HAS_LINKS
    assert {path.name for path in tree("out")} == {"warm.3dl", "moon.clf", "hald.png", *links}
    assert "no file matches" in run("restore", SHOW, "-o", "out", "--only", "day", status=1).stderr
    Path("out/warm.3dl").write_text("mine")
    assert "--force" in run("restore", SHOW, "-o", "out", status=1).stderr
    assert Path("out/warm.3dl").read_text() == "mine"
    run("restore", SHOW, "-o", "out", "--force")
    assert tree("out") == tree(show)


@needs_links
def test_links_are_never_followed(show):
    clfkp.archive(show, SHOW)
    lay("outside", {"notes.txt": b"theirs"})
    Path("out").mkdir()
    Path("out/night").symlink_to("../outside")
    Path("out/notes.txt").symlink_to("../outside/notes.txt")
    record = catalogue_of(SHOW).records["run.sh"]
    commit(SHOW, Changes(files={p: replace(record, path=p) for p in ("../up", "/top")}))
    before = tree("outside")
    with pytest.raises(clfkp.ClfkpError, match=r"(?s)could lead outside.*a file or a link"):
        clfkp.restore(SHOW, "out", overwrite=True)
    assert tree("outside") == before and not Path("up").exists()


def test_names_that_a_file_system_cannot_tell_apart(monkeypatch):
    clfkp.archive(lay("one", {"A.txt": b"upper"}), SHOW)
    clfkp.archive(lay("two", {"a.txt": b"lower"}), SHOW)
    if not ON_WINDOWS:
        monkeypatch.setattr(restoring, "spelt", lambda name: name.lower().encode())
    with pytest.raises(clfkp.ClfkpError, match=r"cannot tell this name from 'A\.txt'"):
        clfkp.restore(SHOW, "out", overwrite=True)
    assert Path("out/a.txt").read_bytes() == b"upper"


@not_on_windows("Wine and Windows keep no pipes in folders")
def test_what_has_no_content_is_named(run):
    os.mkfifo(lay("show", {"a": b"1"}) / "pipe")
    assert "pipe: a device, pipe or socket" in run("archive", "show", "-o", SHOW).stderr


def test_a_version_1_library_can_be_added_to(show):
    shutil.copy(FROZEN / "library.clfkpz", SHOW)
    library = clfkp.Library(SHOW)
    before = {name: library.data(name) for name in library}
    clfkp.archive(show, SHOW)
    library.add("more", clfkp.compress(look(5), quality="lossless"))
    assert before == {name: library.data(name) for name in before}
    with pytest.warns(clfkp.ClfkpWarning, match="more.clfkp"):
        clfkp.restore(SHOW, "out")
    assert tree("out") == tree(show)
    with pytest.raises(clfkp.ClfkpError, match="archived original"):
        library.add("night/moon", clfkp.compress(look(5), quality="lossless"))


def many(folder, count):
    return lay(folder, {f"{folder}/{name}": data for name, data in map(random_file, range(count))})


def test_two_writers_lose_nothing():
    writers = [start_process("archive", many(name, 25), "-o", SHOW) for name in "ab"]
    assert [writer.communicate(timeout=200) and writer.returncode for writer in writers] == [0, 0]
    clfkp.restore(SHOW, "out")
    assert tree("out") == tree("a") | tree("b")


def test_a_killed_run_resumes():
    child = start_process("archive", many("a", 150), "-o", SHOW)
    reported = child.stdout.readline().split()[2]
    child.kill()
    child.communicate()
    assert clfkp.validate(SHOW) == []
    assert statuses(clfkp.archive("a", SHOW))[reported] == "unchanged"
    clfkp.restore(SHOW, "out")
    assert tree("out") == tree("a")
    assert sorted(os.listdir()) == ["a", "out", str(SHOW)]


@needs_a_full_disk
def test_a_full_disk_loses_nothing(show):
    import resource

    clfkp.archive(show, SHOW)
    before = SHOW.read_bytes()
    for size in (2000, 2 * len(before)):  # too much for the archive, and then for the spool
        (show / "large").write_bytes(np.random.default_rng(0).bytes(size))
        cap = (len(before) + 50,) * 2
        done = run_process(
            "archive",
            show,
            "-o",
            SHOW,
            preexec_fn=lambda c=cap: resource.setrlimit(resource.RLIMIT_FSIZE, c),
        )
        assert (done.returncode, done.stderr.splitlines()[-1]) == (
            1,
            f"error: {SHOW}: File too large",
        )
        assert (SHOW.read_bytes(), sorted(os.listdir())) == (before, ["show", str(SHOW)])


@needs_dask
def test_any_executor_gives_the_same_archive(show, run):
    from dask.distributed import LocalCluster

    with ThreadPoolExecutor(2) as threads:
        clfkp.archive(show, "threads.clfkpz", executor=threads)
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        farm = ["--scheduler", cluster.scheduler_address]
        run("archive", show, "-o", SHOW, *farm)
        run("compress", show / "warm.cube", "-o", "looks.clfkpz", "--quality", "10bit", *farm)
    assert SHOW.read_bytes() == Path("threads.clfkpz").read_bytes()
    assert list(clfkp.Library("looks.clfkpz")) == ["warm"]


def test_a_folder_of_the_same_name_elsewhere_is_another_folder(run):
    lay("one/luts", {"same": b"1", "other": b"2"}), lay("two/luts", {"same": b"1", "other": b"3"})
    run("archive", "one/luts", "-o", SHOW)
    run("archive", "two/luts", "-o", SHOW, status=1)
    Path("two/luts/same").write_bytes(b"4")
    assert run("archive", "two/luts", "-o", SHOW, status=1).stderr.count("another folder") == 2
    run("compare", SHOW, "one/luts")
    run("archive", "two/luts", "-o", SHOW, "--force")
    run("compare", SHOW, "two/luts")


def test_an_original_takes_the_name_of_its_compressed_look(show):
    (library := clfkp.Library(SHOW)).add("night/moon", clfkp.compress(look(3), quality="lossless"))
    with pytest.warns(clfkp.ClfkpWarning, match="now night/moon.clfkp"):
        clfkp.archive(show, SHOW)
    for name, size in (("night/moon", 9), ("night/moon.clfkp", 3)):
        assert library[name].nodes[0].size == clfkp.read(f"{SHOW}:{name}").nodes[0].size == size


def test_other_files_are_compared_beside_the_colours_and_between_archives(run):
    clfkp.write(look(), lay("show", {"config.ocio": b"one"}) / "a.cube")
    clfkp.archive("show", SHOW)
    run("compare", SHOW, "show", "--max-error", 0)
    Path("show/config.ocio").write_bytes(b"two")
    clfkp.archive("show", "later.clfkpz")
    for other in (["show", "--max-error", 0], ["later.clfkpz"]):
        assert "config.ocio: changed" in run("compare", SHOW, *other, status=1).stdout
