"""XML in and out for CLF, CDL and AMF files, with no DTDs, entities or network."""

import codecs
import re
from collections.abc import Iterator, Mapping
from typing import Any

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.common.text import decode, marked_encoding

Xml = Any  # an lxml element

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>", re.IGNORECASE)
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([A-Za-z][\w.-]{0,40})""")
_PROLOG = re.compile(r"(?:\s+|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_BARE_DOCTYPE = re.compile(r"<!DOCTYPE\s+[\w:.-]+\s*>")
_FORBIDDEN = "[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_TEXT_ESCAPES = {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;", ord("\r"): "&#13;"}
_ATTRIBUTE_ESCAPES = _TEXT_ESCAPES | {ord('"'): "&quot;", ord("\n"): "&#10;", ord("\t"): "&#9;"}


def _library() -> Any:
    from lxml import etree  # late: it would add 10 ms to converting a text LUT

    return etree


def new_parser() -> Any:
    """A parser for one document: lxml's parsers must not be shared between threads."""
    etree = _library()
    # A 129³ Array is one text node past libxml2's 10 MB. `parse` guards what huge_tree unguards.
    return etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, huge_tree=True)


def parse(data: bytes, bare_doctype: bool = False) -> Xml:
    """The root element of a document. `bare_doctype` lets one pass that only names the root."""
    etree = _library()
    try:
        text = decode(data, _declared_encoding(data))
    except ClfkpError as error:
        [problem] = error.problems
        raise ClfkpError(f"not an XML file: {problem.cause}", problem.line or 1) from None
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    start = _after_prolog(text)
    if bare_doctype and (doctype := _BARE_DOCTYPE.match(text, start)):
        notify("the DOCTYPE is ignored", text.count("\n", 0, start) + 1, topic="DOCTYPE")
        text = text[:start] + "\n" * doctype[0].count("\n") + text[doctype.end() :]
        start = _after_prolog(text)
    line = text.count("\n", 0, start) + 1
    if start == len(text):
        raise ClfkpError("the file is empty: it has no root element, such as ProcessList", 1)
    if text[start : start + 9].upper() == "<!DOCTYPE":
        raise ClfkpError("a DOCTYPE is not allowed: DTDs and entities are never read", line)
    if text[start] != "<":
        raise ClfkpError(f"not an XML file: it starts with {quoted(text[start:][:20])}", line)
    limits.XML_TAGS.check(text.count("<") + text.count("="))
    try:
        root = etree.fromstring(text.encode("utf-8", "replace"), new_parser())
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", str(error.msg)).strip()[:200]
        if "depth" in cause:
            limits.XML_DEPTH.check(limits.XML_DEPTH.most + 1, error.lineno)
        raise ClfkpError(f"malformed XML: {cause}", error.lineno) from None
    level, depth = [root], 1
    while level := [child for parent in level for child in children(parent)]:
        depth += 1
        limits.XML_DEPTH.check(depth, level[0].sourceline)
    return root


def _after_prolog(text: str) -> int:
    prolog = _PROLOG.match(text)
    return prolog.end() if prolog else 0


def _declared_encoding(data: bytes) -> str | None:
    declared = _ENCODING.match(data[:200])
    if not declared or marked_encoding(data):
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        # A declaration that could be read as ASCII is wrong if its encoding cannot be.
        usable = b"<a>\\u".decode(name) == "<a>\\u" and name not in ("idna", "utf-7")
    except (LookupError, ValueError):
        usable = False
    return name if usable else None


def children(element: Xml) -> Iterator[Xml]:
    """The child elements, without comments and processing instructions."""
    return element.iterchildren("*")


def local_name(element: Xml) -> str:
    return str(element.tag).rpartition("}")[2]


def namespace(element: Xml) -> str:
    return str(element.tag).rpartition("}")[0][1:]


def own_text(element: Xml) -> str:
    """The text directly inside an element, around any comments."""
    return "".join([element.text or "", *(child.tail or "" for child in element)])


def number_text(element: Xml) -> str:
    """Like `own_text`, but comments leave their line breaks, so that lines can be counted."""
    parts = [element.text or ""]
    for child in element:
        parts += ["\n" * (child.text or "").count("\n"), child.tail or ""]
    return "".join(parts)


def escape(text: str, attribute: bool = False) -> str:
    if not text.isprintable():
        text, count = re.subn(_FORBIDDEN, "\ufffd", text)
        if count:
            notify(f"XML cannot hold the control characters in {quoted(text)}; they are replaced")
    return text.translate(_ATTRIBUTE_ESCAPES if attribute else _TEXT_ESCAPES)


def start_tag(tag: str, attributes: Mapping[str, str | None], end: str = ">") -> str:
    """An opening tag; attributes whose value is None are left out."""
    pairs = (f' {k}="{escape(v, attribute=True)}"' for k, v in attributes.items() if v is not None)
    return f"<{tag}{''.join(pairs)}{end}"
