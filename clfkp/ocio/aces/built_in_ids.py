"""The ACES transforms that OpenColorIO has built in, though its studio configs leave them out.

A built-in transform does not know its own ID. The outputs are paired as in OpenColorIO's
reference config for ACES. Nothing is listed that is only similar.
"""

from collections.abc import Iterator
from typing import NamedTuple

from clfkp.formats.amf.document import ID_PREFIX


class BuiltIn(NamedTuple):
    styles: tuple[str, ...]  # run in order
    space: str  # that is not ACES2065-1; empty for a look
    is_inverse: bool = False


# By the end of an ID: OpenColorIO's encoding, and its name as a colour space.
_DISPLAYS = {
    "Rec709-D65_BT1886": ("REC.1886-REC.709", "Rec.1886 Rec.709 - Display"),
    "Rec709-D65_Gamma2pt2": ("G2.2-REC.709", "Gamma 2.2 Rec.709 - Display"),
    "Rec709-D65_sRGB-Piecewise": ("sRGB", "sRGB - Display"),
    "P3-D65_Gamma2pt6": ("G2.6-P3-D65", "P3-D65 - Display"),
    "P3-D65_sRGB-Piecewise": ("DisplayP3", "Display P3 - Display"),
    "P3-D65_ST2084": ("ST2084-P3-D65", "ST2084-P3-D65 - Display"),
    "Rec2100-D65_HLG": ("REC.2100-HLG-1000nit", "Rec.2100-HLG - Display"),
    "Rec2100-D65_ST2084": ("REC.2100-PQ", "Rec.2100-PQ - Display"),
    "XYZ-E_Gamma2pt6": ("DCDM-D65", "DCDM Gamma 2.6 XYZ"),
    "XYZ-E_ST2084": ("ST2084-DCDM-D65", "DCDM ST2084 XYZ"),
}
_HDR = (500, 1000, 2000, 4000)
# The limiting gamut and white; the peaks in nits; the display; and the rendering for each peak.
_OUTPUTS = [
    ("Rec709-D60", (100,), "Rec709-D65_BT1886", "SDR-100nit-REC709-D60-in-REC709-D65"),
    ("Rec709-D60", (100,), "Rec709-D65_Gamma2pt2", "SDR-100nit-REC709-D60-in-REC709-D65"),
    ("Rec709-D60", (100,), "Rec709-D65_sRGB-Piecewise", "SDR-100nit-REC709-D60-in-REC709-D65"),
    ("Rec709-D60", (48,), "P3-D65_Gamma2pt6", "SDR-100nit-REC709-D60-in-P3-D65"),
    ("Rec709-D60", (100,), "P3-D65_sRGB-Piecewise", "SDR-100nit-REC709-D60-in-P3-D65"),
    ("Rec709-D60", (100,), "P3-D65_ST2084", "SDR-100nit-REC709-D60-in-P3-D65"),
    ("Rec709-D60", (100,), "Rec2100-D65_ST2084", "SDR-100nit-REC709-D60-in-REC2020-D65"),
    ("P3-D60", (48,), "P3-D65_Gamma2pt6", "SDR-100nit-P3-D60-in-P3-D65"),
    ("P3-D60", (100,), "P3-D65_sRGB-Piecewise", "SDR-100nit-P3-D60-in-P3-D65"),
    ("P3-D60", (1000,), "P3-D65_sRGB-Piecewise", "HDR-{}nit-P3-D60-in-P3-D65"),
    ("P3-D60", (108, *_HDR), "P3-D65_ST2084", "HDR-{}nit-P3-D60-in-P3-D65"),
    ("P3-D60", (1000,), "Rec2100-D65_HLG", "HDR-{}nit-P3-D60-in-REC2020-D65"),
    ("P3-D60", _HDR, "Rec2100-D65_ST2084", "HDR-{}nit-P3-D60-in-REC2020-D65"),
    ("P3-D60", (48,), "XYZ-E_Gamma2pt6", "SDR-100nit-P3-D60-in-XYZ-E"),
    ("P3-D60", (300,), "XYZ-E_ST2084", "HDR-{}nit-P3-D60-in-XYZ-E"),
    ("P3-D65", (48,), "XYZ-E_Gamma2pt6", "SDR-100nit-P3-D65"),
    ("P3-D65", (300,), "XYZ-E_ST2084", "HDR-{}nit-P3-D65"),
    ("Rec2100-D60", _HDR, "Rec2100-D65_ST2084", "HDR-{}nit-REC2020-D60-in-REC2020-D65"),
]
_PROXY = BuiltIn(("ACESproxy10i_to_ACES2065-1",), "ACESproxy")


def _entries() -> Iterator[tuple[str, BuiltIn]]:
    yield "v1.5:ACEScsc.Academy.ACESproxy10i_to_ACES.a1.0.3", _PROXY
    yield "v2.0:CSC.Academy.ACESproxy10i_to_ACES.a2.v1", _PROXY
    blue_fix = BuiltIn(("ACES-LMT - BLUE_LIGHT_ARTIFACT_FIX",), "")
    yield "v1.5:LMT.Academy.BlueLightArtifactFix.a1.1.0", blue_fix
    for limit, peaks, display, rendering in _OUTPUTS:
        encoding, space = _DISPLAYS[display]
        for peak in peaks:
            styles = (
                f"ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - {rendering.format(peak)}_2.0",
                f"DISPLAY - CIE-XYZ-D65_to_{encoding}",
            )
            name = f"Academy.{limit}_{peak}nit_in_{display}.a2.v1"
            yield f"v2.0:Output.{name}", BuiltIn(styles, space)
            yield f"v2.0:InvOutput.{name}", BuiltIn(styles, space, is_inverse=True)


BUILT_INS = {ID_PREFIX + name: entry for name, entry in _entries()}
