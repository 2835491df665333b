"""The show LUT on every display, and views among the base's."""

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests.ocio.houses import (
    CAMERA,
    COLOURS,
    OLD_BASE,
    REC709,
    each_way,
    extended,
    gain_file,
    house_config,
    load,
    made,
    outcome,
)
from tests.support import look

SHOW = {"show": look(seed=2)}
SHARED = """shared_views:
  - !<View> {name: Film, colorspace: film}
  - !<View> {name: Plain, colorspace: lin}
displays:
  A:
    - !<Views> [Film, Plain]
  B:
    - !<Views> [Plain, Film]
  C:
    - !<View> {name: Own, colorspace: film, description: kept}
    - !<View> {name: Other, colorspace: lin}
    - !<Views> [Film]
virtual_display:
  - !<View> {name: Raw, colorspace: lin}
"""


def shown(config, display, view="show", space=CAMERA):
    return outcome(config, OCIO.DisplayViewTransform(space, display, view))


@pytest.fixture
def house(tmp_path):
    gain_file(tmp_path / "house/luts/film.cube", 0.5)
    return lambda **sections: house_config(tmp_path / "house", **sections)


@each_way
@pytest.mark.parametrize("output", [REC709, "Gamma 2.4 Rec.709 - Texture"])
def test_a_lut_for_one_display_is_converted_for_each_other(tmp_path, how, output):
    options = {"input_space": CAMERA, "output_space": output, "display": "all"}
    config, base = made(how, SHOW, tmp_path, base=OLD_BASE, **options), load_built_in()
    config.validate()
    for display in base.getDisplays():
        conversion = OCIO.ColorSpaceTransform(output, display)
        aim = outcome(base, conversion, clfkp.apply(SHOW["show"], COLOURS))
        np.testing.assert_allclose(shown(config, display), aim, atol=2e-5)
        space = config.getColorSpace(config.getDisplayViewColorSpaceName(display, "show"))
        assert space.getEncoding() == base.getColorSpace(display).getEncoding() != ""
        assert list(space.getCategories()) == ["file-io"]
        assert list(config.getViews(display)) == [*base.getViews(display), "show"]


def load_built_in():
    return OCIO.Config.CreateFromFile(OLD_BASE)


def test_grey_on_pq_is_as_the_standards_say(tmp_path):
    options = {"input_space": CAMERA, "output_space": REC709, "base": OLD_BASE}
    flat = clfkp.ProcessList((clfkp.model.LUT1D(np.full((2, 1), 0.5)),))
    config = made("out", {"show": flat}, tmp_path, display=["rec.2100-pq - display"], **options)
    light = (0.5**2.4 * 100 / 10_000) ** (2610 / 16384)
    code = ((3424 / 4096 + 2413 / 128 * light) / (1 + 2392 / 128 * light)) ** (2523 / 32)
    np.testing.assert_allclose(shown(config, "Rec.2100-PQ - Display"), code, atol=1e-4)


def test_a_lut_that_ends_in_log_is_seen_through_a_view(tmp_path):
    options = {"input_space": CAMERA, "output_space": "ACEScct", "view": "Un-tone-mapped"}
    with pytest.warns(clfkp.ClfkpWarning, match="not made for a display"):
        config = made("out", SHOW, tmp_path, base=OLD_BASE, display=REC709, **options)
    view = OCIO.DisplayViewTransform("ACEScct", REC709, "Un-tone-mapped")
    aim = outcome(load_built_in(), view, clfkp.apply(SHOW["show"], COLOURS))
    np.testing.assert_allclose(shown(config, REC709), aim, atol=2e-5)


