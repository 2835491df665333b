"""Displays and ΔE ITP, against colour-science and OpenColorIO."""

import numpy as np
import PyOpenColorIO as ocio
import pytest

from clfkp.evaluate.quick_colour import QUICK_ERROR, Gauge
from clfkp.model.displays import PRIMARIES, TRANSFERS, Display
from tests.evaluate.itp_judge import delta_e_itp

DISPLAYS = [
    *(Display(transfer, "rec2020") for transfer in TRANSFERS),
    *(Display("pq", primaries) for primaries in PRIMARIES[:4]),
    Display("hlg", "rec2020", legal=True),
    Display("gamma 2.4", "rec709", legal=True),
]


def near_pairs(count=20000):
    """Half of them are dark, down to black itself."""
    random = np.random.default_rng(0)
    aims = random.uniform(-0.02, 1.05, (count, 3))
    aims[::2] *= 10 ** random.uniform(-4, 0, (count // 2, 1))
    return aims.astype("f4"), (aims + random.normal(0, 0.002, aims.shape)).astype("f4")


@pytest.mark.parametrize("display", DISPLAYS, ids=repr)
def test_both_forms_agree_with_colour_science(display):
    aims, actuals = near_pairs()
    exact = Gauge("itp", True, display)(aims, actuals)
    np.testing.assert_allclose(exact, delta_e_itp(aims, actuals, display), rtol=1e-3, atol=1e-4)
    assert abs(Gauge("itp", display=display)(aims, actuals) - exact).max() <= QUICK_ERROR


@pytest.mark.parametrize(
    ("display", "builtin", "nits"),
    [
        (Display("pq", "rec2020"), "REC.2100-PQ", 100),
        (Display("pq", "p3-d65"), "ST2084-P3-D65", 100),
        (Display("hlg", "rec2020"), "REC.2100-HLG-1000nit", 100),
        (Display("srgb", "rec709"), "sRGB", 100),
        (Display("gamma 2.4", "rec709"), "REC.1886-REC.709", 100),
        (Display("gamma 2.6", "p3-dci"), "G2.6-P3-DCI-BFD", 48),
        (Display("gamma 2.6", "p3-d60"), "G2.6-P3-D60-BFD", 48),
        (Display("gamma 2.6", "xyz"), "DCDM-D65", 48),
    ],
    ids=str,
)
def test_light_is_what_opencolorio_encodes(display, builtin, nits):
    name = f"DISPLAY - CIE-XYZ-D65_to_{builtin}"
    if name not in list(ocio.BuiltinTransformRegistry()):
        pytest.skip("this OpenColorIO does not know the display")
    codes = np.random.default_rng(1).uniform(0.2, 0.95, (500, 3))
    light = display.to_light(codes)
    pixels = (light / nits).astype("f4")
    processor = ocio.Config.CreateRaw().getProcessor(ocio.BuiltinTransform(name))
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(pixels)
    np.testing.assert_allclose(pixels, codes, atol=1e-3)
    np.testing.assert_allclose(display.from_light(light), codes, atol=1e-9)


def test_codes_outside_the_range():
    display = Display("hlg", "rec2020", legal=True)
    below, black, white, above = display.to_light(np.outer([0, 64, 940, 1000], [1, 1, 1]) / 1023)
    assert below.tolist() == black.tolist() == [0, 0, 0]
    assert white[1] == pytest.approx(1000) and above[1] > 1000
    np.testing.assert_allclose(display.from_light(np.zeros(3)), 64 / 1023)


@pytest.mark.parametrize("exact", [False, True])
def test_values_that_are_not_finite(exact):
    aims = np.array([[np.nan, 0, 0], [1e30, 0, 0], [np.nan, 0, 0], [0, 0, 0]], "f4")
    actuals = np.array([[np.nan, 0, 0], [1e30, 0, 0], [0, 0, 0], [0, -np.inf, 0]], "f4")
    gauge = Gauge("itp", exact, Display("pq", "rec2020"))
    assert gauge(aims, actuals).tolist() == [0, 0, np.inf, np.inf]


@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_sensitivities_are_the_slope_of_the_difference(transfer):
    random, gauge = np.random.default_rng(2), Gauge("itp", True, Display(transfer, "rec2020"))
    aims = random.uniform(0.1, 1, (2000, 3)).astype("f4")
    changes = (aims + random.normal(0, 2e-4, aims.shape)).astype("f4") - aims
    foreseen = np.linalg.norm(np.einsum("nij,nj->ni", gauge.sensitivities(aims), changes), axis=1)
    np.testing.assert_allclose(foreseen, gauge(aims, aims + changes), rtol=0.02, atol=1e-3)
