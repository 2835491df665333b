"""Bakes ask the signal."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import LUT3D, Log, LogParams, Matrix
from tests.signals.judges import CONFIG, LOGC, REC709, STUDIO, VLOG, converted, scene, viewed
from tests.support import SAMPLES, UNIT_COLOURS, cube_chain, delta_e, lattice, ocio_apply

CAMERA = SAMPLES / "vlog_to_rec709.cube"
FROM_LIGHT = ["adapt", CAMERA, "--input-space", VLOG, "--from", "ACEScg"]
WIDE = clfkp.ProcessList((Log("linToLog", LogParams(2, 0.04, 0.5)), LUT3D(lattice(2))))


def greys(*levels):
    return np.repeat(np.array(levels, np.float32)[:, None], 3, axis=1)


@pytest.mark.parametrize("shaper", [[], ["--shaper", "auto"], ["--shaper", "own"]])
@pytest.mark.parametrize("output", ["a.clf", "a.cube"])
def test_a_log_input_gets_no_shaper(run, shaper, output):
    run("adapt", CAMERA, "--input-space", VLOG, "--from", LOGC, "--bake", 9, "-o", output, *shaper)
    assert clfkp.read(output).summary() == "LUT3D 9³"


@pytest.mark.parametrize(
    "camera", ["S-Log3 S-Gamut3.Cine", "CanonLog3 CinemaGamut D55", "Apple Log"]
)
def test_nor_does_a_ctf_that_starts_by_decoding_a_log(run, camera):
    view = OCIO.DisplayViewTransform(camera, REC709, CONFIG.getDefaultView(REC709))
    steps = CONFIG.getProcessor(view).createGroupTransform()
    Path("a.ctf").write_text(steps.write("Color Transform Format", CONFIG))
    run("convert", "a.ctf", "-o", "a.clf", "--bake", 33)
    assert (baked := clfkp.read("a.clf")).summary() == "LUT3D 33³"
    assert abs(clfkp.apply(baked, UNIT_COLOURS) - ocio_apply("a.ctf", UNIT_COLOURS)).mean() < 0.006


@pytest.mark.parametrize("shaper", [[], ["--shaper", "own"]])
@pytest.mark.parametrize("output", ["a.clf", "a.cube", "a.csp"])
def test_a_linear_input_gets_a_shaper_where_there_is_room(run, shaper, output):
    run(*FROM_LIGHT, "--bake", 33, "-o", output, *shaper)
    aims = ocio_apply(CAMERA, converted(light := scene("ACEScg"), "ACEScg", VLOG))
    assert delta_e(aims, ocio_apply(output, light)).mean() < (1e-3 if output == "a.clf" else 0.6)


@pytest.mark.parametrize("output", [["a.3dl"], ["a.cube", "--format", "cube-adobe"], ["a.png"]])
def test_elsewhere_a_warning_counts_the_lost_stops(run, output):
    result = run(*FROM_LIGHT, "--bake", 9, "-o", *output)
    assert "stops above 1.0 are lost" in result.stderr
    assert "visible in scene colours" in result.stdout and "a log input" in result.stdout


def test_a_wide_shaper_keeps_its_shadows(run):
    clfkp.write(WIDE, "wide.clf")
    light = greys(0.004, 0.02, 0.18, 16, 5000)
    aims = ocio_apply("wide.clf", light)
    assert "loses the 6.5 stops above" in run("convert", "wide.clf", "-o", "a.cube").stderr
    np.testing.assert_allclose(ocio_apply("a.cube", light)[:-1], aims[:-1], atol=2e-3)
    assert "OpenColorIO spreads" in run("convert", "wide.clf", "-o", "a.csp").stderr
    inputs, outputs = (
        np.array(line.split(), float)
        for line in Path("a.csp").read_text().split("END METADATA")[1].split("\n")[3:5]
    )
    np.testing.assert_allclose(np.interp(light[:, 0], inputs, outputs), aims[:, 0], atol=1e-5)


@pytest.mark.parametrize("output", ["a.spi1d", "a.cube", "a.csp"])
def test_so_does_a_curve_on_linear_light(run, output):
    run("convert", STUDIO, "--input-space", "ACEScg", "--output-space", "ACEScct", "-o", "b.clf")
    clfkp.write(clfkp.ProcessList(clfkp.read("b.clf").nodes[-1:]), output)
    light = greys(0, 0.004, 0.02, 0.18, 16, 200)
    np.testing.assert_allclose(
        ocio_apply(output, light), converted(light, "ACEScg", "ACEScct"), atol=2e-3
    )


@pytest.mark.parametrize("output", ["a.clf", "a.cube", "a.csp"])
def test_linear_light_passes_through_a_coarse_cube(run, output):
    run(
        "convert",
        STUDIO,
        "--look",
        "ACES 1.3 Reference Gamut Compression",
        "--bake",
        17,
        "-o",
        output,
    )
    light = greys(0, 0.01, 0.18, 1, 30)
    np.testing.assert_allclose(ocio_apply(output, light), light, rtol=2e-3, atol=1e-5)


def test_a_log_is_decoded_behind_the_cube_or_else_with_a_warning(run):
    convert = ["convert", STUDIO, "--input-space", LOGC, "--output-space", "ACEScg", "--bake", 17]
    run(*convert, "-o", "a.clf")
    codes = greys(*np.linspace(0.3, 0.9, 50))
    np.testing.assert_allclose(
        ocio_apply("a.clf", codes), converted(codes, LOGC, "ACEScg"), rtol=0.01
    )
    assert "has to hold linear light" in run(*convert, "-o", "a.cube").stderr


@pytest.mark.parametrize("size", [3, 9, 17, 32, 33])
@pytest.mark.parametrize("fit", [False, True])
def test_legal_black_and_white_land_exactly(size, fit):
    look = cube_chain(lattice(5) @ (0.7 * np.eye(3) + 0.1) ** 1 * lattice(5) ** 0.3)
    legal = clfkp.adapt(look, input_levels="legal-to-full", output_levels="full-to-legal")
    table, ends = clfkp.bake(legal, size, fit=fit).nodes[0].table, greys(64, 940) / 1023
    for way in ("trilinear", "tetrahedral"):
        through = clfkp.ocio.to_transform(cube_chain(table, way))
        np.testing.assert_allclose(ocio_apply(through, ends), ends, atol=1e-5)
        assert np.diff(ocio_apply(through, greys(*np.linspace(0, 1, 999))), axis=0).min() > -1e-4


def test_black_of_linear_light_lands_exactly():
    chain = clfkp.ocio.from_transform(
        OCIO.ColorSpaceTransform("ACEScg", "Gamma 2.2 Rec.709 - Texture"), CONFIG
    )
    for options in ({}, {"shaper": "log"}, {"input_range": (-0.01, 20)}):
        np.testing.assert_allclose(
            clfkp.apply(clfkp.bake(chain, 17, **options), [0, 0, 0]), 0, atol=2e-3
        )


def test_a_result_line_says_whether_the_error_matters_and_what_cures_it(run):
    adapt = ["adapt", CAMERA, "--input-space", VLOG, "--output-space", REC709, "--from", LOGC]
    adapt += ["--force", "-o", "a.clf"]
    said = run(*adapt, "--bake", 9).stdout
    assert "(estimate)" in said and "on scene colours" in said
    assert said.endswith(
        ": visible in scene colours; "
        "try --fit, or --bake 65, or CLF without --bake, which is exact\n"
    )
    means = [
        run(*adapt, "--json", *cure)["results"][0]["error"]["seen"]["scene_colours"]["mean"]
        for cure in (["--bake", 9], ["--bake", 9, "--fit"], ["--bake", 65])
    ]
    assert means == sorted(means, reverse=True)
    assert run("convert", CAMERA, "-o", "a.3dl").stdout.endswith(
        "not visible, assuming SDR video output\n"
    )


@pytest.mark.parametrize("camera", ["ARRI LogC4", "Log3G10 REDWideGamutRGB"])
def test_a_fitted_cube_is_closer_and_keeps_its_greys(run, camera):
    errors, ramp, tables = [], greys(*np.linspace(0, 1, 2000)), []
    for fit in ("--no-fit", "--fit"):
        route = ["--input-space", camera, "--display", REC709]
        run("convert", STUDIO, *route, "--bake", 17, fit, "-o", "a.clf", "--force")
        tables.append(clfkp.read("a.clf").nodes[0].table)
        errors.append(
            delta_e(viewed(scene(camera), camera, REC709), ocio_apply("a.clf", scene(camera)))
        )
    assert errors[1].mean() <= 0.7 * errors[0].mean()
    assert np.quantile(errors[1], 0.99) <= np.quantile(errors[0], 0.99)
    shown, aims = ocio_apply("a.clf", ramp), viewed(ramp, camera, REC709)
    assert np.ptp(shown, axis=1).max() < 0.5 / 1023 and np.diff(shown, axis=0).min() > -1e-6
    np.testing.assert_allclose(shown[[0, -1]], aims[[0, -1]], atol=1e-6)
    assert np.diff(clfkp.apply(cube_chain(tables[1]), ramp), axis=0).min() > -1e-6
    assert tables[0].min() <= tables[1].min() and tables[1].max() <= tables[0].max() + 1e-6


def test_a_cube_that_sampling_gives_exactly_is_not_fitted():
    source = clfkp.read(CAMERA)
    assert clfkp.bake(source, 33, fit=True) == clfkp.bake(source, 33)


def test_where_the_source_overflows_a_bake_is_not_blamed():
    """Saturation in a log space overflows on colours that no camera gives."""
    steep = Log("logToLin", LogParams(2, 0.004))
    source = clfkp.ProcessList((steep, Matrix(np.eye(3) * [[1], [1], [0]])))
    with pytest.warns(clfkp.ClfkpWarning, match="the source gives no number for some"):
        error = clfkp.bake_error(cube_chain(lattice(2)), source)
    assert np.isfinite([error.max_delta_e, error.mean_delta_e, error.channel_error]).all()
    assert clfkp.compare(source, cube_chain(lattice(2))).channel_error == np.inf


@pytest.mark.parametrize("way", [["--for", "smallhd"], ["--format", "cube", "--bake", 33]])
def test_a_grade_that_overflows_still_makes_a_monitors_cube(run, way):
    ends = ["--process-space", "ACEScct", "--input-space", LOGC, "--display", REC709]
    run("convert", f"{SAMPLES / 'reel1.edl'}:sh010", "-o", "a.amf", *ends)
    assert "gives no number" in run("convert", "a.amf", "-o", "a.cube", *way).stderr
    assert np.isfinite(clfkp.read("a.cube").nodes[0].table).all()
    with pytest.warns(clfkp.ClfkpWarning):
        aims = clfkp.apply(clfkp.read("a.amf"), scene(LOGC))
    assert delta_e(aims, ocio_apply("a.cube", scene(LOGC))).mean() < 0.5


def test_a_fit_makes_no_spikes_on_the_cubes_edges():
    """Few colours lie around an edge, and an inverted rendering bends sharply there."""
    config = OCIO.Config.CreateFromFile("ocio://studio-config-v1.0.0_aces-v1.3_ocio-v2.1")
    view = "ACEScg", REC709, config.getDefaultView(REC709)
    back = OCIO.DisplayViewTransform(*view, direction=OCIO.TRANSFORM_DIR_INVERSE)
    there_and_back = OCIO.GroupTransform([back, OCIO.DisplayViewTransform(*view)])
    chain = clfkp.ocio.from_transform(there_and_back, config, size=2, shaper="none")
    [found] = clfkp.inspect(
        cube_chain(clfkp.bake(chain, 33, shaper="none", fit=True).nodes[0].table)
    )
    assert "spike" not in [finding.kind for finding in found.findings]


@pytest.mark.parametrize(
    ("camera", "display"), [("Log3G10 REDWideGamutRGB", REC709), (LOGC, "Rec.2100-PQ - Display")]
)
def test_a_fit_does_not_overshoot_into_spikes_beside_a_cliff(run, camera, display):
    aces_1 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
    route = ["--input-space", camera, "--display", display]
    run("convert", aces_1, *route, "-o", "a.cube", "--bake", 33, "--fit")
    [found] = clfkp.inspect("a.cube")
    assert not found.faults


def test_nor_does_clipping_for_a_device_lay_spikes_bare(run):
    rendering = OCIO.BuiltinTransform("ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-VIDEO_1.0")
    camera = OCIO.BuiltinTransform("RED_LOG3G10-RWG_to_ACES2065-1")
    display = OCIO.BuiltinTransform("DISPLAY - CIE-XYZ-D65_to_REC.1886-REC.709")
    group, config = OCIO.GroupTransform([camera, rendering, display]), OCIO.Config.CreateRaw()
    steps = config.getProcessor(group).createGroupTransform()
    Path("a.ctf").write_text(steps.write("Color Transform Format", config))
    spaces = ["--input-space", "Log3G10 REDWideGamutRGB", "--output-space", REC709]
    assert "clipped" in run("convert", "a.ctf", "-o", "a.cube", "--for", "smallhd", *spaces).stderr
    [found] = clfkp.inspect("a.cube")
    assert not found.faults
