"""The file systems of Windows and macOS, simulated wherever this one cannot show them."""

import ast
import errno
import os
import stat
import sys
import tempfile
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest

import clfkp
from clfkp.base import files, windows
from clfkp.ocio.config_access import open_config
from tests.library.shows import cube, files_in, lay, zipped
from tests.ocio.houses import film_gain, gain_file, house_config
from tests.support import ROOT, look, write_image
from tests.systems import ON_WINDOWS, not_on_windows

SOP = "* ASC_SOP (1.1 1 1)(0 0 0)(1 1 1)\n* ASC_SAT 1\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(windows, "IS_HERE", True)


@pytest.mark.parametrize(
    ("name", "legal"),
    [
        ("day/warm [1].cube", "day/warm [1].cube"),
        ("auxiliary/com10.cube", "auxiliary/com10.cube"),
        ("AUX/nul.tar.gz", "AUX_/nul_.tar.gz"),
        ("com1 .cube", "com1_ .cube"),
        ("CONOUT$", "CONOUT$_"),
        ("lpt².clf", "lpt²_.clf"),
        ('C:a<b>"c"|d?*\\e\n', "C_a_b__c__d___e_"),
        ("ends./in a space /x", "ends_/in a space_/x"),
    ],
)
def test_a_name_is_respelt_only_where_windows_needs_it(name, legal):
    assert (windows.respelt(name), windows.allows(name)) == (legal, name == legal)
    assert windows.allows(legal) and not PureWindowsPath(legal).drive


def test_a_packs_names_are_respelt_for_files_and_kept_in_a_library(run, on_windows):
    names = ["what?", "aux", "Vol. 2./16:9", "fine", "so."]
    Path("pack.zip").write_bytes(zipped({f"{name}.cube": cube(0) for name in names}))
    run("validate", "pack.zip")
    assert "'what_.clf'" in run("convert", "pack.zip", "-o", "out").stderr
    expected = {"what_.clf", "aux_.clf", "Vol. 2_/16_9.clf", "fine.clf", "so..clf"}
    assert set(files_in("out")) == expected
    run("compress", "pack.zip", "-o", "a.clfkpz", "--quality", "lossless")
    assert sorted(clfkp.Library("a.clfkpz")) == sorted(names)


def test_names_that_are_respelt_alike_clash(run, on_windows):
    Path("pack.zip").write_bytes(zipped({"a?.cube": cube(0), "a*.cube": cube(1)}))
    assert run("convert", "pack.zip", "-o", "out", status=1).stderr.count("same output name") == 2
    assert files_in("out") == {}


@pytest.mark.parametrize("format_", ["clf", "cc"])
def test_a_shots_file_suits_windows_wherever_it_is_made(run, format_):
    event = "00{} R V C 00:00:00:00 00:00:01:00 00:00:00:00 00:00:01:00\n* FROM CLIP NAME: {}\n"
    events = (event.format(*pair) + SOP for pair in enumerate(["AUX", "con.v2", "a:b?"], 1))
    Path("a.edl").write_text("TITLE: a\n" + "".join(events))
    run("convert", "a.edl", "-o", "out", "--format", format_)
    assert set(files_in("out")) == {f"{name}.{format_}" for name in ("AUX_", "con_.v2", "a_b_")}


@pytest.mark.parametrize("output", ["16:9.cube", "nul.cube", "what?/a.cube"])
def test_an_output_that_windows_cannot_name_is_refused(on_windows, output):
    """A colon would make a hidden stream, and a device would swallow the file."""
    with pytest.raises(clfkp.ClfkpError, match="Windows cannot use the name"):
        clfkp.write(look(2), output)
    assert os.listdir() == []


def test_a_junction_is_a_link():
    status = SimpleNamespace(st_mode=0o040777, st_reparse_tag=0xA0000003)
    assert windows.kind_of(status) == stat.S_IFLNK


def test_images_are_not_sought_behind_a_junction(run, monkeypatch):
    clfkp.write(look(2), "a.cube")
    Path("in/junction").mkdir(parents=True)
    for name in ("in/a.png", "in/junction/b.png"):
        write_image(name, np.zeros((2, 2, 3), np.uint8))
    junction, kind_of = os.lstat("in/junction"), windows.kind_of
    monkeypatch.setattr(
        windows, "kind_of", lambda s: stat.S_IFLNK if os.path.samestat(s, junction) else kind_of(s)
    )
    assert "junction" in run("apply", "a.cube", "in", "-o", "out").stderr
    assert list(files_in("out")) == ["a.png"]


@pytest.fixture
def readers(monkeypatch, on_windows):
    """Files by name, and how many more times each is refused. Read-only ones always are."""
    counts = {}

    def refusing(real):
        def call(*paths, **options):
            path = Path(paths[-1])
            counts[path.name] = counts.get(path.name, 0) - 1
            if counts[path.name] >= 0 or (path.is_file() and not path.stat().st_mode & 0o200):
                raise PermissionError(errno.EACCES, "Access is denied")
            real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(files, "_READER_WAITS", (0, 0, 0))
    return counts


