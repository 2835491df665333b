"""Scene colours and the ways in which outputs are seen, from OpenColorIO and Colour alone."""

from functools import cache

import colour
import numpy as np
import PyOpenColorIO as OCIO

from tests.support import delta_e, run_ocio

STUDIO = "ocio://studio-config-latest"
CONFIG = OCIO.Config.CreateFromFile(STUDIO)
VLOG, LOGC, REC709 = "V-Log V-Gamut", "ARRI LogC3 (EI800)", "Rec.1886 Rec.709 - Display"
PQ, HLG, SRGB = "Rec.2100-PQ - Display", "Rec.2100-HLG - Display", "sRGB - Display"


def spaces(encoding):
    return [space.getName() for space in CONFIG.getColorSpaces() if space.getEncoding() == encoding]


def converted(rgb, source, target):
    return run_ocio(CONFIG.getProcessor(source, target), rgb)


def viewed(rgb, source, display):
    view = OCIO.DisplayViewTransform(source, display, CONFIG.getDefaultView(display))
    return run_ocio(CONFIG.getProcessor(view), rgb)


@cache
def scene(space, count=4000):
    """Mixtures of P3's primaries, drawn towards white, within six stops of mid grey."""
    random = np.random.default_rng(3)
    rgb = 1 + (3 * random.dirichlet([1, 1, 1], count) - 1) * random.random((count, 1)) ** 0.7
    rgb *= 0.18 * 2 ** random.uniform(-6, 6, (count, 1)) / (rgb @ [0.229, 0.692, 0.079])[:, None]
    encoded = converted(rgb, "Linear P3-D65", space)
    return encoded.clip(0, 1) if space in spaces("log") else encoded


def seen_errors(aims, actuals, space):
    """The errors, and the most that does not show."""
    if space in (REC709, SRGB, "Gamma 2.2 Rec.709 - Display"):
        return delta_e(aims, actuals), 1.25
    if space in spaces("log") + spaces("scene-linear"):
        return delta_e(viewed(aims, space, SRGB), viewed(actuals, space, SRGB)), 1.25
    lights = (
        converted(codes.clip(0), space, "cie_xyz_d65_interchange") for codes in (aims, actuals)
    )
    nits = 48 if "2.6" in space or space.startswith("P3") else 100
    first, second = (colour.XYZ_to_ICtCp(nits * xyz.astype(float)) for xyz in lights)
    return colour.delta_E(first, second, method="ITP"), 3
