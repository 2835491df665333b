"""Studios' own configs, made from their ingredients, and what OpenColorIO makes of them."""

from copy import deepcopy

import numpy as np
import PyOpenColorIO as OCIO
import pytest

import clfkp
from clfkp.model import ASC_CDL
from tests.support import look, run_ocio

COLOURS = np.array([[0.18, 0.18, 0.18], [0.3, 0.2, 0.1], [0.25, 0.4, 0.5]], np.float32)
CAMERA, REC709 = "ARRI LogC3 (EI800)", "Rec.1886 Rec.709 - Display"
OLD_BASE = "ocio://studio-config-v1.0.0_aces-v1.3_ocio-v2.1"
PLAIN_DISPLAYS = "displays:\n  Monitor:\n    - !<View> {name: Film, colorspace: film}\n"

each_way = pytest.mark.parametrize("how", ["folder", "show.ocioz", "proxy"])


def gain_file(path, gain):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"LUT_1D_SIZE 2\n0 0 0\n{gain} {gain} {gain}\n")


def ctf_file(path, reference):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        '<?xml version="1.0"?>\n<ProcessList id="a" version="2">\n'
        f"<Reference inBitDepth='32f' outBitDepth='32f' path='{reference}'/>\n</ProcessList>\n"
    )


def house_config(folder, source="film.cube", paths=("luts",), *, version=2, **sections):
    """`film` is `source` applied to `lin`. The sections are YAML; None leaves one out."""
    sections = {
        "environment": "{}",
        "displays": PLAIN_DISPLAYS,
        "more": "",
        "spaces": "",
    } | sections
    environment = sections["environment"]
    is_list = (version > 1 and paths) or ":" in "".join(paths)
    search_path = list(paths) if is_list else repr(":".join(paths))
    search_path = str(search_path).replace("\\\\", "\\")
    direction = "from_reference" if version == 1 else "from_scene_reference"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.ocio").write_text(
        f"ocio_profile_version: {version}\n"
        + ("" if environment is None else f"environment: {environment}\n")
        + f"search_path: {search_path}\n"
        + "roles: {default: lin, scene_linear: lin}\n"
        + sections["displays"]
        + sections["more"]
        + "colorspaces:\n  - !<ColorSpace> {name: lin}\n  - !<ColorSpace>\n    name: film\n"
        + f"    {direction}: !<FileTransform> {{src: '{source}', interpolation: linear}}\n"
        + sections["spaces"],
        encoding="utf-8",
    )
    return folder / "config.ocio"


def load(path):
    OCIO.ClearAllCaches()
    return OCIO.Config.CreateFromFile(str(path / "config.ocio" if path.is_dir() else path))


def made(how, luts, folder, **options):
    if how == "proxy":
        return clfkp.ocio.live_config(luts, **options)
    clfkp.ocio.write_config(luts, folder / how, **options)
    return load(folder / how)


def extended(how, base, folder, **options):
    return made(how, {"warm": look(3)}, folder, base=base, process_space="lin", **options)


def outcome(config, transform, rgb=COLOURS, **variables):
    """The colours that a transform gives, or None where the host would get an error."""
    context = deepcopy(config.getCurrentContext())
    for name, value in variables.items():
        context[name] = value
    try:
        return run_ocio(config.getProcessor(context, transform, OCIO.TRANSFORM_DIR_FORWARD), rgb)
    except (OCIO.Exception, OCIO.ExceptionMissingFile):
        return None


def film_gain(config, **variables):
    result = outcome(config, OCIO.ColorSpaceTransform("lin", "film"), **variables)
    return None if result is None else round(float(result[0, 0]) / 0.18, 4)


def files_in(folder):
    return {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()}


def cdl(slope, **values):
    return clfkp.ProcessList((ASC_CDL(slope=(slope,) * 3, style="FwdNoClamp", **values),))


def shot_gain(config, space="lin", look="shot", **variables):
    result = outcome(config, OCIO.LookTransform(space, space, look), **variables)
    return None if result is None else round(float(result[0, 0]) / 0.18, 4)
