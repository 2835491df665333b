import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from tests import strategies
from tests.support import SAMPLES, UNIT_COLOURS, assert_same_colours, delta_e, ocio_apply, run_ocio

STUDIO = "ocio://studio-config-v2.1.0_aces-v1.3_ocio-v2.3"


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


def ctf(tmp_path, *steps):
    path = tmp_path / "a.ctf"
    OCIO.GroupTransform(list(steps)).write(
        "Color Transform Format", str(path), OCIO.Config.CreateRaw()
    )
    return path


MIX = [0.8, 0.1, 0.1, 0, 0.2, 0.7, 0.1, 0, 0, 0.3, 0.7, 0]


@pytest.mark.parametrize(
    ("step", "summary"),
    [
        (OCIO.MatrixTransform([*MIX, 0.2, 0.7, 0.1, 0]), "Matrix"),
        (OCIO.MatrixTransform([*MIX, 0, 0, 0, 1], [0.1, 0, 0, 0.5]), "Matrix"),
        (OCIO.ExponentTransform([2, 2, 2, 3]), "Exponent"),
    ],
    ids=range(3),
)
def test_a_change_of_alpha_is_dropped_and_the_node_is_kept(tmp_path, step, summary):
    with pytest.warns(clfkp.ClfkpWarning, match="also changes alpha"):
        chain = clfkp.read(path := ctf(tmp_path, step))
    assert chain.summary() == summary
    assert_same_colours(clfkp.apply(chain, UNIT_COLOURS * 9), ocio_apply(path, UNIT_COLOURS * 9))


def test_colours_that_depend_on_alpha_say_what_it_is_taken_to_be(tmp_path):
    step = OCIO.MatrixTransform([1, 0, 0, 0.5, *MIX[4:], 0, 0, 0, 1])
    with pytest.warns(clfkp.ClfkpWarning, match="taken to be 1"):
        chain = clfkp.read(ctf(tmp_path, step), interpolation="tetrahedral")
    assert clfkp.apply(chain, [0.2] * 3)[0] == pytest.approx(0.7, abs=2e-3)
