import warnings

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.kernels.threads import limited_threads
from clfkp.model import (
    ASC_CDL,
    LUT1D,
    LUT3D,
    Exponent,
    ExponentParams,
    Log,
    LogParams,
    Matrix,
    Range,
)
from tests.support import (
    SAMPLES,
    UNIT_COLOURS,
    corpus_files,
    cube_chain,
    delta_e,
    grade,
    lattice,
    look,
    ocio_apply,
)

RAMP = np.linspace(0, 1, 101)
HALFS = np.nan_to_num(np.arange(65536, dtype=np.uint16).view(np.float16)).astype(float)
LUMA = lattice(17) @ [0.2126, 0.7152, 0.0722]
MIXING = np.array([[0.9, 0.1, 0, 0.01], [0.05, 0.9, 0.05, 0], [0, 0.2, 0.8, -0.02]])
CAMERA_LOG = LogParams(10, 0.25, 0.39, 5.6, 0.05, lin_side_break=0.01)
# Each node, and what its warning must say.
EXACT = {
    "matrix": (Matrix(MIXING * 1023, out_bit_depth="10i"), ""),
    "scaling": (Range(64, 940, 0, 1, "noClamp", in_bit_depth="10i"), ""),
    "range": (Range(-1, 2, 0, 1), "below -1 or above 2"),
    "floor": (Range(min_in=0, min_out=0), "below 0 do"),
    "log": (Log("log2"), "logarithm's zero"),
    "camera log": (Log("cameraLogToLin", (CAMERA_LOG,)), ""),
    "gamma": (Exponent("basicRev", (ExponentParams(2.4),)), "negative values"),
    "srgb": (Exponent("monCurveMirrorFwd", (ExponentParams(2.4, 0.055),)), ""),
    "cdl": (ASC_CDL((1.2, 1, 0.8), (-0.1, 0, 0.1), (1.1, 1, 0.9), 1.3, "FwdNoClamp"), ""),
    "clamping cdl": (ASC_CDL((0.9, 0.8, 0.7), saturation=0.8), "clamps"),
    "curves": (LUT1D((0.1 * RAMP + RAMP**2)[:, None] * [1, 0.9, 0.8] + 0.1), ""),
    "falling curve": (LUT1D(1 - RAMP**0.7), ""),
    "log to linear": (LUT1D(2 ** (14 * RAMP - 7)), ""),
    "half-domain curve": (LUT1D(np.arcsinh(HALFS), half_domain=True), ""),
}
HOPELESS = {
    "grey cube": (LUT3D(np.stack([LUMA] * 3, axis=-1)), "black-and-white"),
    "8-bit sepia": (LUT3D((LUMA[..., None] ** [0.7, 1, 1.5] * 255).round() / 255), "a line"),
    "two-strip": (LUT3D(lattice(9)[..., [0, 1, 1]]), "a surface"),
    "solarised": (LUT3D(1 - abs(2 * lattice(9) - 1)), "greys turn back"),
    "one colour": (LUT3D(np.full((2, 2, 2, 3), 0.5)), "one colour"),
    "luma matrix": (Matrix(np.tile([0.2126, 0.7152, 0.0722], (3, 1))), "flattens"),
    "no saturation": (ASC_CDL(saturation=0), "black-and-white"),
    "dead channel": (ASC_CDL(slope=(1, 0, 1)), "flat"),
    "hump": (LUT1D(np.sin(2.5 * RAMP)), "turns back"),
    "constant": (Range(0, 1, 0.5, 0.5), "one value"),
}


