"""What an archive keeps beside the bytes, what it warns of, and what it refuses."""

import errno
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import clfkp
from clfkp.base import files, limits, windows
from clfkp.formats.archives.file_records import GUIDE
from clfkp.library import archiving, layout
from clfkp.library.store import catalogue_of
from tests.library.damage import holdings
from tests.library.shows import FROZEN, cube, files_in, folders, lay, noise, small_show, tree
from tests.support import needs
from tests.systems import needs_any_names, needs_links, needs_modes

SHOW = Path("show.clfkpz")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lower(monkeypatch, limit, most):
    monkeypatch.setitem(vars(limit), "most", most)


@needs_modes
def test_folders_keep_their_permissions_and_times(run):
    show = lay("show", {"private/a": b"1", "shared/deep/b": b"2", "locked/c": b"3"})
    for name, mode in {"private": 0o700, "shared": 0o2770, "locked": 0o555, ".": 0o750}.items():
        (show / name).chmod(mode)
    assert len(clfkp.archive(show, SHOW)) == 3
    clfkp.restore(SHOW, "out")
    assert folders("out") == folders(show)
    (show / "private").chmod(0o710)
    run("archive", show, "-o", SHOW)
    run("restore", SHOW, "-o", "out", "--only", "a")
    assert folders("out") == folders(show)
    Path("theirs").mkdir(0o701)
    run("restore", SHOW, "-o", "theirs")
    assert Path("theirs").stat().st_mode & 0o777 == 0o701
    run("remove", SHOW, "shared/deep/b")
    assert sorted(catalogue_of(SHOW).parents) == [".", "locked", "private"]


def test_an_archive_that_is_up_to_date_is_left_alone():
    show = lay("show", {"sub/a": b"1"})
    for path in (SHOW, show / "sub" / SHOW):
        clfkp.archive(show, path)
        before = path.stat()
        clfkp.archive(show, path)
        assert (path.stat().st_ino, path.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_only_archives_explain_themselves(run):
    run("archive", show := lay("show", {"a.cube": cube(0)}), "-o", SHOW)
    assert zipfile.ZipFile(SHOW).namelist() == [*GUIDE, "a.cube.clfkt"]
    for command in (["restore", SHOW, "-o", "out"], ["compare", SHOW, show], ["info", SHOW]):
        assert ".clfkp/" not in run(*command).output
    shutil.copy(old := FROZEN / "looks-1.1.clfkpz", SHOW)
    run("archive", show, "-o", SHOW)
    run("remove", SHOW, "a.cube")
    assert SHOW.stat().st_size == old.stat().st_size


def test_an_archive_of_release_1_1_is_updated_and_gains_its_guide(run):
    before = holdings(shutil.copy(FROZEN / "show-1.1.clfkpz", SHOW))
    run("archive", lay("more", {"new.txt": b"new"}), "-o", SHOW)
    after = holdings(SHOW)
    assert after.pop("new.txt")[0] == b"new" and after == before
    assert list(catalogue_of(SHOW).guide) == list(GUIDE)


@needs("unzip")
@pytest.mark.parametrize("is_new", [True, False])
def test_unzip_is_enough_for_a_plain_archive(run, is_new):
    show = small_show(Path("show"))
    if not is_new:
        run("archive", show, "-o", SHOW)
        (show / "z.cube").rename("z.cube")
    run("archive", show, "-o", SHOW, "--plain")
    lay(show, {"z.cube": cube(2), "later.cube": cube(8), "twin.cube": cube(8)})
    run("archive", show, "-o", SHOW)
    subprocess.run(
        ["unzip", "-q", SHOW, "-d", "out"],
        check=True,
        env={"TZ": "EST5", "LC_ALL": "C.UTF-8", "PATH": os.environ["PATH"]},
    )
    shutil.rmtree("out/.clfkp")
    assert files_in("out") == files_in(show)
    assert Path("out/a.cube").stat().st_mtime == int((show / "a.cube").stat().st_mtime)
    assert "twin" in clfkp.Library(SHOW)


def test_a_source_that_has_rotted_does_not_replace_its_good_copy(run):
    run("archive", show := lay("show", {"a": b"good", "b": b"good"}), "-o", SHOW)
    times = [(show / name).stat().st_mtime_ns for name in "ab"]
    lay(show, {"a": b"goof", "b": b"edit"})
    os.utime(show / "a", ns=(0, times[0]))
    os.utime(show / "b", ns=(0, times[1] + 10**10))
    assert "rotted" in run("archive", show, "-o", SHOW, status=1).stderr
    assert [data for data, _ in holdings(SHOW).values()] == [b"good", b"edit"]
    run("archive", show, "-o", SHOW, "--force")
    assert holdings(SHOW)["a"][0] == b"goof"


@needs_links
def test_links_that_leave_the_archive_are_named(run):
    show = lay("show", {"a/file": b"1"})
    targets = {
        "in": "../a/file",
        "up": "../../x",
        "whole": show.absolute() / "a/file",
        "via": "up/y",
    }
    for name, target in targets.items():
        (show / "a" / name).symlink_to(target)
    for _ in range(2):
        warnings = run("archive", show, "-o", SHOW, "--json")["warnings"]
        assert [Path(warning["file"]).name for warning in warnings] == ["up", "via", "whole"]


def test_names_are_spelt_as_they_are_wherever_zip_can():
    name = "素材\u3000一/10.15\u202fAM.txt"
    clfkp.archive(lay("show", {name: b"1"}), SHOW)
    assert zipfile.ZipFile(SHOW).read(name) == b"1"


@pytest.mark.parametrize(
    ("limit", "most"),
    [(limits.ARCHIVE_MEMBERS, 20), (limits.DIRECTORY_BYTES, 3000), (limits.ARCHIVE_BYTES, 150_000)],
    ids=["members", "directory", "size"],
)
def test_past_a_limit_is_refused_before_the_work(run, monkeypatch, limit, most):
    run("archive", show := lay("show", {"first": b"1"}), "-o", SHOW)
    before = SHOW.read_bytes()
    lay(show, {f"{'長' * 20}{index}": noise(index, 10_000) for index in range(20)})
    lower(monkeypatch, limit, most)
    monkeypatch.setattr(archiving, "with_digest", None)
    assert f"the limit is {most:,}" in run("archive", show, "-o", SHOW, status=1).stderr
    assert SHOW.read_bytes() == before


def test_what_fits_only_just_is_stored(run, monkeypatch):
    show = lay("show", {f"{index}/same": noise(0, 10_000) for index in range(20)})
    lower(monkeypatch, limits.ARCHIVE_BYTES, 150_000)
    lower(monkeypatch, limits.ARCHIVE_MEMBERS, 24)
    assert "no room for the permissions" in run("archive", show, "-o", SHOW).stderr
    run("compare", SHOW, show)


def test_a_result_that_does_not_open_replaces_nothing(run, monkeypatch):
    run("archive", lay("show", {"a": b"1", "b": b"2"}), "-o", SHOW)
    before = SHOW.read_bytes()
    monkeypatch.setattr(layout.ZipWriter, "finish", lambda self: None)
    run("remove", SHOW, "a", status=1)
    assert SHOW.read_bytes() == before


def test_damage_between_two_saves_of_one_run_is_found(run, monkeypatch):
    after_saving = archiving.Archiving._after_saving

    def then_rot(self):
        after_saving(self)
        data = bytearray(SHOW.read_bytes())
        data[zipfile.ZipFile(SHOW).start_dir - 5] ^= 1
        SHOW.write_bytes(data)

    monkeypatch.setattr(archiving.Archiving, "_after_saving", then_rot)
    show = lay("show", {"a": b"deflates " * 99, "b": b"2"})
    assert "damaged: 'a'" in run("archive", show, "-o", SHOW, status=1).stderr


def test_what_another_program_added_is_kept(run):
    run("archive", show := lay("show", {"a": b"1", "b": b"2"}), "-o", SHOW)
    with zipfile.ZipFile(SHOW, "a") as archive:
        archive.writestr("theirs.txt", b"Theirs.", zipfile.ZIP_BZIP2)
    run("remove", SHOW, "a")
    run("archive", show, "-o", SHOW)
    assert zipfile.ZipFile(SHOW).read("theirs.txt") == b"Theirs."


def test_an_empty_library_is_sound(run):
    Path("show").mkdir()
    run("archive", "show", "-o", SHOW)
    run("archive", lay("show", {"a": b"1"}), "-o", SHOW)
    run("remove", SHOW, "a")
    assert zipfile.ZipFile(SHOW).namelist() == []


def test_a_read_only_library_is_not_rewritten(run):
    run("archive", show := lay("show", {"a": b"1"}), "-o", SHOW)
    before = SHOW.read_bytes()
    SHOW.chmod(0o444)
    run("archive", show, "-o", SHOW)
    for command in (["remove", SHOW, "a"], ["archive", lay(show, {"b": b"2"}), "-o", SHOW]):
        assert "read-only" in run(*command, status=1).stderr
    assert SHOW.read_bytes() == before


@pytest.mark.parametrize("call", ["chmod", "utime"])
def test_files_come_back_where_permissions_or_times_cannot(run, monkeypatch, call):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "Operation not permitted")

    run("archive", show := lay("show", {"a": b"1", "d/b": b"2"}), "-o", SHOW)
    monkeypatch.setattr(os, call, refuse)
    assert run("restore", SHOW, "-o", "out").stderr.count("could not set") == 1
    assert files_in("out") == files_in(show)


