"""Descriptive text, and the free-form tree under Info."""

import re
from dataclasses import dataclass
from typing import Self

from clfkp.base.errors import ClfkpError, quoted

_START = (
    "A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_PART = f"[{_START}][{_START}0-9.\xb7\u0300-\u036f\u203f\u2040-]*"
_ASCII_PART = "[A-Za-z_][A-Za-z_0-9.-]*"


def _is_xml_name(name: str) -> bool:
    part = _ASCII_PART if name.isascii() else _PART  # the full class is slow to compile
    return re.fullmatch(f"{part}(:{part})?", name) is not None


class LocalText(str):
    """A description or descriptor that names its language."""

    language: str
    attribute: str

    def __new__(cls, text: str, language: str = "", attribute: str = "language") -> Self:
        if attribute not in ("language", "xml:lang"):
            raise ClfkpError(f"{quoted(attribute)} does not name a language")
        self = super().__new__(cls, text)
        self.language, self.attribute = language, attribute
        return self


@dataclass(frozen=True)
class Element:
    """An XML element. Names keep their prefixes, which `xmlns:` attributes declare."""

    tag: str
    content: tuple["str | Element", ...] = ()
    attributes: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        content = (self.content,) if isinstance(self.content, str) else tuple(self.content)
        object.__setattr__(self, "content", content)
        object.__setattr__(self, "attributes", tuple(dict(self.attributes).items()))
        for name in (self.tag, *dict(self.attributes)):
            if not _is_xml_name(name):
                raise ClfkpError(f"{quoted(name)} is not an XML name")

    def check_prefixes(self, declared: frozenset[str] = frozenset({"xml", "xmlns"})) -> None:
        declared |= {key[6:] for key, uri in self.attributes if key.startswith("xmlns:") and uri}
        for name in (self.tag, *dict(self.attributes)):
            if ":" in name and name.partition(":")[0] not in declared:
                raise ClfkpError(f"the prefix of {quoted(name)} is not declared")
        for child in self.children:
            child.check_prefixes(declared)

    @property
    def text(self) -> str:
        return "".join(part for part in self.content if isinstance(part, str))

    @property
    def children(self) -> list["Element"]:
        return [part for part in self.content if isinstance(part, Element)]
