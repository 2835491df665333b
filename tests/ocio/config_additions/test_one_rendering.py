"""A picture is tone-mapped once, and each LUT and grade is on the side of that where it belongs."""

import warnings

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import LUT1D, Range
from tests.ocio.houses import CAMERA, OLD_BASE, REC709, cdl, each_way, load, made, outcome
from tests.support import look

SRGB, PQ, SDR = "sRGB - Display", "Rec.2100-PQ - Display", "ACES 1.0 - SDR Video"
SCENE = np.array([[0.18] * 3, [1] * 3, [16] * 3, [0.3, 0.2, 0.1], [2, 3, 4]], np.float32)
CODES = np.array([[0.396] * 3, [0.896] * 3, [0.5, 0.4, 0.3]], np.float32)
IDENTITY = clfkp.ProcessList((LUT1D(np.array([[0.0], [1.0]])),))
STUDIO = OCIO.Config.CreateFromFile(OLD_BASE)


def shown(config, display, view, rgb=SCENE, space="ACEScg", **variables):
    return outcome(config, OCIO.DisplayViewTransform(space, display, view), rgb, **variables)


def converted(rgb, source, target):
    return outcome(STUDIO, OCIO.ColorSpaceTransform(source, target), rgb)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-4)


@each_way
@pytest.mark.parametrize(("output", "kind"), [(REC709, "look"), (SRGB, "colour space")])
def test_a_lut_for_a_displays_picture_follows_the_tone_map(tmp_path, how, output, kind):
    options = {"base": OLD_BASE, "input_space": REC709, "output_space": output}
    with pytest.warns(clfkp.ClfkpWarning, match=f"the view '{SDR}' of '{REC709}' comes first"):
        config = made(how, {"warm": look()}, tmp_path, display=[SRGB, REC709, PQ], **options)
    config.validate()
    graded = clfkp.apply(look(), shown(STUDIO, REC709, SDR))
    for display in (SRGB, REC709, PQ):
        assert_close(shown(config, display, "warm"), converted(graded, output, display))
    alone = OCIO.ColorSpaceTransform(REC709, "warm")
    if kind == "look":
        alone = OCIO.LookTransform(REC709, REC709, "warm")
    assert_close(outcome(config, alone, CODES), clfkp.apply(look(), CODES))


@pytest.mark.parametrize("view", [None, "ACES 1.0 - SDR Video (D60 sim on D65)"])
def test_an_identity_for_a_display_is_the_bases_view(tmp_path, view):
    config = made("out", {"id": IDENTITY}, tmp_path, base=OLD_BASE, process_space=REC709, view=view)
    aim = np.minimum(shown(STUDIO, SRGB, view or SDR), 1)  # the table ends at 1
    assert_close(shown(config, SRGB, "id"), aim)


@pytest.mark.parametrize("luts", [{}, {"id": IDENTITY}])
def test_grades_in_a_displays_space_follow_the_tone_map(tmp_path, luts):
    options = {"base": OLD_BASE, "process_space": REC709, "display": REC709, "view_name": "Show"}
    config = made("out", luts, tmp_path, shots={"a": cdl(0.5), "b": cdl(0.8)}, **options)
    for shot, gain in (("a", 0.5), ("b", 0.8), ("", 1)):
        assert_close(shown(config, REC709, "Show", SHOT=shot), gain * shown(STUDIO, REC709, SDR))


@pytest.mark.parametrize(
    ("space", "warns"),
    [("sRGB - Texture", True), ("Camera Rec.709", True), ("ACEScct", False), ("ACEScg", False)],
)
def test_a_look_in_a_scene_side_video_space_is_said_to_clip(tmp_path, space, warns):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        config = made("out", {"id": IDENTITY}, tmp_path, base=OLD_BASE, process_space=space)
    assert any("may clip highlights" in str(warning.message) for warning in said) == warns
    assert config.getDisplayViewLooks(SRGB, "id") == "id"


