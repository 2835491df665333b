"""The Academy's examples and real exporters' files, against chains built by hand in OpenColorIO.

Run as a module, it prints the counts and the worst errors.
"""

import re
import warnings
from functools import cache

import numpy as np
import PyOpenColorIO as OCIO
import pytest
from lxml import etree

import clfkp
from tests.formats.amf.files import ACES, ID, SCENE, convert, needs_aces_2
from tests.support import CORPUS, corpus_files, delta_e, run_ocio

D60_SIMULATIONS = {
    "P3-D60_1000nit_in_Rec2100-D65_HLG": ("HDR-1000nit-P3-D60-in-REC2020", "REC.2100-HLG-1000nit"),
    "P3-D60_108nit_in_P3-D65_ST2084": ("HDR-108nit-P3-D60-in-P3", "ST2084-P3-D65"),
    "P3-D60_500nit_in_P3-D65_ST2084": ("HDR-500nit-P3-D60-in-P3", "ST2084-P3-D65"),
    "P3-D60_4000nit_in_P3-D65_ST2084": ("HDR-4000nit-P3-D60-in-P3", "ST2084-P3-D65"),
    "Rec2100-D60_4000nit_in_Rec2100-D65_ST2084": (
        "HDR-4000nit-REC2020-D60-in-REC2020",
        "REC.2100-PQ",
    ),
    "Rec709-D60_100nit_in_Rec2100-D65_ST2084": ("SDR-100nit-REC709-D60-in-REC2020", "REC.2100-PQ"),
    "Rec709-D60_48nit_in_P3-D65_Gamma2pt6": ("SDR-100nit-REC709-D60-in-P3", "G2.6-P3-D65"),
}


@cache
def studio(name):
    old = "studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
    return OCIO.Config.CreateFromBuiltinConfig(old if ":v1" in name else "studio-config-latest")


def lists(holder, name):
    attribute = holder.getInterchangeAttributes().get("amf_transform_ids", "")
    return name in f"{holder.getDescription()} {attribute}".split()


def processor(name):
    """Into ACES2065-1 for a colour space; out of it for an output, even if that is an inverse."""
    config = studio(name)
    spaces = config.getColorSpaces(OCIO.SEARCH_REFERENCE_SPACE_ALL, OCIO.COLORSPACE_ALL)
    for space in (space.getName() for space in spaces if lists(space, name)):
        if space not in config.getDisplaysAll():
            return config.getProcessor(convert(space, ACES))
        for view in config.getViews(OCIO.VIEW_SHARED, space):
            rendering = config.getDisplayViewTransformName(space, view)
            if rendering and lists(config.getViewTransform(rendering), name):
                return config.getProcessor(OCIO.DisplayViewTransform(ACES, space, view))
    if pair := D60_SIMULATIONS.get(name.split(".")[-3]):
        output = f"ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - {pair[0]}-D65_2.0"
        styles = output, f"DISPLAY - CIE-XYZ-D65_to_{pair[1]}"
        return config.getProcessor(OCIO.GroupTransform(list(map(OCIO.BuiltinTransform, styles))))
    raise LookupError(name)


def inverse(forward):
    way = OCIO.TRANSFORM_DIR_INVERSE
    return OCIO.Config.CreateRaw().getProcessor(forward.createGroupTransform(), way)


def processors(step):
    ids = [e.text for e in step.iter("{*}transformId") if not re.search(r":(Inv)?RRT\.", e.text)]
    if not ids:
        raise LookupError(step.findtext("{*}file"))
    last = processor(ids[-1])
    if not step.findall(".//{*}Slope"):
        return [inverse(last) if ":Inv" in ids[0] else last]
    tags = ("Slope", "Offset", "Power", "Saturation")
    *sop, [saturation] = ([*map(float, step.findtext(f".//{{*}}{tag}").split())] for tag in tags)
    grade = OCIO.Config.CreateRaw().getProcessor(OCIO.CDLTransform(*sop, saturation))
    return [inverse(last), grade, last]


def errors(path):
    """Before the output, unless the input is an inverse output; and of the whole chain."""
    pipeline = etree.parse(path).find("{*}pipeline")
    pending = [e for e in pipeline if "Transform" in str(e.tag) and e.get("applied") != "true"]
    steps = {etree.QName(e).localname + str(i): processors(e) for i, e in enumerate(pending)}
    rgb = SCENE
    if start := steps.get("inputTransform0"):
        rgb = run_ocio(inverse(start[0]), SCENE)
    if is_rendered := any(e.find("{*}inverseOutputDeviceTransform") is not None for e in pending):
        rgb = rgb.clip(0, 1)  # as a display's code values are
    aim = scene = rgb
    for name, row in steps.items():
        for one in row:
            aim = run_ocio(one, aim)
        scene = scene if name.startswith("output") else aim
    whole = delta_e(clfkp.apply(clfkp.read(path), rgb), aim).mean()
    gap = abs(clfkp.apply(clfkp.read(path, stages="input,looks"), rgb) - scene)
    return None if is_rendered else (gap / np.maximum(abs(scene), 0.1)).max(), whole


@needs_aces_2
@corpus_files("amf/*/*.amf")
def test_a_sample_agrees_or_is_refused_by_name(path):
    try:
        before_output, whole = errors(path)
    except LookupError as lacking:
        with pytest.raises(clfkp.ClfkpError, match=re.escape(lacking.args[0].removeprefix(ID))):
            clfkp.read(path)
    else:
        assert (before_output or 0) <= 1e-4 and whole <= 0.3


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for sample in sorted(CORPUS.glob("amf/*/*.amf")):
        try:
            print(sample.name, *errors(sample))
        except LookupError as lacking:
            print(sample.name, "lacks", lacking)
