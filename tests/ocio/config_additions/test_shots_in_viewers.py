"""A shot's grade holds in a viewer: under a Look menu, for an unknown shot, and if neutral."""

import shutil
from copy import deepcopy

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.ocio.houses import (
    CAMERA,
    COLOURS,
    OLD_BASE,
    REC709,
    cdl,
    each_way,
    gain_file,
    house_config,
    load,
    made,
    outcome,
    shot_gain,
)
from tests.support import ROOT, look, run_ocio

GAMUT_LOOK = "ACES 1.3 Reference Gamut Compression"
GRADE = cdl(1.1, offset=(0.02, 0, -0.01), saturation=0.8)
SHOW = {"input_space": CAMERA, "output_space": REC709}
BRIGHT = np.concatenate([COLOURS, [[9, 4, 1], [0.5, 2, 8]]], dtype=np.float32)
LOG = "!<AllocationTransform> {allocation: lg2, vars: [-10, 6]}"
ONE_WAY = """  - !<ColorSpace>
    name: log
    from_scene_reference: !<GroupTransform> {{children: [{}, {}]}}
    to_scene_reference: !<AllocationTransform>
      {{allocation: lg2, vars: [-10, 6], direction: inverse}}
"""


@pytest.fixture(autouse=True)
def no_shot(monkeypatch):
    monkeypatch.delenv("SHOT", raising=False)
    monkeypatch.setattr("clfkp.ocio.config_output.GRACE_SECONDS", 0)


@pytest.fixture
def house(tmp_path):
    gain_file(tmp_path / "house/luts/film.cube", 0.5)
    return lambda **sections: house_config(tmp_path / "house", **sections)


def viewed(config, view, menu_look="", shot="", source="ACEScg", display=REC709, rgb=COLOURS):
    context = deepcopy(config.getCurrentContext())
    context["SHOT"] = shot
    viewer = OCIO.LegacyViewingPipeline()
    viewer.setDisplayViewTransform(OCIO.DisplayViewTransform(source, display, view))
    viewer.setLooksOverrideEnabled(bool(menu_look))
    viewer.setLooksOverride(menu_look)
    return run_ocio(viewer.getProcessor(config, context), rgb)


def graded(config, space, rgb=COLOURS):
    there = outcome(config, OCIO.ColorSpaceTransform("ACEScg", space), rgb)
    return outcome(config, OCIO.ColorSpaceTransform(space, "ACEScg"), clfkp.apply(GRADE, there))


@pytest.mark.parametrize("menu_look", ["", GAMUT_LOOK])
@pytest.mark.parametrize(
    ("spaces", "shots_in"),
    [
        (SHOW, CAMERA),
        (SHOW, "ACEScct"),
        ({"input_space": "ACEScct", "output_space": "ACEScct"}, "ACEScct"),
        ({"input_space": "ACEScc", "output_space": "ACEScc"}, "ACEScct"),
        ({"input_space": REC709, "output_space": REC709}, "ACEScct"),
    ],
)
def test_a_look_from_the_menu_keeps_the_grade(tmp_path, spaces, shots_in, menu_look):
    options = {"base": OLD_BASE, "display": ["sRGB - Display", REC709], **spaces}
    plain = made("plain", {"show": look()}, tmp_path, **options)
    options |= {"shots": {"sh010": GRADE}, "process_space": shots_in}
    config = made("graded", {"show": look()}, tmp_path, **options)
    picture = outcome(plain, OCIO.LookTransform("ACEScg", "ACEScg", menu_look))
    for display in options["display"]:
        aim = viewed(plain, "show", display=display, rgb=graded(plain, shots_in, picture))
        given = viewed(config, "show", menu_look, "sh010", display=display)
        np.testing.assert_allclose(given, aim, atol=1e-4)


