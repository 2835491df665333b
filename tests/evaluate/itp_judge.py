"""ΔE ITP by colour-science alone."""

import colour
import numpy as np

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