def test_a_version_1_base_converts_to_the_view_of_the_same_name(tmp_path, house):
    displays = """displays:
  Monitor: [!<View> {name: Film, colorspace: film}]
  Projector: [!<View> {name: Plain, colorspace: lin}, !<View> {name: Film, colorspace: dci}]
  Scope: [!<View> {name: Raw, colorspace: raw}]
"""
    spaces = """  - !<ColorSpace> {name: raw, isdata: true}
  - !<ColorSpace> {name: dci, from_reference: !<ExponentTransform> {value: [2, 2, 2, 1]}}
"""
    base = house(version=1, displays=displays, spaces=spaces)
    options = {"base": base, "input_space": "lin", "output_space": "film"}
    with pytest.warns(clfkp.ClfkpWarning) as said:
        config = made("out", SHOW, tmp_path, display="all", **options)
    for remark in ("come back off by 0.5 of 1", "'Scope' gets no view", "names in file paths"):
        assert any(remark in str(warning.message) for warning in said)
    film = clfkp.apply(SHOW["show"], COLOURS)
    np.testing.assert_allclose(shown(config, "Monitor", space="lin"), film, atol=1e-6)
    np.testing.assert_allclose(
        shown(config, "Projector", space="lin"), np.minimum(2 * film, 1) ** 2, atol=1e-5
    )
    with pytest.raises(clfkp.ClfkpError, match="no view of 'Scope' says"):
        made("out", SHOW, tmp_path, display="Scope", **options)


@pytest.mark.parametrize("default", [False, True])
@pytest.mark.parametrize("display", ["A", "all"])
@pytest.mark.parametrize("active", ["", "active_views: [Plain, Film]\n", "active_views: [Gone]\n"])
def test_views_keep_their_order_and_the_new_one_is_last_or_first(
    tmp_path, house, default, display, active
):
    before = load(base := house(displays=SHARED, more=active))
    options = {"display": display, "default_view": default, "view_name": "Day"}
    after = extended("out", base, tmp_path, **options)
    for name in "ABC":
        views = list(after.getViews(name))
        assert [view for view in views if view != "Day"] == list(before.getViews(name))
        assert ("Day" in views) == (display in ("all", name))
        expected = "Day" if default and "Day" in views else before.getDefaultView(name)
        assert after.getDefaultView(name) == expected
    assert after.getDisplayViewDescription("C", "Own") == "kept"
    if display == "A":
        assert "Film" in after.getViews(OCIO.VIEW_SHARED, "A")


def test_a_look_goes_before_each_of_a_views_fallbacks(tmp_path, house):
    looks = "looks:\n  - !<Look> {name: g, process_space: lin, "
    looks += "transform: !<FileTransform> {src: x.cc}}\n"
    views = "displays:\n  M: [!<View> {name: Film, colorspace: film, looks: '+g | '}]\n"
    config = extended("out", house(displays=views, more=looks), tmp_path)
    aim = clfkp.apply(look(3), COLOURS) / 2
    np.testing.assert_allclose(shown(config, "M", "warm", "lin"), aim, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--view", "Un-tone-mapped"], "--view has no effect"),
        (["--process-space", "ACEScct"], "--process-space has no effect"),
        (["--shot-variable", "CLIP"], "--shot-variable has no effect"),
        (["--default-view"], "hosts start on 'sRGB - Display'"),
        (["--update"], "no config to update"),
    ],
)
def test_an_option_without_effect_says_so(run, options, message):
    clfkp.write(look(3, input_descriptors=(CAMERA,), output_descriptors=(REC709,)), "show.clf")
    result = run("ocio", "show.clf", "-o", "out", "--base", OLD_BASE, *options, "--json")
    assert [message in warning["cause"] for warning in result["warnings"]] == [True]


@pytest.mark.parametrize(
    ("version", "output", "needs"), [(1, "out", "2.0"), (2.1, "out", "2.1"), (2, "a.ocioz", "2.2")]
)
def test_it_says_which_version_hosts_need(run, house, version, output, needs):
    clfkp.write(look(3), "warm.cube")
    base = house(version=version)
    said = run("ocio", "warm.cube", "-o", output, "--base", base, "--process-space", "lin").stdout
    assert f"need OpenColorIO {needs} or later" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view_name": "a, b"}, "would misread"),
        ({"view_name": "Day", "luts": {"a": look(3), "b": look(3)}}, "is for one LUT"),
        ({"view_name": "raw"}, "already has a view"),
        ({"display": [REC709, "P4"]}, "no display 'P4'"),
        ({"display": 3}, "expected a display's name"),
        ({"base": "ocio://studio-config-v9.0.0_aces-v3.0_ocio-v9.1"}, "needs OpenColorIO 9.1"),
    ],
)
def test_what_cannot_be_done_is_refused(tmp_path, options, message):
    options = {"luts": SHOW, "base": OLD_BASE, "process_space": "ACEScct"} | options
    with pytest.raises(clfkp.ClfkpError, match=message):
        clfkp.ocio.write_config(path=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
