"""Damaged libraries: no command makes them worse, and `repair` recovers what was spared."""

import errno
import random
import shutil
import struct
import subprocess
import zipfile
from pathlib import Path

import pytest

import clfkp
from clfkp.formats.archives import scanning, zip_writer
from clfkp.library.store import catalogue_of
from tests.library import damage, shows
from tests.library.damage import Trial, holdings
from tests.library.shows import FROZEN, archived, cube, files_in, lay, noise, small_show, zipped
from tests.support import ROOT, needs
from tests.systems import needs_any_names

BROKEN, MENDED = Path("broken.clfkpz"), Path("mended.clfkpz")
ARCHIVES = ["show", "show-1.1"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("libraries")
    show = small_show(folder / "show")
    clfkp.repair(FROZEN / "looks-1.1.clfkpz", folder / "looks.clfkpz")
    made = [archived(show, folder / "show.clfkpz"), folder / "looks.clfkpz"]
    made.append(archived(show, folder / "plain.clfkpz", plain=True))
    return {path.stem: path for path in (*made, *FROZEN.glob("*.clfkpz"))}


def contents(path):
    return {name: data for name, (data, _) in holdings(path).items()}


def lost_in_repairing(run, data, status=1):
    BROKEN.write_bytes(data)
    results = run("repair", BROKEN, "-o", MENDED, "--force", "--json", status=status)["results"]
    assert clfkp.validate(MENDED) == []
    return [r["source"].partition(":")[2] for r in results if r["status"] == "failed"]


@pytest.mark.parametrize("kind", damage.KINDS)
@pytest.mark.parametrize("name", [*ARCHIVES, "plain", "looks", "looks-1.1"])
def test_what_the_damage_spared_comes_back(libraries, tmp_path, name, kind):
    trial = Trial(libraries[name], tmp_path)
    for case in random.Random(name).sample(trial.cases(kind), 40):
        trial.check(trial.damaged(kind, case))


def test_no_flipped_bit_loses_a_file_in_silence(libraries, tmp_path):
    trial = Trial(libraries["show"], tmp_path)
    for case in random.Random(0).sample(trial.cases("flip"), 150):
        BROKEN.write_bytes(trial.damaged("flip", case))
        assert clfkp.validate(BROKEN) or holdings(BROKEN) == trial.held


@pytest.mark.parametrize("name", [*ARCHIVES, "plain", "looks"])
def test_a_sound_library_is_repaired_to_the_same(libraries, run, name):
    assert lost_in_repairing(run, data := libraries[name].read_bytes(), status=0) == []
    assert holdings(MENDED) == holdings(BROKEN)
    assert name.endswith("1.1") or MENDED.read_bytes() == data


def test_a_looks_date_tells_which_of_its_names_is_right():
    data = (FROZEN / "dated-looks.clfkpz").read_bytes()
    for at in (data.index(b"reel 0/look 2"), data.rindex(b"reel 0/look 2")):
        BROKEN.write_bytes(data[:at] + b"reel 1" + data[at + 6 :])
        clfkp.repair(BROKEN, MENDED, overwrite=True)
        assert MENDED.read_bytes() == data


def test_a_cut_archive_is_not_taken_for_the_zip_inside_it(run):
    files = {f"{index}.cube": cube(index) for index in range(3)}
    show = lay("show", files | {"vendor.zip": zipped({"theirs.cube": cube(9)})})
    BROKEN.write_bytes(cut := archived(show, "a.clfkpz").read_bytes()[:-30])
    assert zipfile.ZipFile(BROKEN).namelist() == ["theirs.cube"]
    assert "clfkp repair" in run("archive", lay("more", {"x": b""}), "-o", BROKEN, status=1).stderr
    assert "clfkp repair" in run("validate", BROKEN, status=1).stdout
    assert BROKEN.read_bytes() == cut
    assert lost_in_repairing(run, cut, status=0) == []
    assert contents(MENDED) == files_in(show)
    Path("pack.zip").write_bytes(cut)
    assert "cut off" in run("convert", "pack.zip", "-o", "out", status=1).stderr


def test_a_flipped_offset_is_not_made_permanent(libraries, run, tmp_path):
    trial = Trial(libraries["show"], tmp_path)
    BROKEN.write_bytes(
        data := trial.damaged("flip", 8 * (trial.places["z.cube.clfkt"][2].start + 42))
    )
    for command in (["archive", trial.extra, "-o", BROKEN], ["remove", BROKEN, "empty"]):
        assert "clfkp repair" in run(*command, status=1).stderr
    assert BROKEN.read_bytes() == data
    assert (lost_in_repairing(run, data, status=0), holdings(MENDED)) == ([], trial.held)


def test_damaged_content_is_named_and_archived_anew_after_a_repair(run, tmp_path):
    trial = Trial(archived(show := small_show(Path("show")), "a.clfkpz"), tmp_path)
    BROKEN.write_bytes(
        data := trial.damaged("flip", 8 * trial.places["a.cube.clfkt"][1].start + 999)
    )
    assert len(clfkp.validate(BROKEN)) == 2
    run("restore", BROKEN, "-o", "some", status=1)
    assert files_in(show).keys() - files_in("some").keys() == {"a.cube", "day/again.cube"}
    assert "clfkp repair" in run("archive", show, "-o", BROKEN, status=1).stderr
    assert lost_in_repairing(run, data) == ["a.cube", "day/again.cube"]
    run("archive", show, "-o", MENDED)
    assert MENDED.read_bytes() == trial.data


def test_the_sums_name_what_a_cut_has_taken(libraries, run, tmp_path):
    trial = Trial(libraries["show"], tmp_path)
    lost = lost_in_repairing(run, trial.data[: trial.places["empty"][0].start])
    assert lost == ["empty", "notes 日本.txt", "vendor.zip", "z.cube"]


def fixed_by_zip(data):
    BROKEN.write_bytes(data)
    fixing = ["zip", "-FF", BROKEN, "--out", "fixed.zip"]
    subprocess.run(fixing, input=b"y\n" * 9, capture_output=True, check=True, timeout=60)
    return Path("fixed.zip").read_bytes()


@needs("zip")
@pytest.mark.parametrize("cut", [0, 30, 1200])
@pytest.mark.parametrize("name", [*ARCHIVES, "looks"])
def test_after_zip_has_tried_to_fix_it(libraries, run, name, cut):
    data = libraries[name].read_bytes()
    fixed = fixed_by_zip(data[: len(data) - min(cut, 400 if name == "looks" else cut)])
    assert lost_in_repairing(run, fixed, status=0) == []
    assert holdings(MENDED) == holdings(libraries[name])


@needs("zip")
@pytest.mark.parametrize("inner", ["day/backup.clfkpz", "vendor.zip"])
def test_after_zip_has_been_fooled_by_a_zip_inside(libraries, run, tmp_path, inner):
    trial = Trial(libraries["show"], tmp_path)
    fixed = fixed_by_zip(trial.damaged("flip", 8 * trial.places[inner][0].start))
    assert lost_in_repairing(run, fixed) == [inner]
    assert holdings(MENDED) == {path: held for path, held in trial.held.items() if path != inner}


@needs("zip")
def test_a_member_that_another_program_dropped_is_missed(libraries, run):
    shutil.copy(libraries["show"], BROKEN)
    subprocess.run(["zip", "-qd", BROKEN, "z.cube.clfkt"], check=True)
    assert "no member for z.cube" in run("validate", BROKEN, status=1).stdout
    assert "clfkp repair" in run("remove", BROKEN, "empty", status=1).stderr
    assert lost_in_repairing(run, BROKEN.read_bytes()) == ["z.cube"]


def test_sums_that_release_1_1_left_behind_are_not_believed(run):
    shutil.copy(FROZEN / "show-updated-by-1.1.clfkpz", BROKEN)
    run("validate", BROKEN)
    assert lost_in_repairing(run, BROKEN.read_bytes()[:-300], status=0) == []
    assert contents(MENDED) == {"kept": b"1", "added": b"3"}


def test_an_archive_whose_records_release_1_0_dropped(run):
    dropped = FROZEN / "show-rewritten-by-1.0.clfkpz"
    assert lost_in_repairing(run, dropped.read_bytes()) == ["day/again.cube"]
    expected = contents(FROZEN / "show-1.1.clfkpz")
    del expected["day/again.cube"], expected["folder"]  # of which 1.0 left nothing
    assert contents(MENDED) == expected | {"rbf.clfkp": (shows.LOOKS / "rbf.clfkp").read_bytes()}
    assert sorted(clfkp.Library(MENDED)) == ["a", "day/b", "rbf", "z"]
    assert "lost their records" in run("repair", dropped, "-o", "b.clfkpz", status=1).stderr
    run("archive", lay("show", {"a.cube": cube(5)}), "-o", MENDED)
    assert contents(MENDED)["a.cube"] == cube(5)


@needs_any_names
def test_an_archive_that_was_unzipped_and_zipped_again(run):
    files = {"a.cube": cube(0), "b/again.cube": cube(0), "back\\slash": b"1", "x.clfkp": b"no look"}
    with zipfile.ZipFile(archived(lay("show", files), "a.clfkpz")) as archive:
        archive.extractall("unzipped")
    data = Path(shutil.make_archive("again", "zip", "unzipped")).read_bytes()
    assert (lost_in_repairing(run, data, status=0), contents(MENDED)) == ([], files)
    assert "clfkp repair" in run("remove", BROKEN, "a.cube", status=1).stderr


def zeroed(data, part):
    return data[: part.start] + bytes(len(data[part])) + data[part.stop :]


@pytest.mark.parametrize("inner", ["day/backup.clfkpz", "vendor.zip"])
@pytest.mark.parametrize("name", ARCHIVES)
def test_zips_inside_stay_inside_when_their_header_and_the_directory_are_gone(
    libraries, tmp_path, name, inner
):
    trial = Trial(libraries[name], tmp_path)
    header, content, _ = trial.places[inner]
    directory = min(entry.start for *_, entry in trial.places.values())
    for end in (
        *range(content.start, content.stop, (content.stop - content.start) // 23),
        directory,
    ):
        trial.check(zeroed(trial.data, header)[:end], is_judged_by_place=False)
    assert holdings(tmp_path / "mended.clfkpz").keys() == trial.held.keys() - {inner}


MISHAPS = {
    "something before it": lambda data, at: b"Content-Type: application/zip\r\n\r\n" + data,
    "something after it": lambda data, at: data + noise(0, 70_000),
    "padded by a tape": lambda data, at: data + bytes(100_000),
    "written twice": lambda data, at: data + data,
    "over a longer one": lambda data, at: data + data[at:],
    "a block written twice": lambda data, at: data[: at - 120] + data[at - 150 :],
    "joined in the wrong order": lambda data, at: data[at:] + data[:at],
    "bytes added": lambda data, at: data[:at] + noise(0, 777) + data[at:],
    "bytes dropped": lambda data, at: data[:at] + data[at + 100 :],
    "a block of noise": lambda data, at: data[:at] + noise(0, 100) + data[at + 100 :],
    "bytes dropped, and cut": lambda data, at: data[:at] + data[at + 100 : -30],
}


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("member", ["day/b.cube.clfkt", "vendor.zip"])
@pytest.mark.parametrize("name", ARCHIVES)
def test_other_mishaps(libraries, tmp_path, name, member, mishap):
    trial = Trial(libraries[name], tmp_path)
    BROKEN.write_bytes(MISHAPS[mishap](trial.data, trial.places[member][1].start + 50))
    hit = [member.removesuffix(".clfkt")] * mishap.startswith(("bytes", "a block of", "joined"))
    try:
        clfkp.repair(BROKEN, MENDED)
    except clfkp.ClfkpError as error:
        assert [problem.file for problem in error.problems] == [f"{BROKEN}:{hit[0]}"]
    assert holdings(MENDED) == {path: held for path, held in trial.held.items() if path not in hit}


def test_members_past_4_gib(tmp_path, monkeypatch):
    monkeypatch.setattr(zip_writer, "_WIDE_FROM", 0)  # as if they were
    trial = Trial(archived(small_show(Path("show")), "a.clfkpz"), tmp_path)
    for case in random.Random(0).sample(trial.cases("flip"), 60):
        trial.check(trial.damaged("flip", case))


def test_a_directory_whose_place_looks_like_a_signature():
    data = archived(lay("show", {"a": b"1"}), "a.clfkpz").read_bytes()
    start = struct.unpack("<I", data[-6:-2])[0]
    with open(BROKEN, "wb") as stream:
        stream.write(data[:start])
        stream.seek(0x06054B50)
        stream.write(data[start:-6] + b"PK\5\6\0\0")
    assert list(catalogue_of(BROKEN).records) == ["a"]


def test_a_sector_that_the_disk_cannot_read(libraries, run, tmp_path, monkeypatch):
    trial = Trial(libraries["show"], tmp_path)
    bad, read_at = trial.places["day/backup.clfkpz"][1].start + 9000, scanning.read_at

    def failing(stream, start, length):
        if start <= bad < start + length:
            raise OSError(errno.EIO, "Input/output error")
        return read_at(stream, start, length)

    monkeypatch.setattr(scanning, "read_at", failing)
    assert lost_in_repairing(run, trial.data) == ["day/backup.clfkpz"]


def test_headers_that_all_claim_the_same_bytes_are_refused(run):
    header = b"PK\3\4" + struct.pack("<3H4I2H", 20, 0, 0, 0, 1, 1 << 20, 1 << 20, 1, 0) + b"a"
    BROKEN.write_bytes(header * 70_000)
    assert "claim the same bytes" in run("repair", BROKEN, "-o", MENDED, status=1).stderr


def test_repair_replaces_nothing_unasked_and_never_its_source(libraries, run):
    shutil.copy(libraries["looks"], BROKEN)
    assert "never changed" in run("repair", BROKEN, "-o", f"./{BROKEN}", "--force", status=1).stderr
    MENDED.write_text("mine")
    assert "--force" in run("repair", BROKEN, "-o", MENDED, status=1).stderr
    for data in (b"", noise(0, 5000), zipped({"a.cube": cube(0)}, zipfile.ZIP_DEFLATED)):
        BROKEN.write_bytes(data)
        assert (
            "nothing is written" in run("repair", BROKEN, "-o", MENDED, "--force", status=1).stderr
        )
    assert MENDED.read_text() == "mine"
    run("repair", BROKEN, "-o", "folder", status=2)


@needs("par2")
def test_par2_mends_it_as_the_manual_says(libraries):
    page = (ROOT / "docs" / "archive.md").read_text(encoding="utf-8")
    create, *checks = [line for line in page.splitlines() if line.startswith("par2 ")]
    path = Path(shutil.copy(libraries["show"], "masters.clfkpz"))
    subprocess.run(create, shell=True, check=True, capture_output=True)
    path.write_bytes(zeroed(data := path.read_bytes(), slice(25_000, 27_000))[:-30])
    results = [subprocess.run(line, shell=True, capture_output=True).returncode for line in checks]
    assert (results, path.read_bytes()) == ([1, 0], data)


def test_a_lost_file_goes_back_in_as_the_manual_says(run):
    files = {"a.cube": cube(0), "camera/b.cube": cube(1)}
    data = Path(archived(lay("show", files), "a.clfkpz")).read_bytes()
    content = Trial("a.clfkpz", Path("trial")).places["camera/b.cube.clfkt"][1]
    assert lost_in_repairing(run, zeroed(data, content)) == ["camera/b.cube"]
    run("restore", MENDED, "-o", "restored")
    lay("restored", {"camera/b.cube": cube(1)})
    run("archive", "restored", "-o", MENDED, "--force")
    assert contents(MENDED) == files
