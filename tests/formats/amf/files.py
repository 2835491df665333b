"""AMFs for tests, and the chains that they stand for, built by hand in OpenColorIO."""

import base64
import hashlib
import uuid
from pathlib import Path

import numpy as np
import PyOpenColorIO as OCIO
import pytest

from tests.support import run_ocio

ID = "urn:ampas:aces:transformId:"
LOGC3, TO_CCT, FROM_CCT = (
    f"v1.5:{name}"
    for name in (
        "IDT.ARRI.Alexa-v3-logC-EI800.a1.v2",
        "ACEScsc.Academy.ACES_to_ACEScct.a1.0.3",
        "ACEScsc.Academy.ACEScct_to_ACES.a1.0.3",
    )
)
GAMUT_COMPRESSION = "v1.5:LMT.Academy.ReferenceGamutCompress.a1.v1.0"
REC709 = "v1.5:ODT.Academy.Rec709_100nits_dim.a1.0.3"
ACES, LOGC, DISPLAY = "ACES2065-1", "ARRI LogC3 (EI800)", "Rec.1886 Rec.709 - Display"
SDR_VIDEO = "ACES 1.0 - SDR Video"
ACES_1 = "ocio://studio-config-v2.1.0_aces-v1.3_ocio-v2.3"
TIMES = """<dateTime><creationDateTime>2025-01-01T10:00:00Z</creationDateTime>
<modificationDateTime>2025-01-02T10:00:00Z</modificationDateTime></dateTime>"""

needs_aces_2 = pytest.mark.skipif(
    not any("aces-v2" in name for name in OCIO.BuiltinConfigRegistry()),
    reason="this OpenColorIO has no ACES 2",
)


def by_id(name):
    return f"<transformId>{ID}{name}</transformId>"


def by_file(name, data=None, algorithm="2001/04/xmlenc#sha256", spell=base64.b64encode):
    if data is None:
        return f"<file>{name}</file>"
    digest = spell(hashlib.new(algorithm.rpartition("#")[2], data).digest()).decode()
    return f'<hash algorithm="http://www.w3.org/{algorithm}">{digest}</hash><file>{name}</file>'


def step(stage, body, applied="false"):
    return f'<{stage}Transform applied="{applied}">{body}</{stage}Transform>\n'


def working_space(into=TO_CCT, back=FROM_CCT):
    start = f"<toCdlWorkingSpace>{by_id(into)}</toCdlWorkingSpace>" if into else ""
    end = f"<fromCdlWorkingSpace>{by_id(back)}</fromCdlWorkingSpace>"
    return f"<cdlWorkingSpace>{start}{end}</cdlWorkingSpace>"


def numbers(slope=1.1):
    return (
        f"<cdl:SOPNode><cdl:Slope>{slope} 1 0.9</cdl:Slope><cdl:Offset>0.01 0 -0.02</cdl:Offset>"
        "<cdl:Power>1 1.05 1</cdl:Power></cdl:SOPNode>"
        "<cdl:SatNode><cdl:Saturation>0.9</cdl:Saturation></cdl:SatNode>"
    )


def grade(slope=1.1, applied="false"):
    return step("look", working_space() + numbers(slope), applied)


def rendering(odt=REC709, rrt="v1.5:RRT.a1.0.3"):
    first = f"<referenceRenderingTransform>{by_id(rrt)}</referenceRenderingTransform>"
    return step("output", f"{first}<outputDeviceTransform>{by_id(odt)}</outputDeviceTransform>")


CAMERA = step("input", by_id(LOGC3))


def uuid_of(name):
    return str(uuid.uuid5(uuid.NAMESPACE_URL, name))


def amf(*steps, name="a", aces=1):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<acesMetadataFile xmlns="urn:ampas:aces:amf:v2.0" xmlns:cdl="urn:ASC:CDL:v1.01" version="2.0">
<amfInfo>{TIMES}<uuid>urn:uuid:{uuid_of(name)}</uuid></amfInfo>
<clipId><clipName>clip {name}</clipName><file>{name}.mov</file></clipId>
<pipeline><pipelineInfo>{TIMES}<uuid>urn:uuid:{uuid_of("pipeline")}</uuid>
<systemVersion><majorVersion>{aces}</majorVersion><minorVersion>0</minorVersion>
<patchVersion>0</patchVersion></systemVersion></pipelineInfo>
{"".join(steps)}</pipeline>
</acesMetadataFile>
"""


def save(path, *steps, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(amf(*steps, name=Path(path).stem, **options))
    return path


def hand_cdl(slope=1.1):
    return OCIO.CDLTransform([slope, 1, 0.9], [0.01, 0, -0.02], [1, 1.05, 1], 0.9)


def hand_grade(slope=1.1, space="ACEScct"):
    return [convert(ACES, space), hand_cdl(slope), convert(space, ACES)]


convert = OCIO.ColorSpaceTransform
HAND_COMPRESSION = OCIO.LookTransform(ACES, ACES, "ACES 1.3 Reference Gamut Compression")
HAND_VIEW = OCIO.DisplayViewTransform(ACES, DISPLAY, SDR_VIDEO)


def by_hand(rgb, *steps, config=ACES_1):
    return run_ocio(
        OCIO.Config.CreateFromFile(config).getProcessor(OCIO.GroupTransform(list(steps))), rgb
    )


def _scene():
    """Mostly pale colours within P3, from six stops under mid grey to six over."""
    random = np.random.default_rng(0)
    hues, purity = random.dirichlet([0.7] * 3, 4000) * 3, random.beta(1.2, 2.2, (4000, 1))
    rgb = (1 - purity + purity * hues) * 0.18 * 2 ** random.uniform(-6, 6, (4000, 1))
    return by_hand(rgb, convert("Linear P3-D65", ACES))


SCENE = _scene()