def test_the_next_restore_clears_what_a_killed_one_left():
    its_own = f"d/.clfkp-{'0' * 16}.partial"
    clfkp.archive(show := lay("show", {"d/a": b"1", its_own: b"2"}), SHOW)
    code = "import os, clfkp; os.fsync = lambda _: os._exit(9)\n"
    code += f"clfkp.restore('{SHOW}', 'out', only='a')"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    assert len(os.listdir("out/d")) == 1
    busy = Path(f"out/d/.clfkp-{'1' * 16}.partial")  # as by another restore
    with open(busy, "wb"), files.in_use(busy):
        clfkp.restore(SHOW, "out")
        assert busy.exists()
    assert {outcome.status for outcome in clfkp.restore(SHOW, "out")} == {"unchanged"}
    assert files_in("out") == files_in(show)


@needs_any_names
def test_a_name_that_windows_cannot_spell_fails_alone(run, monkeypatch):
    bad = ["a:b", "aux.cube", "back\\slash", "ends./x", "what?", "\udcff"]
    clfkp.archive(lay("show", dict.fromkeys([*bad, "fine", "z/fine"], b"1")), SHOW)
    monkeypatch.setattr(windows, "IS_HERE", True)
    assert run("restore", SHOW, "-o", "out", status=1).stderr.count("Windows cannot") == len(bad)
    assert sorted(files_in("out")) == ["fine", "z/fine"]


@needs_modes
def test_windows_neither_sees_nor_spoils_the_execute_bit(run, monkeypatch):
    (script := lay("show", {"run.sh": b"1"}) / "run.sh").chmod(0o750)
    run("archive", "show", "-o", SHOW)
    before = tree("show")
    script.chmod(0o666)
    monkeypatch.setattr(windows, "IS_HERE", True)
    run("compare", SHOW, "show")
    run("archive", "show", "-o", SHOW)
    run("restore", SHOW, "-o", "out")
    assert tree("out") == before