G24 = "!<ExponentTransform> {value: [2.4, 2.4, 2.4, 1]}"
G22 = "!<ExponentTransform> {value: [2.2, 2.2, 2.2, 1]}"
TONE_MAP = (
    "!<GroupTransform> {children: [!<AllocationTransform> {allocation: lg2, vars: [-7, 3]}, %s]}"
)
SPACES = f"""colorspaces:
  - !<ColorSpace> {{name: lin}}
  - !<ColorSpace> {{name: g24, to_reference: {G24}}}
  - !<ColorSpace> {{name: g22, to_reference: {G22}}}
  - !<ColorSpace> {{name: other g24, to_reference: {G24}}}
  - !<ColorSpace> {{name: film, from_reference: {TONE_MAP % "!<MatrixTransform> {}"}}}
"""
BY_VIEWS = """displays:
  Monitor: [!<View> {name: Filmic, colorspace: film}, !<View> {name: Standard, colorspace: g22}]
"""
ONLY_FILMIC = "displays:\n  Monitor: [!<View> {name: Filmic, colorspace: film}]\n"
FILMIC_TRANSFORM = f"""displays:
  Monitor: [!<View> {{name: Film, view_transform: filmic, display_colorspace: screen}}]
display_colorspaces:
  - !<ColorSpace> {{name: screen, to_display_reference: {G22}}}
view_transforms:
  - !<ViewTransform> {{name: filmic, from_scene_reference: {TONE_MAP % G22}}}
"""
PLAIN_TRANSFORM = "  - !<ViewTransform> {name: plain, to_scene_reference: !<MatrixTransform> {}}\n"


def show_on(folder, displays, output="g24", display="all", version=2):
    head = f"ocio_profile_version: {version}\nroles: {{default: lin, scene_linear: lin}}\n"
    (base := folder / "base.ocio").write_text(head + displays + SPACES)
    options = {"base": base, "input_space": "lin", "output_space": output, "display": display}
    return made("out", {"show": IDENTITY}, folder, **options)


@pytest.mark.parametrize(
    ("displays", "version"), [(BY_VIEWS, 1), (BY_VIEWS, 2), (FILMIC_TRANSFORM + PLAIN_TRANSFORM, 2)]
)
def test_a_video_output_keeps_its_light_where_the_default_is_filmic(tmp_path, displays, version):
    config = show_on(tmp_path, displays, version=version)
    assert_close(shown(config, "Monitor", "show", CODES, "lin"), CODES ** (2.4 / 2.2))


def test_a_views_own_rendering_is_not_undone_for_another_display(tmp_path):
    other = "  TV: [!<View> {name: Standard, colorspace: other g24}]\n"
    config = show_on(tmp_path, BY_VIEWS + other, output="film")
    assert_close(shown(config, "TV", "show", CODES, "lin"), CODES ** (2.2 / 2.4))


@pytest.mark.parametrize("displays", [ONLY_FILMIC, FILMIC_TRANSFORM])
def test_a_second_tone_map_is_refused(tmp_path, displays):
    with pytest.raises(clfkp.ClfkpError, match=r"tone-map the picture again.*--output-space"):
        show_on(tmp_path, displays)
    assert not (tmp_path / "out").exists()
    with pytest.warns(clfkp.ClfkpWarning, match="shown as it is"):  # as in release 1.0
        config = show_on(tmp_path, displays, display="Monitor")
    assert_close(shown(config, "Monitor", "show", CODES, "lin"), CODES)


@pytest.mark.parametrize("spaces", [("ACEScct", "ACEScct"), ("ACEScct", "ACEScc"), (REC709,) * 2])
def test_the_shots_grade_stays_first_under_a_later_lut(tmp_path, spaces):
    options = {"base": OLD_BASE, "input_space": CAMERA, "output_space": REC709, "view_name": "Show"}
    first = made("first", {"show": look(seed=2)}, tmp_path, shots={"a": cdl(0.8)}, **options)
    options = {"input_space": spaces[0], "output_space": spaces[1], "display": REC709}
    later = made("out", {"warm": look()}, tmp_path, base=tmp_path / "first", view="Show", **options)
    graded = 0.8 * converted(SCENE, "ACEScg", CAMERA)
    if spaces[0] == REC709:
        aim = clfkp.apply(look(), shown(first, REC709, "Show", graded, CAMERA))
    else:
        warm = clfkp.apply(look(), converted(graded, CAMERA, spaces[0]))
        aim = shown(first, REC709, "Show", warm, spaces[1])
    assert_close(shown(later, REC709, "warm", SHOT="a"), aim)


def test_options_that_override_descriptors_say_so(tmp_path):
    show = look(input_descriptors=(CAMERA,), output_descriptors=(REC709,))
    options = {"base": OLD_BASE, "input_space": "ACEScct", "output_space": "ACEScct"}
    with pytest.warns(clfkp.ClfkpWarning, match="overrides its descriptor 'ARRI.*becomes a look"):
        made("out", {"show": show}, tmp_path, **options)


