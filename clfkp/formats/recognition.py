"""Telling a file's format from how it starts, for when its extension is wrong or says nothing."""

import re

from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.formats.common.text import marked_encoding

HEAD = 8192  # bytes that are enough to tell
CDL_EXTENSIONS = (".ccc", ".cdl", ".cc")

# Each signature has the extensions that may carry it. The first is the one to read it as.
Family = tuple[str, ...]

_BINARY: list[tuple[bytes, Family]] = [
    (rb"\x89PNG\r\n", (".png", ".tif", ".tiff")),
    (rb"II\*\0|MM\0\*", (".tif", ".tiff", ".png")),
    (rb"(?s).{36}acsp.*\0\0", (".icc", ".icm", ".pf")),
    (rb"\x89CKP", (".clfkp",)),
]
_ROOT = r"(?s)(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<(?:[\w.-]+:)?(\w+)([^>]*)"
_ROOTS: dict[str, Family] = {
    "ProcessList": (".clf", ".ctf"),
    "acesMetadataFile": (".amf",),
    "ColorCorrection": (".cc", *CDL_EXTENSIONS),
    "ColorCorrectionCollection": (".ccc", *CDL_EXTENSIONS),
    "ColorDecisionList": (".cdl", *CDL_EXTENSIONS),
    "look": (".look",),
}
_TIME = r"\d\d?[:;.]\d\d[:;.]\d\d[:;.]\d+"
_TEXT: list[tuple[str, Family]] = [
    (r'^"?(?:heading|column)[" \t,;]*$', (".ale",)),
    (r"\A\s*# *panasonic vlt", (".vlt", ".cube")),
    (r"^ *lut_[13]d_size[ \t]+\d", (".cube", ".itx", ".vlt", ".dat")),
    (r"\A\s*# *truelight cube", (".cub",)),
    (r"\A\s*#inventor ", (".vf",)),
    (r"\A\s*csplutv100", (".csp",)),
    (r"\A\s*spilut ", (".spi3d",)),
    (r"\A\s*version +1\s+from\b.*\s+length\b.*\s+components\b", (".spi1d",)),
    (r"\A\s*version[ \t]+\d\s+format\b|\A\s*lut: *\d", (".lut",)),
    (r"\A\s*channel 3d", (".m3d", ".mga")),
    (r"^3dmesh *$|\A(?:\s|#.*)*+0(?: +\d+){3,}\s+\d+ +\d+ +\d+ *$", (".3dl",)),
    (r"^3dlutsize +\d", (".dat",)),
    (rf"^\d+ .{{1,250}}(?:[ \t]+{_TIME}){{4}} *$", (".edl",)),
]


def true_extension(data: bytes, extension: str) -> str:
    """The extension to read a file by: its own, unless its content plainly is another format."""
    family = _family(data[:HEAD])
    if not family or extension in family:
        return extension
    given = f"not what {quoted(extension)} says" if extension else "which has no extension"
    notify(f"read as {family[0]} by its content, {given}", topic="extension")
    return family[0]


def _family(head: bytes) -> Family:
    for magic, family in _BINARY:
        if re.match(magic, head):
            return family
    text = head.decode(marked_encoding(head) or "latin-1", "replace").lstrip("\ufeff")
    if root := re.match(_ROOT, text):
        is_ctf = root[1] == "ProcessList" and re.search(r"\sversion\s*=", root[2])
        return (".ctf", ".clf") if is_ctf else _ROOTS.get(root[1], ())
    text = text.replace("\r", "\n").lower()
    # A title or a comment may look like another format, so every match counts, the earliest first.
    matches = [
        (match.start(), family) for sign, family in _TEXT if (match := re.search(sign, text, re.M))
    ]
    return tuple(
        extension for _, family in sorted(matches, key=lambda m: m[0]) for extension in family
    )