def test_the_look_and_the_luts_space_stay_and_helpers_are_in_no_menu(tmp_path):
    options = {"base": OLD_BASE, "display": "all", "shots": {"a": cdl(2)}, **SHOW}
    config, base = made("out", {"show": look()}, tmp_path, **options), load_built_in()
    assert list(config.getColorSpaceNames()) == [*base.getColorSpaceNames(), "show"]
    assert shot_gain(config, CAMERA, SHOT="a") == 2
    alone = outcome(config, OCIO.ColorSpaceTransform(CAMERA, "show"), SHOT="a")
    np.testing.assert_allclose(alone, clfkp.apply(look(), COLOURS), atol=1e-5)


def load_built_in():
    return OCIO.Config.CreateFromFile(OLD_BASE)


@pytest.mark.parametrize("space", ["ACEScct", REC709])
@pytest.mark.parametrize("first", [{}, {"show": look()}])
def test_a_later_look_goes_behind_the_grade_which_runs_once(tmp_path, first, space):
    spaces = SHOW if first else {"process_space": CAMERA}
    options = {"base": OLD_BASE, "display": REC709, "view_name": "Show"}
    made("one", first, tmp_path, shots={"sh010": GRADE}, **spaces, **options)
    later = {"display": REC709, "view": "Show", "process_space": space}
    config = made("two", {"warm": look(5, 3)}, tmp_path, base=tmp_path / "one", **later)
    aim = viewed(config, "warm", rgb=graded(config, CAMERA))
    for menu_look in ("", GAMUT_LOOK):  # which leaves these pale colours alone
        np.testing.assert_allclose(viewed(config, "warm", menu_look, "sh010"), aim, atol=1e-4)
    assert abs(aim - viewed(config, "Show", shot="sh010")).max() > 0.01


@each_way
@pytest.mark.parametrize(("stand_in", "gain"), [(None, None), ("neutral", 1), ("b", 3)])
def test_a_shot_that_is_not_in_the_turnover(tmp_path, house, how, stand_in, gain):
    options = {"shots": {"a": cdl(2), "b": cdl(3)}, "missing_shot": stand_in}
    config = made(how, {}, tmp_path, base=house(), process_space="lin", **options)
    gains = [shot_gain(config, SHOT=shot) for shot in ("", "a", "b", "sh999", "A", "../a")]
    assert gains == [1, 2, 3, gain, gain, gain]
    shown = outcome(config, OCIO.DisplayViewTransform("lin", "Monitor", "shot"), SHOT="sh999")
    assert shown is None if gain is None else shown[0, 0] == pytest.approx(0.09 * gain)


def test_a_stand_in_must_be_a_shot_and_an_update_takes_it_out(tmp_path, house):
    options = {"base": house(), "process_space": "lin", "shots": {"sh010": cdl(2)}}
    with pytest.raises(clfkp.ClfkpError, match=r"no shot 'sh01'; near matches are 'sh010'"):
        made("out", {}, tmp_path, missing_shot="sh01", **options)
    made("out", {}, tmp_path, missing_shot="sh010", **options)
    config = made("out", {}, tmp_path, **options | {"base": None, "update": True})
    assert shot_gain(config, SHOT="sh999") is None


@pytest.mark.parametrize(
    "way_in",
    [
        ("!<CDLTransform> {sat: 0.8}", LOG),
        (LOG, "!<FileTransform> {src: pale.cube, interpolation: linear}"),
    ],
)
@pytest.mark.parametrize("takes", [("log", "film"), ("lin", "film"), ("log", "log")])
def test_a_neutral_grade_changes_nothing_in_a_one_way_space(tmp_path, house, way_in, takes):
    clfkp.write(look(5, 1), tmp_path / "house/luts/pale.cube")
    options = {"base": house(spaces=ONE_WAY.format(*way_in))}
    options |= {"input_space": takes[0], "output_space": takes[1]}
    plain = made("plain", {"show": look()}, tmp_path, **options)
    options |= {"shots": {"same": cdl(1), "other": GRADE}, "process_space": "log"}
    config = made("graded", {"show": look()}, tmp_path, **options)
    seen = {"source": "lin", "display": config.getDefaultDisplay(), "rgb": BRIGHT}
    aim = viewed(plain, "show", **seen)
    for shot in ("", "same"):
        np.testing.assert_allclose(viewed(config, "show", shot=shot, **seen), aim, atol=2e-5)
    assert abs(viewed(config, "show", shot="other", **seen) - aim).max() > 0.01


