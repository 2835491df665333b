"""A shot as a turnover lists it, and the text that all turnovers share: lines, and CDL numbers."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.notices import notify
from clfkp.formats.common.numbers import parse_number
from clfkp.formats.common.parts import AmfLink
from clfkp.formats.common.text import decode, marked_encoding, plain_numbers
from clfkp.model import ASC_CDL

Values = dict[str, Any]  # some of an ASC_CDL's fields

EDL_FIELDS = ("clip", "event", "reel", "locator")
AMF_FIELDS = ("amf name", "amf uuid")
LUT_FIELD = re.compile(
    r"asc out|(?:(?:3d|show|output|view|viewing|nucoda) ?)?lut(?: ?file)?(?: ?(?:name|path|nodes))?"
)
_NO_LUT = ("none", "no", "off", "n/a", "-", "--", "no lut")
_BRACKET = re.compile(r"\(([^()]*)\)")
_BRACKETS = {"ASC_SOP": (3, 3, 3), "CDL": (3, 3, 3, 1)}
_FIELDS = ("slope", "offset", "power", "saturation")
# What accented names and typographic signs look like once they are decoded the right way.
_PLAUSIBLE = re.compile(r"[ß-öø-ÿ]|(?<![a-z])[À-ÖØ-Þ]|’(?=s\b)|(?<=\s)[–—“]|[”…](?!\w)")


@dataclass
class Shot:
    """`labels` holds whatever could name it, by lower-case field: clip, event, reel, a column."""

    line: int
    labels: dict[str, list[str]] = field(default_factory=dict)
    values: Values = field(default_factory=dict)
    grade_line: int | None = None
    reference: str | None = None  # the id of a correction in another file
    problems: list[Problem] = field(default_factory=list)
    is_handle: bool = False  # the outgoing side of a transition, which repeats an earlier clip
    remarks: list[Problem] = field(default_factory=list)  # to tell of; {} is the shot's name
    notes: tuple[str, ...] = ()
    media: str | None = None  # a decision's MediaRef

    def label(self, name: str, text: str) -> None:
        if text := unicodedata.normalize("NFC", " ".join(text.split())):
            self.labels.setdefault(name, []).append(text)

    def take(self, keyword: str, text: str, line: int) -> None:
        """Add the numbers of an ASC_SOP, ASC_SAT or CDL, or note why they cannot be read."""
        try:
            self.add(_values(keyword, text), line)
        except ClfkpError as error:
            self.problems += error.locate(line=line).problems

    def add(self, values: Values, line: int) -> None:
        ASC_CDL(**values)  # for its checks
        if any(self.values.get(name, value) != value for name, value in values.items()):
            raise ClfkpError(f"this grade contradicts the one on line {self.grade_line}", line)
        self.values |= values
        self.grade_line = self.grade_line or line

    @property
    def is_graded(self) -> bool:
        return bool(self.values or self.reference or self.problems or self.amf)

    @property
    def amf(self) -> AmfLink | None:
        name, uuid = (self.labels.get(key) or [""] for key in AMF_FIELDS)
        return (
            AmfLink(name[0], uuid[0], self.grade_line or self.line) if name[0] + uuid[0] else None
        )

    @property
    def luts(self) -> list[str]:
        named = (texts for key, texts in self.labels.items() if LUT_FIELD.fullmatch(key))
        return [text for texts in named for text in texts if text.lower() not in _NO_LUT]

    @property
    def grade(self) -> ASC_CDL:
        return ASC_CDL(**self.values, style="FwdNoClamp")


def field_name(text: str) -> str:
    name = " ".join(text.casefold().replace("_", " ").split())
    return "mediaref" if name == "media ref" else name


def unknown_field(shots: list[Shot], field: str | None) -> ClfkpError | None:
    known = {name for shot in shots for name in shot.labels}
    if not (field and shots) or field_name(field) in known:
        return None
    choices = listed(sorted(known), 40)
    return ClfkpError(
        f"no shot has a {quoted(field_name(field))} to be named by; there is {choices}"
    )


def cdl_line(node: ASC_CDL) -> str:
    """A grade as editorial writes it."""
    triples = (" ".join(f"{v:.7g}" for v in t) for t in (node.slope, node.offset, node.power))
    return f"({')('.join(triples)}) {node.saturation:.7g}"


def _values(keyword: str, text: str) -> Values:
    names: tuple[str, ...]
    if keyword == "ASC_SAT":
        groups, counts, names = [text.strip().removeprefix("(").removesuffix(")")], [1], _FIELDS[3:]
    else:
        groups, counts, names = _BRACKET.findall(text), list(_BRACKETS[keyword]), _FIELDS
        if _BRACKET.sub("", text).strip(" \t,;\xa0"):
            groups = []
    words = [plain_numbers(group).split() for group in groups]
    if list(map(len, words)) != counts:
        wanted = {
            "ASC_SAT": "one number",
            "ASC_SOP": "three brackets of three numbers",
            "CDL": "three brackets of three numbers and one for saturation",
        }[keyword]
        raise ClfkpError(f"{keyword} needs {wanted}, not {quoted(text.strip(), 90)}")
    numbers = (tuple(map(parse_number, group)) for group in words)
    return {name: n[0] if len(n) == 1 else n for name, n in zip(names, numbers, strict=False)}


def lines_of(data: bytes) -> list[str]:
    limits.TURNOVER_BYTES.check(len(data))
    lines = decode(data, _legacy_encoding(data)).split("\n")
    for number, line in enumerate(lines, 1):
        limits.TURNOVER_LINE.check(len(line), number)
    return lines


def _legacy_encoding(data: bytes) -> str | None:
    """Editing systems still write Mac Roman or cp1252, and only the letters tell which."""
    if marked_encoding(data) or data.decode(errors="ignore").encode() == data:
        return None
    mac, windows = (
        len(_PLAUSIBLE.findall(data.decode(name, "replace"))) for name in ("mac-roman", "cp1252")
    )
    is_mac = mac > windows or (mac == windows and b"\n" not in data)
    notify(f"the text is not UTF-8, and is read as {'Mac Roman' if is_mac else 'cp1252'}")
    return "mac-roman" if is_mac else "cp1252"