def test_a_reader_is_waited_for_and_a_read_only_file_replaced(readers):
    (old := lay(".", {"old": b"1"}) / "old").chmod(0o444)
    readers["old"] = 2
    files.write_file(old, b"2")
    assert (files_in("."), old.stat().st_mode & 0o777) == ({"old": b"2"}, 0o444)


def test_a_reader_that_stays_leaves_the_file_as_it_was(readers):
    (old := lay(".", {"old": b"1"}) / "old").chmod(0o444)
    readers["old"] = 99
    with pytest.raises(clfkp.ClfkpError, match=r"old: .*another program may have it open"):
        files.write_file(old, b"2")
    assert (files_in("."), old.stat().st_mode & 0o777) == ({"old": b"1"}, 0o444)


def test_a_config_is_updated_past_readers_and_read_only_files(run, readers):
    for seed in (0, 1):
        clfkp.write(look(2, seed), "a.cube", overwrite=True)
        for path in filter(Path.is_file, Path("out").rglob("*")):
            path.chmod(0o444)
            readers[path.name] = 2
        run("ocio", "a.cube", "-o", "out", "--process-space", "ACEScct", *["--update"] * seed)
    [lut] = Path("out/luts").iterdir()
    assert clfkp.read(lut).nodes[0].table == pytest.approx(look(2, 1).nodes[0].table, abs=1e-6)


def test_a_real_reader_that_lets_go_does_not_stop_a_write(monkeypatch):
    with open(lay(".", {"old": b"1"}) / "old", "rb") as reader:
        monkeypatch.setattr(files.time, "sleep", lambda seconds: seconds and reader.close())
        files.write_file("old", b"2")
        assert reader.closed == ON_WINDOWS
    assert files_in(".") == {"old": b"2"}


@not_on_windows("Wine cannot show macOS's F_FULLFSYNC")
@pytest.mark.parametrize("output", ["a.clf", "config"])
def test_macos_flushes_the_drives_cache(run, monkeypatch, output):
    clfkp.write(look(2), "a.cube")
    flushed = set()
    macos = {"F_FULLFSYNC": 51, "fcntl": lambda file, how: flushed.add((os.fstat(file)[1], how))}
    monkeypatch.setattr(files, "fcntl", SimpleNamespace(**vars(files.fcntl) | macos))
    monkeypatch.setattr(files, "sys", SimpleNamespace(**vars(sys) | {"platform": "darwin"}))
    command = ["convert"] if output == "a.clf" else ["ocio", "--process-space", "ACEScct"]
    run(*command, "a.cube", "-o", output)
    written = [path for path in (Path(output), *Path(output).rglob("*")) if path.is_file()]
    assert written and flushed >= {(path.stat().st_ino, 51) for path in written}


def test_paths_outside_the_code_page_reach_the_libraries(run, monkeypatch):
    (home := Path("Łódź 日本").absolute()).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))  # which holds the user's name
    gain_file(home / "house/luts/色.cube", 2)
    base = house_config(home / "house", "色.cube")
    for name, config in (("設定", "設定/config.ocio"), ("設定.ocioz",) * 2):
        clfkp.ocio.write_config({"warm": look(3)}, home / name, base=base, process_space="lin")
        assert film_gain(open_config(home / config)) == 2
    for suffix in ("exr", "png", "tif", "dpx"):
        picture = write_image(home / f"絵.{suffix}", np.full((2, 2, 3), 99, np.uint16))
        run("apply", home / "house/luts/色.cube", picture, "-o", home / "出")
    assert len(files_in(home / "出")) == 4
    for name in ("look.itx", "look.png"):  # by way of a temporary file
        clfkp.write(look(4), home / name)
        assert clfkp.read(home / name).cubes


def test_no_text_file_is_left_to_the_code_page():
    for path in [*(ROOT / "clfkp").rglob("*.py"), *(ROOT / "samples").glob("*.py")]:
        for call in (n for n in ast.walk(ast.parse(path.read_bytes())) if type(n) is ast.Call):
            name, text = ast.unparse(call.func), ast.unparse(call)
            modes = [a.value for a in call.args if type(a) is ast.Constant]
            is_open = name == "open" or (name.endswith(".open") and modes in ([], ["r"], ["w"]))
            is_binary = any("b" in str(mode) for mode in modes)
            is_text = name.endswith((".read_text", ".write_text")) or "text=True" in text
            is_file = is_open and (name == "open" or modes or not call.args)
            if (is_text and not name.startswith("formatter.")) or (is_file and not is_binary):
                assert "utf-8" in text, (path.name, call.lineno)


def test_a_last_byte_of_ctrl_z_is_kept(tmp_path):
    files.write_file(tmp_path / "a.bin", b"pixels\x1a")
    assert (tmp_path / "a.bin").read_bytes() == b"pixels\x1a"