def test_a_space_that_loses_colours_either_way_is_warned_of(tmp_path, house):
    grey = "  - !<ColorSpace>\n    name: dim\n    from_scene_reference: !<RangeTransform> "
    grey += "{max_in_value: 0.5, max_out_value: 0.5}\n"
    with pytest.warns(clfkp.ClfkpWarning, match="even a neutral grade changes some by 30.6%"):
        made("out", {}, tmp_path, base=house(spaces=grey), process_space="dim", shots={"a": GRADE})


def test_a_config_of_release_1_1_takes_an_update(tmp_path):
    shutil.copytree(ROOT / "tests/ocio/frozen/shots-1.1", tmp_path / "out")
    seen = {"source": "log", "display": "Monitor"}
    before = viewed(load(tmp_path / "out"), "show", shot="sh010", **seen)
    np.testing.assert_allclose(before, COLOURS * 1.25 * 0.5, atol=1e-5)
    gain_file(tmp_path / "show.cube", 0.5)
    options = {"input_space": "log", "output_space": "video", "update": True}
    for gain in (1.5, 1.75):
        luts, shots = {"show": clfkp.read(tmp_path / "show.cube")}, {"sh010": cdl(gain)}
        config = made("out", luts, tmp_path, shots=shots, **options)
        assert list(config.getViews("Monitor")) == ["Plain", "show"]
        assert not config.getDisplayViewLooks("Monitor", "show")
        after = viewed(config, "show", shot="sh010", **seen)
        np.testing.assert_allclose(after, COLOURS * gain * 0.5, atol=1e-5)
    assert not made("out", luts, tmp_path, **options).getInactiveColorSpaces()


def test_looks_are_offered_under_a_view_that_has_its_own(tmp_path, house):
    looks = "looks:\n  - !<Look> {name: Film - Punchy, process_space: lin}\n"
    looks += "  - !<Look> {name: Not a view - Soft, process_space: lin}\n"
    options = {"base": house(more=looks), "process_space": "lin"}
    config = made("out", {"warm": cdl(2)}, tmp_path, **options)
    assert list(config.getLookNames())[2:] == ["warm", "Film - warm"]
    assert shot_gain(config, look="Film - warm") == 2
    config = made("out", {"cold": cdl(3)}, tmp_path, process_space="lin", update=True)
    assert list(config.getLookNames())[2:] == ["cold", "Film - cold"]


@pytest.mark.parametrize(("folder", "sign"), [("share$/c", "$"), ("a%b%/c", "%")])
def test_a_path_that_hosts_take_for_a_variable_is_named(tmp_path, folder, sign):
    options = {"base": OLD_BASE, "process_space": "ACEScct"}
    with pytest.raises(clfkp.ClfkpError, match=f"takes the [{sign}] in"):
        made(folder, {}, tmp_path, shots={"a": cdl(2)}, **options)
    with pytest.warns(clfkp.ClfkpWarning, match=f"takes the [{sign}] in"):
        config = made(folder, {"warm": cdl(2)}, tmp_path, **options)
    assert shot_gain(config, "ACEScct", "warm") is None
    config = made(f"{folder}/a.ocioz", {}, tmp_path, shots={"a": cdl(2)}, **options)
    assert shot_gain(config, "ACEScct", SHOT="a") == 2


def test_many_warnings_of_one_kind_are_one_line(run):
    for index in range(9):
        clfkp.write(look(2), f"looks/a,{index}.cube")
    result = run("ocio", "looks", "-o", "out", "--for", "ocio-2.1", "--process-space", "ACEScct")
    assert result.stderr.count("warning:") == 1
