"""`clfkp ocio --shots`, on turnovers and on folders of files."""

from pathlib import Path

import pytest

import clfkp
from tests.ocio.houses import cdl, gain_file, house_config, load, shot_gain
from tests.support import look


def edl(name, gains):
    lines = ["TITLE: reel"]
    for number, (shot, gain) in enumerate(gains.items(), 1):
        lines += [f"{number:03}  A{number} V C 01:00:00:00 01:00:01:00 02:00:00:00 02:00:01:00"]
        lines += [f"* FROM CLIP NAME: {shot}"]
        lines += [f"*ASC_SOP ({gain} {gain} {gain})(0 0 0)(1 1 1)"] if gain else []
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


@pytest.fixture
def ocio(run, tmp_path, monkeypatch):
    monkeypatch.delenv("SHOT", raising=False)
    gain_file(tmp_path / "house/luts/film.cube", 0.5)
    clfkp.write(look(3), "show.cube")
    fixed = ["-o", "out", "--base", house_config(tmp_path / "house"), "--json"]
    fixed += ["--input-space", "lin", "--output-space", "film"]
    return lambda *options, **more: run("ocio", "show.cube", *fixed, *options, **more)


def gains(*shots):
    config = load(Path("out").absolute())
    return [shot_gain(config, SHOT=shot) for shot in shots]


def said(result, key="warnings"):
    return "\n".join(f"{notice['file']}: {notice['cause']}" for notice in result[key])


def test_turnovers_are_merged_and_names_are_as_editorial_wrote_them(ocio):
    first = edl("a.edl", {"sh 10/a": 2, "SH20": 3, "sh20": 4, "slate": None, "late": None})
    result = ocio("--shots", first, "--shots", edl("b.edl", {"SH20": 3, "late": 5}))
    assert gains(*result["shots"]) == [2, 3, 4, 1, 5]
    assert result["shots"] == ["sh 10/a", "SH20", "sh20", "slate", "late"]
    assert "neutral in the config: slate" in said(result)
    assert gains("sh 10_a", "001", "") == [None, None, 1]


def test_reading_options_go_to_the_input_that_they_are_for(ocio):
    options = ["--shot-name", "reel", "--shot-pattern", r"\d+", "--cdl-clamp"]
    result = ocio(
        "--shots", edl("a.edl", {"x": 2, "y": 9}), *options, "--interpolation", "tetrahedral"
    )
    assert "no effect" not in said(result)
    assert gains("1", "2") == [2, round(1 / 0.18, 4)]


def test_a_folder_of_files_is_named_by_its_files(ocio):
    for name, gain in (("sh10.cc", 2), ("reel2/sh20.ccc", 3), ("sh30.clf", 4)):
        clfkp.write(cdl(gain, id="cc0001"), Path("grades", name))
    gain_file(Path("grades/sh40.cube"), 5)
    Path("grades/notes.txt").write_text("from editorial")
    edl("grades/reel3.edl", {"sh50": 6})
    assert "notes.txt" in said(ocio("--shots", "grades"))
    assert gains("sh10", "sh20", "sh30", "sh40", "sh50", "cc0001") == [2, 3, 4, 5, 6, None]


def test_a_pattern_finds_the_shot_in_a_files_path(ocio):
    for shot, gain in (("sh10", 2), ("sh20", 3)):
        clfkp.write(cdl(gain), Path("grades", shot, "grade.cc"))
    assert "'grade' has another grade in" in said(ocio("--shots", "grades", status=1), "problems")
    ocio("--shots", "grades", "--shot-pattern", r"sh\d+")
    assert gains("sh10", "sh20") == [2, 3]


@pytest.mark.parametrize(
    ("turnovers", "message"),
    [
        ([{"a": 2}, {"a": 3}], "1.edl:a: the shot 'a' has another grade in 0.edl:a"),
        ([{"a": 2, "b": "two"}], "'two'"),
        ([{"a": None}], "none of the shots has a grade"),
    ],
)
def test_a_doubtful_shot_stops_the_whole_config(ocio, turnovers, message):
    options = [f"--shots={edl(f'{index}.edl', shots)}" for index, shots in enumerate(turnovers)]
    assert message in said(ocio(*options, status=1), "problems")
    assert not Path("out").exists()


def test_an_update_tells_regraded_shots_from_moved_ones(ocio, monkeypatch):
    monkeypatch.setattr("clfkp.ocio.config_output.GRACE_SECONDS", 0)
    ocio("--shots", edl("a.edl", {"a": 2, "b": 3}))
    result = ocio("--shots", edl("b.edl", {"b": 3, "a": 4}), "--update")
    assert result["changes"] == [{"change": "changed", "kind": "shot", "name": "a"}]
    assert gains("a", "b") == [4, 3]
