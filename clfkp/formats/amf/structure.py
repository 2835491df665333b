"""Which elements an AMF may have where, and how its plain values are spelt."""

import base64
import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from clfkp.base.errors import quoted
from clfkp.formats.amf.document import ALGORITHMS, Digest
from clfkp.formats.clf.findings import Findings
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.model.process_list import UUID_URN

_INFO = "description? author* dateTime uuid"
_PIPELINE = "pipelineInfo inputTransform? lookTransform|workingLocation* outputTransform?"
_TRANSFORM = "description? hash? transformId|file|uuid?"
# Children in order. ? is optional, * is any number, and | has alternatives.
_CHILDREN = {
    "acesMetadataFile": "amfInfo clipId? pipeline archivedPipeline*",
    "amfInfo": _INFO,
    "pipelineInfo": f"{_INFO} systemVersion",
    "author": "name emailAddress",
    "dateTime": "creationDateTime modificationDateTime",
    "systemVersion": "majorVersion minorVersion patchVersion",
    "clipId": "clipName sequence|file|uuid",
    "pipeline": _PIPELINE,
    "archivedPipeline": _PIPELINE,
    "workingLocation": "",
    "inputTransform": f"{_TRANSFORM} inverseOutputTransform|inverseOutputDeviceTransform? "
    "inverseReferenceRenderingTransform?",
    "outputTransform": f"{_TRANSFORM} referenceRenderingTransform? outputDeviceTransform?",
    "lookTransform": "description? hash? cdlWorkingSpace? SOPNode|ASC_SOP? SatNode|ASC_SAT? "
    "ColorCorrectionRef|ASC_CC_XML? transformId|file|uuid?",
    "cdlWorkingSpace": "toCdlWorkingSpace? fromCdlWorkingSpace",
}
# A stray or repeated child of these cannot change a colour.
_DESCRIPTIVE = ("amfInfo", "pipelineInfo", "author", "dateTime", "systemVersion", "clipId")
_OPTIONAL_IN_VERSION_1 = ("uuid",)
_DRAFT_NAMES = {
    "lookTransformWorkingSpace": "cdlWorkingSpace",
    "toLookTransformWorkingSpace": "toCdlWorkingSpace",
    "fromLookTransformWorkingSpace": "fromCdlWorkingSpace",
}
_CDL_TAGS = ("SOPNode", "ASC_SOP", "SatNode", "ASC_SAT", "ColorCorrectionRef", "ASC_CC_XML")
_DIGEST_SIZES = {"sha256": 32, "sha1": 20, "md5": 16}
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?")


class _Place(NamedTuple):
    rank: int
    names: str
    times: str  # "?", "*", or "" for one


@cache
def _places(children: str) -> dict[str, _Place]:
    places: dict[str, _Place] = {}
    for rank, word in enumerate(children.split()):
        names = word.rstrip("?*")
        places |= dict.fromkeys(names.split("|"), _Place(rank, names, word[len(names) :]))
    return places


class Opened:
    """An element whose children have been checked, and can be asked for by name."""

    def __init__(self, element: Xml, findings: Findings, version: int, tag: str = "") -> None:
        self.element, self.findings, self.version = element, findings, version
        self.tag = tag or safe_xml.local_name(element)
        self.children: list[tuple[str, Xml]] = []
        self._first: dict[str, Xml] = {}
        self._take_children(_places(_CHILDREN.get(self.tag, _TRANSFORM)))

    def _take_children(self, places: dict[str, _Place]) -> None:
        findings, taken = self.findings, set[_Place]()
        refuse = findings.deviation if self.tag in _DESCRIPTIVE else findings.error
        own_namespace, rank = safe_xml.namespace(self.element), 0
        for child in safe_xml.children(self.element):
            namespace, _, tag = child.tag.rpartition("}")
            if tag in _DRAFT_NAMES:
                findings.deviation(child, f"{tag} is a draft's name for {_DRAFT_NAMES[tag]}")
                tag = _DRAFT_NAMES[tag]
            if not (place := places.get(tag)):
                refuse(child, f"unknown element {quoted(tag)} in {self.tag}")
                continue
            if place in taken and place.times != "*":
                refuse(child, f"{self.tag} takes only one {place.names.replace('|', ' or ')}")
                continue
            if place.rank < rank:
                findings.deviation(child, f"{tag} must come before {self.children[-1][0]}")
            if (namespace[1:] == own_namespace) == (tag in _CDL_TAGS):
                findings.deviation(child, f"{tag} is in the wrong namespace")
            rank = place.rank
            taken.add(place)
            self.children.append((tag, child))
            self._first.setdefault(tag, child)
        for place in dict.fromkeys(places.values()):
            is_excused = self.version == 1 and place.names in _OPTIONAL_IN_VERSION_1
            if not (place.times or place in taken or is_excused):
                findings.deviation(self.element, f"{self.tag} lacks {place.names}")

    def find(self, *tags: str) -> Xml | None:
        return next((self._first[tag] for tag in tags if tag in self._first), None)

    def all(self, tag: str) -> list["Opened"]:
        found = (child for name, child in self.children if name == tag)
        return [Opened(child, self.findings, self.version, tag) for child in found]

    def open(self, tag: str) -> "Opened | None":
        return self.all(tag)[0] if tag in self._first else None

    def text(self, tag: str) -> str:
        return safe_xml.own_text(self._first[tag]).strip() if tag in self._first else ""

    def checked(self, tag: str, pattern: re.Pattern[str] | str, form: str) -> str:
        text = self.text(tag)
        if tag in self._first and not re.fullmatch(pattern, text):
            self.findings.deviation(self._first[tag], f"{tag} {quoted(text)} is not {form}")
        return text

    def uuid(self) -> str:
        return self.checked("uuid", UUID_URN, "of the form urn:uuid:…")

    def time(self, tag: str) -> datetime | None:
        """One with no zone is taken as UTC."""
        text = self.text(tag)
        with suppress(ValueError):
            if _TIME.fullmatch(text):
                time = datetime.fromisoformat(text)
                return time if time.tzinfo else time.replace(tzinfo=UTC)
        self.checked(tag, "(?!)", "a date and time such as 2025-01-31T18:30:00Z")
        return None

    def digest(self, is_checkable: bool) -> Digest | None:
        """The hash of a standard transform is of source code that we do not have."""
        if (element := self.find("hash")) is None:
            return None
        findings, text = self.findings, "".join(self.text("hash").split())
        uri = element.get("algorithm", "").strip()
        algorithm = next((name for name, known in ALGORITHMS.items() if known == uri), "")
        if not algorithm:
            refuse = findings.error if is_checkable else findings.deviation
            refuse(element, f"the hash's algorithm {quoted(uri)} is not SHA-256, SHA-1 or MD5")
            return None
        size = _DIGEST_SIZES[algorithm]
        if re.fullmatch(f"[0-9A-Fa-f]{{{2 * size}}}", text):
            findings.remark(element, "the hash is hexadecimal, where AMF has Base64")
            return Digest(algorithm, bytes.fromhex(text))
        fault = findings.deviation
        with suppress(ValueError):
            if len(value := base64.b64decode(text, validate=True)) == size:
                return Digest(algorithm, value)
            fault = findings.remark
        fault = findings.error if is_checkable else fault
        fault(element, f"the hash {quoted(text)} is no {algorithm} digest")
        return None