@pytest.mark.parametrize("how", ["out", "library"])
@pytest.mark.parametrize(
    ("name", "comment", "fed", "is_warned"),
    [
        ("a", "LUMIXPHOTOSTYLE VLOG", "ACEScct", True),
        ("a", "LUMIXPHOTOSTYLE VLOG", "CanonLog3 CinemaGamut D55", True),
        ("a", "LUMIXPHOTOSTYLE VLOG", "V-Log V-Gamut", False),
        ("a", "LUMIXPHOTOSTYLE STD", "ACEScct", True),
        ("a", "LUMIXPHOTOSTYLE STD", REC709, False),
        ("SLog3_to_Rec709", "", "ACEScct", True),
        ("SLog3_to_Rec709", "", CAMERA, True),
        ("SLog3_to_Rec709", "", "S-Log3 S-Gamut3.Cine", False),
        ("a", "LogC to Rec709", "sRGB - Texture", True),
        ("a", "LogC to Rec709", CAMERA, False),
        ("Warm_ACEScct", "", "ACEScct", False),
        ("warm log", "", "ACEScct", False),
        ("warm", "", "ACEScct", False),
    ],
)
def test_a_lut_that_says_it_takes_another_input_is_warned_of(
    tmp_path, how, name, comment, fed, is_warned
):
    clfkp.write(look(3, descriptions=(comment,)), file := tmp_path / f"{name}.clf")
    luts = {name: clfkp.read(file)}
    if how == "library":
        how, luts = "proxy", clfkp.Library(tmp_path / "a.clfkpz")
        luts.pack(file, jobs=1, quality="lossless")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        made(how, luts, tmp_path, base=OLD_BASE, process_space=fed)
    assert any(f"feeds it {fed}, but" in str(w.message) for w in caught) == is_warned


def test_a_vendors_tag_gives_the_input_space(tmp_path):
    luts = {"show": look(descriptions=("LUMIXPHOTOSTYLE VLOG",))}
    config = made("out", luts, tmp_path, base=OLD_BASE, output_space=REC709)
    aim = clfkp.apply(look(), converted(SCENE, "ACEScg", "V-Log V-Gamut"))
    assert_close(shown(config, REC709, "show"), aim)


def test_a_camera_lut_with_no_spaces_is_not_advised_to_be_a_look_in_acescct(tmp_path):
    with pytest.raises(clfkp.ClfkpError, match="Its input is probably log: the title") as caught:
        made("out", {"show": look(name="SLog3 to Rec709")}, tmp_path, base=OLD_BASE)
    assert "ACEScct" not in str(caught.value)


@each_way
@pytest.mark.parametrize("stated", [{}, {"input_space": CAMERA}])
@pytest.mark.parametrize("output", [REC709, CAMERA])
def test_a_legal_range_lut_gets_full_range_around_it(tmp_path, how, stated, output):
    legal = (64 / 1023, 940 / 1023)
    nodes = (Range(*legal, 0, 1, "noClamp"), *look().nodes, Range(0, 1, *legal, "noClamp"))
    inputs, outputs = ((f"{space}, legal range",) for space in (CAMERA, output))
    lut = clfkp.ProcessList(nodes, input_descriptors=inputs, output_descriptors=outputs)
    with pytest.warns(clfkp.ClfkpWarning, match="legal range, so the config scales"):
        config = made(how, {"leg": lut}, tmp_path, base=OLD_BASE, **stated)
    way = OCIO.ColorSpaceTransform(CAMERA, "leg")
    if output == CAMERA:
        way = OCIO.LookTransform(CAMERA, CAMERA, "leg")
    assert_close(outcome(config, way, CODES), clfkp.apply(look(), CODES))
    with pytest.raises(clfkp.ClfkpError, match="grades are applied in full range"):
        made("shots", {}, tmp_path, base=OLD_BASE, shots={"a": lut}, process_space=CAMERA)


@pytest.mark.parametrize("name", ["vlog", "Panasonic V-Log"])
def test_near_matches_go_through_aliases(tmp_path, name):
    with pytest.raises(clfkp.ClfkpError, match="near matches are 'V-Log V-Gamut'"):
        made("out", {"a": IDENTITY}, tmp_path, base=OLD_BASE, process_space=name)


def test_an_update_says_when_a_view_is_no_longer_the_default(tmp_path):
    options = {"base": OLD_BASE, "process_space": "ACEScct"}
    made("out", {"a": IDENTITY}, tmp_path, default_view=True, **options)
    with pytest.warns(clfkp.ClfkpWarning, match=f"removed the default view a on {SRGB}"):
        made("out", {"a": IDENTITY}, tmp_path, update=True, **options)
    assert load(tmp_path / "out").getDefaultView(SRGB) == SDR
