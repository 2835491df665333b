"""A node's element, and the look-ups that the reader of every kind of node makes in it."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, quoted
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.prose import read_text
from clfkp.formats.common import safe_xml
from clfkp.formats.common.numbers import parse_count, parse_numbers
from clfkp.formats.common.safe_xml import Xml
from clfkp.model.node import SCALES

NOTES = ("Description", "InputDescription", "ViewingDescription")
# CTF attributes that change the colours, so cannot be ignored like other unknown ones.
_CTF_SWITCHES = {"hueAdjust": "none", "bypass": "false"}


@dataclass(frozen=True)
class Dialect:
    version: float
    namespace: str


class NodeSource:
    """One node's element, opened for the attributes and children that its kind allows."""

    def __init__(self, element: Xml, dialect: Dialect, findings: Findings) -> None:
        self.element, self.dialect, self.findings = element, dialect, findings
        self.tag = safe_xml.local_name(element)
        self.attributes: dict[str, str] = {}
        self.parts: list[tuple[str, Xml]] = []
        self.common: dict[str, Any] = {"descriptions": []}

    def open(self, attributes: Collection[str], parts: Collection[str]) -> None:
        depths = {"inBitDepth": "in_bit_depth", "outBitDepth": "out_bit_depth"}
        known = ("id", "name", *depths, *_CTF_SWITCHES, *attributes)
        self.attributes = self.findings.attributes(self.element, known)
        self.common |= {key: self.attributes.get(key) or None for key in ("id", "name")}
        for key, field in depths.items():
            self.common[field] = "32f"  # stands in, so that further problems are still found
            with self.findings.catching(self.element):
                self.common[field] = self.choice(key, SCALES)
        for key, harmless in _CTF_SWITCHES.items():
            if self.attributes.get(key, harmless).lower() != harmless:
                self.findings.error(self.element, f"{key} is CTF, not CLF; rename the file to .ctf")
        self.descend(self.element, parts)

    def descend(self, element: Xml, parts: Collection[str]) -> None:
        for tag, child in self.findings.parts(element, (*NOTES, *parts)):
            if tag in NOTES:
                self.common["descriptions"].append(read_text(child, self.findings))
            else:
                self.parts.append((tag, child))

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        word = self.attributes.get(key, default)
        if word is None:
            raise ClfkpError(f"{self.tag}: attribute {key} is missing")
        if (word := self.findings.spelling(self.element, word, choices)) not in choices:
            listed = ", ".join(choices)
            raise ClfkpError(f"{self.tag}: {key} {quoted(word)} is not one of {listed}")
        return word

    def flag(self, key: str) -> bool:
        return key in self.attributes and bool(self.choice(key, ["true"]))

    def all(self, tag: str) -> list[Xml]:
        return [child for found, child in self.parts if found == tag]

    def optional(self, tag: str) -> Xml | None:
        found = self.all(tag)
        if len(found) > 1:
            raise ClfkpError(f"{self.tag}: {tag} appears more than once", found[1].sourceline)
        return found[0] if found else None

    def required(self, tag: str, parent: Xml | None = None) -> Xml:
        if (found := self.optional(tag)) is None:
            parent = self.element if parent is None else parent
            raise ClfkpError(f"{safe_xml.local_name(parent)}: {tag} is missing", parent.sourceline)
        return found

    def numbers(self, element: Xml, count: int, dtype: type = np.float64) -> Array:
        self.findings.parts(element, ())
        values = parse_numbers(safe_xml.number_text(element), element.sourceline, dtype=dtype)
        if len(values) != count:
            raise ClfkpError(
                f"{self.tag}: expected {count} values in {safe_xml.local_name(element)}, "
                f"found {len(values)}",
                element.sourceline,
            )
        return values

    def array(self, shape_of: Callable[[list[int]], tuple[int, ...]], dtype: type) -> Array:
        """The Array child. `shape_of` checks its dim attribute before the values are read."""
        element = self.required("Array")
        try:
            dim = self.findings.attributes(element, ["dim"]).get("dim")
            if dim is None:
                raise ClfkpError(f"{self.tag}: Array has no dim attribute")
            shape = shape_of([parse_count(word, "Array dim") for word in dim.split()[:16]])
        except ClfkpError as error:
            raise error.locate(line=element.sourceline) from None
        return self.numbers(element, math.prod(shape), dtype).reshape(shape)