def inverted(*nodes, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        inverse = clfkp.invert(clfkp.ProcessList(nodes), **options)
    return inverse, " ".join(str(warning.message) for warning in caught)


def round_trip(path, inverse):
    """As OpenColorIO and colour-science see it."""
    reached = ocio_apply(path, np.random.default_rng(3).random((30_000, 3)))
    return delta_e(reached, ocio_apply(path, inverse(reached)))


def assert_beats_opencolorio(run, path, *options):
    def default_inverse(rgb):
        backwards = OCIO.FileTransform(str(path), direction=OCIO.TRANSFORM_DIR_INVERSE)
        processor = OCIO.Config.CreateRaw().getProcessor(backwards).getDefaultCPUProcessor()
        processor.applyRGB(result := rgb.copy())
        return result

    [result] = run("invert", path, "-o", "inverse.clf", "--json", *options)["results"]
    ours = round_trip(path, lambda rgb: ocio_apply("inverse.clf", rgb))
    theirs = round_trip(path, default_inverse)
    assert ours.mean() <= 0.2 * theirs.mean()
    assert np.quantile(ours, 0.99) <= np.quantile(theirs, 0.99)
    assert result["round_trip"]["mean_delta_e"] == pytest.approx(ours.mean(), rel=0.1)
    assert result["round_trip"]["p99_delta_e"] == pytest.approx(np.quantile(ours, 0.99), rel=0.2)
    ends = ocio_apply("inverse.clf", ocio_apply(path, [[0, 0, 0], [1, 1, 1]]))
    assert np.ptp(ends, axis=1).max() < 0.03  # black and white come back neutral


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.usefixtures("unmeasured")
def test_a_node_gets_its_exact_inverse(tmp_path, name):
    node, loss = EXACT[name]
    inverse, said = inverted(node)
    assert loss in said and bool(loss) == bool(said)
    clfkp.write(inverse, tmp_path / "inverse.clf")
    outputs = clfkp.apply(clfkp.ProcessList((node,)), UNIT_COLOURS)
    np.testing.assert_allclose(
        ocio_apply(tmp_path / "inverse.clf", outputs), UNIT_COLOURS, atol=1e-4
    )


@pytest.mark.usefixtures("unmeasured")
def test_a_flat_end_comes_back_as_its_inner_edge():
    inverse, said = inverted(LUT1D((2 * RAMP - 0.4).clip(0, 1)))
    assert "flat from 0.7 to 1" in said
    np.testing.assert_allclose(clfkp.apply(inverse, [0, 0.5, 1]), [0.2, 0.45, 0.7], atol=1e-6)


@pytest.mark.parametrize("name", HOPELESS)
def test_what_cannot_be_undone_is_refused_with_the_reason(name):
    node, reason = HOPELESS[name]
    with pytest.raises(clfkp.ClfkpError, match=f"node 2, .* cannot be undone: .*{reason}"):
        inverted(Matrix(np.eye(3)), node)


def test_the_fit_beats_opencolorio_on_the_sample(run):
    assert_beats_opencolorio(run, SAMPLES / "vlog_to_rec709.cube")


@corpus_files("luts/camera/*")
def test_the_fit_beats_opencolorio_on_camera_luts(run, path):
    assert_beats_opencolorio(run, path, "--size", 33)  # quicker, and harder, than its 48


def test_the_reachable_share_is_right_and_the_rest_is_smooth(run):
    matrix = 0.5 * np.eye(3) + 0.1
    clfkp.write(cube_chain(lattice(5) @ matrix + 0.1, id="a", input_descriptors="in"), "a.clf")
    line = ["invert", "a.clf", "-o", "b.clf", "--size", 17, "--shaper", "none", "--json"]
    trip = run(*line)["results"][0]["round_trip"]
    assert trip["reachable"] == pytest.approx(np.linalg.det(matrix), abs=0.015)
    assert trip["max_delta_e"] < 0.5 and trip["lost"] == 0
    inverse = clfkp.read("b.clf")
    assert (inverse.inverse_of, inverse.output_descriptors) == ("a", ("in",))
    [table] = [node.table for node in inverse.nodes]
    assert max(abs(np.diff(table, axis=axis)).max() for axis in range(3)) < 0.25


@pytest.mark.parametrize(
    ("options", "chain"),
    [
        (["-o", "a.cube", "--size", 9], "LUT3D 9³"),
        (["-o", "a.cube", "--bake", 9], "LUT3D 9³"),
        (["-o", "a.cube", "--size", 9, "--shaper", "auto"], "LUT1D 4096 → LUT3D 9³"),
        (["-o", "a.png", "--size", 9], "LUT3D 9³"),
    ],
)
@pytest.mark.usefixtures("unmeasured")
def test_the_fit_is_made_for_the_format(run, options, chain):
    path = SAMPLES / "vlog_to_rec709.cube"
    [result] = run("invert", path, *options, "--json")["results"]
    assert result["chain"] == chain
    assert result.get("error", {}).get("channel_error", 0) < 1e-5


@pytest.mark.usefixtures("unmeasured")
def test_a_chain_with_linear_light_inside_is_undone():
    light = LUT3D(2 ** (12 * grade(lattice(17)) - 6) - 0.02, "tetrahedral")
    chain = clfkp.ProcessList((Matrix(0.9 * np.eye(3)), light, Matrix(MIXING)))
    inverse, said = inverted(*chain.nodes, size=17)
    assert "round trip" in said
    returned = clfkp.apply(clfkp.join(chain, inverse), UNIT_COLOURS)
    assert np.quantile(abs(returned - UNIT_COLOURS), 0.99) < 0.02


@pytest.mark.usefixtures("unmeasured")
def test_a_widened_mix_is_undone_where_the_look_is():
    mix = clfkp.adapt(look(input_descriptors="a", output_descriptors="a"), strength=0.5)
    inverse, said = inverted(*mix.nodes, size=9)
    assert "own domain only" in said
    returned = clfkp.apply(clfkp.join(mix, inverse), UNIT_COLOURS)
    assert np.quantile(abs(returned - UNIT_COLOURS), 0.99) < 0.005


@pytest.mark.usefixtures("unmeasured")
def test_the_fit_does_not_depend_on_the_threads():
    with limited_threads(1):
        alone, _ = inverted(*look().nodes, size=9)
    assert inverted(*look().nodes, size=9)[0] == alone
