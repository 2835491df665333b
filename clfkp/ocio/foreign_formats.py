"""Reading the formats that only OpenColorIO knows, without inheriting its silent misreadings."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import PyOpenColorIO as OCIO
from lxml import etree

from clfkp.baking.request import Baking
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.clf.nodes import NODE_READERS
from clfkp.formats.common import safe_xml
from clfkp.formats.common.strays import NotATable
from clfkp.formats.common.text import decode, plain_numbers
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.icc import profiles
from clfkp.formats.vendor import discreet
from clfkp.model import ProcessList
from clfkp.model.process_list import Context
from clfkp.ocio.foreign_headers import leading_nodes
from clfkp.ocio.transforms import stand_in

_PROFILES = (".icc", ".icm", ".pf")
_SIGNING = ("Signer", "Signature")
_CTF_ELEMENTS = {
    *NODE_READERS,
    *("Description", "InputDescriptor", "OutputDescriptor", "Info", "Id", "ACES"),
    *("ExposureContrast", "FixedFunction", "Function", "Gamma", "InverseLUT1D", "InverseLUT3D"),
    *("GradingPrimary", "GradingRGBCurve", "GradingHueCurve", "GradingTone", "Reference"),
}


def read_foreign(
    data: bytes, extension: str, folder: Path, options: ReadOptions, file_name: str = ""
) -> ProcessList:
    """`folder` is where a CTF's references are looked for.

    Two of these extensions are shared with formats that we read ourselves.
    """
    if extension in _PROFILES:
        return profiles.read(data) or _matrix_profile(data, extension, folder, options)
    if extension == ".lut" and discreet.recognises(data):
        return discreet.read(data, options, file_name)
    return _read(data, extension, folder, options)


def _matrix_profile(data: bytes, extension: str, folder: Path, options: ReadOptions) -> ProcessList:
    try:
        return profiles.as_monitor(_read(data, extension, folder, options))
    except ClfkpError as error:
        raise NotATable(f"this profile describes a device, and cannot be read: {error}") from None


def _read(data: bytes, extension: str, folder: Path, options: ReadOptions) -> ProcessList:
    text = ""
    comments: list[str] = []
    if extension in (".ctf", ".look"):
        data = _checked_xml(data, extension)
    elif extension not in _PROFILES:
        text, comments = _tidied(decode(data), extension)
        if not text.strip():
            raise ClfkpError("the file is empty", 1)
        data = text.encode()

    leading = leading_nodes(text, extension)
    # OpenColorIO caches files by path, so each gets a new one.
    with tempfile.TemporaryDirectory(prefix="clfkp-") as scratch:
        path = Path(scratch, "lut" + extension)
        path.write_bytes(data)
        config = OCIO.Config.CreateRaw()
        config.addSearchPath(str(folder.absolute()).encode(errors="replace").decode())
        try:
            spaces = options.input_space, options.output_space
            chain = stand_in(OCIO.FileTransform(str(path)), config, Baking(options.size), spaces)
        except ClfkpError as error:
            raise _without_scratch(error, str(path)) from None
        finally:
            OCIO.ClearAllCaches()
    chain = replace(chain, descriptions=(*comments, *chain.descriptions), context=Context())
    return chain.with_nodes([*leading, *chain.nodes]) if leading else chain


def _without_scratch(error: ClfkpError, path: str) -> ClfkpError:
    """What the readers for this extension said, without the preamble or our scratch file's name."""
    cause = re.sub(r"The specified transform file .*? gave the .*?errors?: ", "", str(error))
    cause = cause.replace(f" ({path})", "").replace(path, "this file")
    if re.search(r"(?i)unsupported|not a valid version|unknown .*style", cause):
        cause += f" (OpenColorIO {OCIO.__version__} is installed; a newer one may read this)"
    line = re.search(r"[Ll]ine \(?(\d+)", cause)
    return ClfkpError(cause, int(line[1]) if line else None)


def _checked_xml(data: bytes, extension: str) -> bytes:
    """The document in UTF-8, on the same lines. OpenColorIO would skip a node it does not know."""
    root = safe_xml.parse(data)
    for child in list(safe_xml.children(root)) if extension == ".ctf" else ():
        if (tag := safe_xml.local_name(child)) in _SIGNING:
            notify(f"the {tag} is neither checked nor kept", child.sourceline)
            root.remove(child)
        elif tag not in _CTF_ELEMENTS:
            raise ClfkpError(f"unknown element {quoted(tag)} in ProcessList", child.sourceline)
    lines_before = min(max(root.sourceline - 1, 1), 1000)
    head = b'<?xml version="1.0" encoding="UTF-8"?>' + b"\n" * lines_before
    return head + etree.tostring(root, encoding="UTF-8", xml_declaration=False) + b"\n"


def _tidied(text: str, extension: str) -> tuple[str, list[str]]:
    """The text with plain numbers, and its comments. Two formats keep structure in comments."""
    comments = []
    if extension not in (".cub", ".vf"):
        comments = [comment.strip() for comment in re.findall(r"(?m)^[ \t]*#+(.*\S)", text)[:1000]]
        text = re.sub("#.*", "", text)
    text = re.sub(r"(?m)^([^#\n]*?[0-9])[ \t]*#.*", r"\1", text) if "#" in text else text
    if "," in text or not text.isascii():
        text = "\n".join(line if "#" in line else plain_numbers(line) for line in text.split("\n"))
    return text + "\n", comments
