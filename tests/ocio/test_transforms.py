import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests import strategies
from tests.support import SAMPLES, UNIT_COLOURS, assert_same_colours, delta_e, ocio_apply, run_ocio

STUDIO = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"


@pytest.mark.filterwarnings("error::clfkp.ClfkpWarning")
@strategies.seeds(80)
def test_every_node_goes_there_and_back(seed):
    chain = strategies.random_chain(seed, most=1)
    expected, transform = clfkp.apply(chain, UNIT_COLOURS), clfkp.ocio.to_transform(chain)
    assert_same_colours(ocio_apply(transform, UNIT_COLOURS), expected)
    assert_same_colours(clfkp.apply(clfkp.ocio.from_transform(transform), UNIT_COLOURS), expected)


def test_metadata_goes_there_and_back():
    chain = clfkp.read(SAMPLES / "look.clf")
    again = clfkp.ocio.from_transform(clfkp.ocio.to_transform(chain))
    assert (again.name, again.input_descriptors, again.nodes[2]) == (
        chain.name,
        chain.input_descriptors,
        chain.nodes[2],
    )


@pytest.mark.filterwarnings("error::clfkp.ClfkpWarning")
def test_a_pair_of_spaces_converts_exactly(run):
    run("convert", STUDIO, "--input-space", "ACEScct", "--output-space", "lin_srgb", "-o", "a.clf")
    expected = run_ocio(
        OCIO.Config.CreateFromFile(STUDIO).getProcessor("ACEScct", "lin_srgb"), UNIT_COLOURS / 2
    )
    assert_same_colours(ocio_apply("a.clf", UNIT_COLOURS / 2), expected)
    assert clfkp.read("a.clf").output_descriptors == ("Linear Rec.709 (sRGB)",)


@pytest.mark.parametrize("space", ["ACEScct", "ACEScg"])
def test_a_view_is_baked_with_its_error(run, space):
    result = run(
        "convert", STUDIO, "--input-space", space, "--display", "sRGB - Display", "-o", "a.clf"
    )
    assert "ΔE2000 max" in result.stderr
    config = OCIO.Config.CreateFromFile(STUDIO)
    view = OCIO.DisplayViewTransform(
        space, "sRGB - Display", config.getDefaultView("sRGB - Display")
    )
    inputs = UNIT_COLOURS if space == "ACEScct" else np.exp2(UNIT_COLOURS * 12 - 7)
    assert (
        delta_e(ocio_apply("a.clf", inputs), run_ocio(config.getProcessor(view), inputs)).mean()
        < 0.2
    )


def test_an_unknown_space_gets_near_matches(run):
    result = run(
        "convert",
        STUDIO,
        "--input-space",
        "LogC3",
        "--output-space",
        "ACEScg",
        "-o",
        "a.clf",
        status=1,
    )
    assert "ARRI LogC3 (EI800)" in result.stderr


@pytest.mark.parametrize("space", ["ACEScc", "ADX10"])
def test_an_inverse_curve_is_sampled_alone_and_the_rest_is_kept(run, space):
    run("convert", STUDIO, "--input-space", "ACEScg", "--output-space", space, "-o", "a.clf")
    exact = OCIO.Config.CreateFromFile(STUDIO).getProcessor("ACEScg", space)
    inputs = np.exp2(UNIT_COLOURS[:, :1] * 14 - 8 + UNIT_COLOURS)
    assert_same_colours(ocio_apply("a.clf", inputs), run_ocio(exact, inputs))


@pytest.mark.parametrize("name", ["a.cube", "a.3dl"])
def test_a_view_is_baked_once_and_measured_against_the_view_itself(run, name):
    view = ["--input-space", "ACEScg", "--display", "sRGB - Display", "--bake", 17]
    [result] = run("convert", STUDIO, *view, "-o", name, "--json")["results"]
    written = clfkp.read(name, interpolation="tetrahedral")
    assert written.cubes[0].size == 17
    config = OCIO.Config.CreateFromFile(STUDIO)
    view = OCIO.DisplayViewTransform("ACEScg", view[3], config.getDefaultView(view[3]))
    truth = run_ocio(config.getProcessor(view), UNIT_COLOURS)
    errors = abs(clfkp.apply(written, UNIT_COLOURS) - truth) / np.maximum(abs(truth), 1)
    assert errors.max() <= result["error"]["channel_error"]
