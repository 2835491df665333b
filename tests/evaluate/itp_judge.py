"""ΔE ITP by colour-science alone, and HDR LUTs by OpenColorIO."""

from functools import partial

import colour
import numpy as np
import PyOpenColorIO as OCIO

from tests.support import VISUAL_LIMITS, cube_chain, lattice, run_ocio, visual_figures

_SPACES = {
    "rec709": "ITU-R BT.709",
    "p3-d65": "P3-D65",
    "p3-d60": "P3-D65",
    "p3-dci": "DCI-P3",
    "rec2020": "ITU-R BT.2020",
}
_CURVES = {
    "srgb": lambda signal: 100 * colour.models.eotf_sRGB(signal),
    "gamma 2.2": lambda signal: 100 * signal**2.2,
    "gamma 2.4": lambda signal: colour.models.eotf_BT1886(signal, L_B=0, L_W=100),
    "gamma 2.6": lambda signal: 48 * signal**2.6,
    "pq": colour.models.eotf_ST2084,
    "hlg": colour.models.eotf_BT2100_HLG,
}


def _ictcp(codes, display):
    signal = np.asarray(codes, float).reshape(-1, 3)
    if display.legal:
        signal = (signal * 1023 - 64) / 876
    space = colour.RGB_COLOURSPACES[_SPACES[display.primaries]].copy()
    if display.primaries == "p3-d60":
        space.whitepoint = colour.RGB_COLOURSPACES["ACEScg"].whitepoint
    space.use_derived_transformation_matrices(True)
    with np.errstate(all="ignore"):
        light = _CURVES[display.transfer](np.maximum(signal, 0))
    wide = colour.RGB_to_RGB(light, space, "ITU-R BT.2020", "Bradford")
    return colour.RGB_to_ICtCp(wide, "ITU-R BT.2100-2 PQ")


def delta_e_itp(first, second, display):
    return colour.delta_E(_ictcp(first, display), _ictcp(second, display), "ITP")


HDR_VISUAL_LIMITS = VISUAL_LIMITS | {"max": 3.0, "mean": 1.5, "grey": 1.5}


def hdr_visual_figures(source, decoded, colours, display):
    return visual_figures(source, decoded, colours, judge=partial(delta_e_itp, display=display))


def view_lut(camera, display, view, size):
    """A camera's log through a view of OpenColorIO's studio config, as a cube."""
    config = OCIO.Config.CreateFromBuiltinConfig("studio-config-latest")
    if view not in config.getViews(display):
        config = OCIO.Config.CreateFromBuiltinConfig("studio-config-v2.1.0_aces-v1.3_ocio-v2.3")
    processor = config.getProcessor(camera, display, view, OCIO.TRANSFORM_DIR_FORWARD)
    table = run_ocio(processor, lattice(size)).reshape(size, size, size, 3)
    return cube_chain(table.clip(0, 1).round(6))
