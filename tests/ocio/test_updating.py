"""--update replaces what clfkp added, and nothing else."""

import json
import os
import zipfile
from contextlib import suppress

import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.ocio import config_output
from tests.ocio.houses import (
    cdl,
    extended,
    files_in,
    film_gain,
    gain_file,
    house_config,
    load,
    made,
    shot_gain,
)
from tests.support import look

LAST_WEEK = {"same": cdl(2), "regraded": cdl(3), "cut": cdl(4)}
THIS_WEEK = {"same": cdl(2), "regraded": cdl(5), "new": cdl(6)}
SHARED = """shared_views: [!<View> {name: Film, colorspace: film}]
displays: {Monitor: [!<Views> [Film]]}
"""


@pytest.fixture(autouse=True)
def no_wait(monkeypatch):
    monkeypatch.setattr(config_output, "GRACE_SECONDS", 0)


@pytest.fixture
def base(tmp_path):
    gain_file(tmp_path / "house/luts/film.cube", 0.5)
    return house_config(tmp_path / "house", "$LUT", environment="{LUT: film.cube}")


def contents(path):
    if path.is_dir():
        return {name: (path / name).read_bytes() for name in files_in(path)}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("suffix", ["", ".ocioz"])
@pytest.mark.parametrize("names_the_base", [True, False])
@pytest.mark.parametrize(
    "sections",
    [{}, {"displays": SHARED}, {"more": "active_views: [Film]\nactive_displays: [Monitor]\n"}],
)
def test_an_update_equals_a_new_config(tmp_path, base, suffix, names_the_base, sections):
    house_config(base.parent, "$LUT", environment="{LUT: film.cube}", **sections)
    luts = {
        "old": look(3),
        "camera": look(3, input_descriptors=("film",), output_descriptors=("lin",)),
    }
    made(f"out{suffix}", luts, tmp_path, base=base, process_space="lin", shots=LAST_WEEK)
    with pytest.warns(clfkp.ClfkpWarning) as said:
        again = base if names_the_base else None
        extended(f"out{suffix}", again, tmp_path, shots=THIS_WEEK, update=True)
    changes = {str(warning.message).rpartition(": ")[2] for warning in said}
    assert {change for change in changes if "the shot" in change} == {
        "changed the shot regraded",
        "added the shot new",
        "removed the shot cut",
    }
    extended(f"new{suffix}", base, tmp_path, shots=THIS_WEEK)
    assert contents(tmp_path / f"out{suffix}") == contents(tmp_path / f"new{suffix}")


def test_the_command_says_what_changed(run, base, tmp_path):
    command = ["ocio", "warm.cube", "-o", "out", "--base", base, "--process-space", "lin"]
    clfkp.write(look(3), "warm.cube")
    run(*command)
    assert "nothing changed" in run(*command, "--update").stdout
    clfkp.write(look(3, 1), "warm.cube")
    result = run(*command, "--update", "--json")
    assert result["changes"] == [{"change": "changed", "kind": "look", "name": "warm"}]
    assert result["removed_files"][0].startswith("luts/warm-")
    gain_file(base.parent / "luts/film.cube", 0.25)
    assert "changed: base file luts/film.cube" in run(*command, "--update").stdout
    assert film_gain(load(tmp_path / "out")) == 0.25


def test_what_was_added_by_hand_stays(tmp_path, base):
    extended("out", base, tmp_path, shots=LAST_WEEK)
    (tmp_path / "out/luts/mine.cube").write_text("mine")
    config = load(tmp_path / "out")
    config.addColorSpace(OCIO.ColorSpace(name="by hand"))
    config.addDisplayView("Monitor", "Mine", "lin", "shot")
    (tmp_path / "out/config.ocio").write_text(config.serialize())
    for again in (base, None, tmp_path / "out/config.ocio"):
        config = extended("out", again, tmp_path, shots=THIS_WEEK, update=True)
        assert config.getColorSpace("by hand") and "Mine" in config.getViews("Monitor")
        assert (shot_gain(config, SHOT="new"), film_gain(config)) == (6, 0.5)
    assert (tmp_path / "out/luts/mine.cube").read_text() == "mine"

    before = contents(tmp_path / "out")
    with pytest.raises(clfkp.ClfkpError, match=r"would not be valid.*shot"):
        extended("out", None, tmp_path, update=True)
    gain_file(base.parent / "luts/film.cube", 0.25)
    with pytest.raises(clfkp.ClfkpError, match="edited since clfkp wrote it, and its base"):
        extended("out", base, tmp_path, shots=LAST_WEEK, update=True)
    assert contents(tmp_path / "out") == before


def test_a_config_that_was_extended_in_place_keeps_its_own_files(tmp_path, base):
    gain_file(base.parent / "luts/unused.cube", 2)
    extended("house", base, tmp_path, shots=LAST_WEEK)
    config = extended("house", base, tmp_path, update=True)
    assert (film_gain(config, LUT="unused.cube"), config.getLook("shot")) == (2, None)
    assert sorted(os.listdir(base.parent)) == ["clfkp.json", "config.ocio", "luts"]


def test_a_host_sees_the_old_config_or_the_new_at_every_step(tmp_path, base, monkeypatch):
    extended("out", base, tmp_path, shots=LAST_WEEK)
    seen, replace, early = set(), os.replace, load(tmp_path / "out")

    def gains(config):
        return tuple(shot_gain(config, SHOT=name) for name in LAST_WEEK | THIS_WEEK)

    def watched(*paths):
        replace(*paths)
        seen.add(gains(load(tmp_path / "out")))

    monkeypatch.setattr(os, "replace", watched)
    monkeypatch.setattr(config_output.time, "sleep", lambda _: seen.add(("late", *gains(early))))
    extended("out", base, tmp_path, shots=THIS_WEEK, update=True)
    assert seen == {(2, 3, 4, None), (2, 5, None, 6), ("late", 2, 3, 4, None)}


@pytest.mark.parametrize("survives", range(1, 8))
def test_an_interrupted_update_can_be_run_again(tmp_path, base, monkeypatch, survives):
    extended("out", base, tmp_path, shots=LAST_WEEK)
    steps, replace = [], os.replace

    def failing(source, target):
        steps.extend([target] * (".partial" not in str(target)))
        if len(steps) == survives:
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
        patch.setattr(os, "replace", failing)
        extended("out", base, tmp_path, shots=THIS_WEEK, update=True)
    for name in ("out", "new"):
        extended(name, base, tmp_path, shots=THIS_WEEK, update=True)
    assert files_in(tmp_path / "out") == files_in(tmp_path / "new")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (None, "has no clfkp.json"),
        ({"looks": [1]}, "cannot be read"),
        ({"views": {"a": 1}}, "cannot be read"),
        ({"version": 2}, "later version"),
        ({"files": {"../house/luts/film.cube": ""}}, "could lead outside"),
    ],
)
def test_without_a_sound_record_nothing_is_touched(tmp_path, base, damage, message):
    extended("out", base, tmp_path)
    record = tmp_path / "out/clfkp.json"
    record.write_text(
        json.dumps(json.loads(record.read_text()) | damage)
    ) if damage else record.unlink()
    before = contents(tmp_path)
    with pytest.raises(clfkp.ClfkpError, match=message):
        extended("out", base, tmp_path, update=True)
    assert contents(tmp_path) == before
