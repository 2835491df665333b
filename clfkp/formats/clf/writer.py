"""Writing CLF v3, in the Academy's namespace or SMPTE's."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.formats.clf import names
from clfkp.formats.common.numbers import format_numbers, format_rows
from clfkp.formats.common.safe_xml import escape, parse, start_tag
from clfkp.model import (
    ASC_CDL,
    LUT1D,
    LUT3D,
    Element,
    Exponent,
    LocalText,
    Log,
    Matrix,
    Node,
    ProcessList,
    Range,
)

INDENT = "    "
# OpenColorIO looks for the root tag in the first 5 KB and refuses a longer line there.
_LONGEST_ROOT_TAG = 4000

Lines = Iterator[str | bytes]  # bytes are whole rows of numbers, which take no indent


def write(process_list: ProcessList, namespace: str | None = names.ACADEMY) -> bytes:
    """With no namespace it is a CTF, whose version 2 has every node of CLF."""
    nodes = _encode(line for node in process_list.nodes for line in _indented(_node(node)))
    attributes = {
        "xmlns": namespace,
        "id": (process_list.id or "").strip() and process_list.id,
        **({"compCLFversion": "3.0"} if namespace else {"version": "2"}),
        "name": process_list.name or None,
        "inverseOf": process_list.inverse_of or None,
    }
    attributes["id"] = attributes["id"] or process_list.uuid or _content_id(nodes)
    root = start_tag("ProcessList", attributes)
    if namespace != names.SMPTE:
        process_list = _within_v3(process_list)
    if len(root.encode()) > _LONGEST_ROOT_TAG:
        raise ClfkpError("the id and name are too long for OpenColorIO; use a Description")
    head = ['<?xml version="1.0" encoding="UTF-8"?>', root, *_indented(_header(process_list))]
    return b"".join([_encode(head), nodes, b"</ProcessList>\n"])


def write_smpte(process_list: ProcessList) -> bytes:
    return write(process_list, names.SMPTE)


def _within_v3(chain: ProcessList) -> ProcessList:
    """CLF v3 has no Id, and one descriptor of each kind. The rest waits in Info for our reader."""
    surplus = [Element("Id", (chain.uuid,))] if chain.uuid else []
    for tag in ("InputDescriptor", "OutputDescriptor"):
        for text in getattr(chain, names.TEXT_FIELDS[tag])[1:]:
            surplus.append(Element(tag, (text,), tuple(_language(text).items())))
    if not surplus:
        return chain
    info = chain.info or Element("Info")
    return replace(
        chain,
        uuid=None,
        input_descriptors=chain.input_descriptors[:1],
        output_descriptors=chain.output_descriptors[:1],
        info=replace(info, content=(*info.content, Element(names.CARRIER, tuple(surplus)))),
    )


def _language(text: str) -> dict[str, str]:
    return {text.attribute: text.language} if isinstance(text, LocalText) else {}


def _content_id(nodes: bytes) -> str:
    """An id that differs between transforms, yet is the same on every run."""
    digits = hashlib.sha256(nodes).hexdigest()
    return f"urn:uuid:{digits[:8]}-{digits[8:12]}-8{digits[13:16]}-8{digits[17:20]}-{digits[20:32]}"


def _encode(lines: Iterable[str | bytes]) -> bytes:
    return b"".join(line if isinstance(line, bytes) else f"{line}\n".encode() for line in lines)


def _indented(lines: Iterable[str | bytes]) -> Lines:
    return (line if isinstance(line, bytes) else INDENT + line for line in lines)


def _block(tag: str, attributes: dict[str, str | None], lines: Iterable[str | bytes]) -> Lines:
    yield start_tag(tag, attributes)
    yield from _indented(lines)
    yield f"</{tag}>"


def texts(tag: str, values: Iterable[str]) -> Lines:
    for text in values:
        yield f"{start_tag(tag, _language(text))}{escape(text)}</{tag}>"


def _header(process_list: ProcessList) -> Lines:
    yield from texts("Id", [process_list.uuid] if process_list.uuid else [])
    for tag, field in names.TEXT_FIELDS.items():
        yield from texts(tag, getattr(process_list, field))
    if process_list.info:
        yield from _info(process_list.info)


def _info(info: Element) -> list[str | bytes]:
    """The model checks names. The rules for namespaces are many, so those are left to a parser."""
    lines = list(_tree(info))
    if b"xmlns" in (text := _encode(lines)):
        try:
            parse(text)
        except ClfkpError as error:
            raise ClfkpError(f"Info cannot be written: {error.problems[0].cause}") from None
    return lines


def _tree(element: Element) -> Lines:
    if element.children and not element.text:
        lines = (line for child in element.children for line in _tree(child))
        yield from _block(element.tag, dict(element.attributes), lines)
    else:
        yield _inline(element)


def _inline(element: Element) -> str:
    inner = "".join(escape(p) if isinstance(p, str) else _inline(p) for p in element.content)
    return f"{start_tag(element.tag, dict(element.attributes))}{inner}</{element.tag}>"


def _node(node: Node) -> Lines:
    attributes = {
        "id": node.id or None,
        "name": node.name or None,
        "inBitDepth": node.in_bit_depth,
        "outBitDepth": node.out_bit_depth,
        "style": getattr(node, "style", None),
        "interpolation": node.interpolation if isinstance(node, LUT3D) else None,
    }
    if isinstance(node, LUT1D):
        attributes["interpolation"] = "linear"
        attributes["halfDomain"] = "true" if node.half_domain else None
        attributes["rawHalfs"] = "true" if node.raw_halfs else None
    lines = [*texts("Description", node.descriptions), *_body(node)]
    return _block(type(node).__name__, attributes, lines)


def _body(node: Node) -> Lines:
    match node:
        case LUT1D(raw_halfs=True):
            yield from _array(node.table.astype(np.float16).view(np.uint16))
        case LUT1D() | LUT3D():
            whole = node.out_scale > 1 and _all_codes(node.table)
            yield from _array(node.table.astype(np.int32) if whole else node.table)
        case Matrix():
            yield from _array(node.matrix)
        case Range():
            for tag, field in names.RANGE_FIELDS.items():
                if (value := getattr(node, field)) is not None:
                    yield f"<{tag}>{format_numbers(value)}</{tag}>"
        case Log() | Exponent():
            fields = names.LOG_FIELDS if isinstance(node, Log) else names.EXPONENT_FIELDS
            for params in node.params:
                values = {key: getattr(params, field) for key, field in fields.items()}
                attributes = {k: _parameter(v) for k, v in values.items() if v is not None}
                yield start_tag(
                    type(params).__name__, {"channel": params.channel, **attributes}, "/>"
                )
        case ASC_CDL():
            yield from cdl_body(node)


def _parameter(value: float) -> str:
    return format_numbers(value).removesuffix(".0")  # some readers want an integer base


def _all_codes(table: Array) -> bool:
    return bool((~np.signbit(table) & (table < 2**24)).all() and (table == np.rint(table)).all())


def _array(values: Array) -> Lines:
    rows = format_rows(values.reshape(-1, values.shape[-1]))
    return _block("Array", {"dim": " ".join(map(str, values.shape))}, [rows])


def cdl_body(node: ASC_CDL) -> Lines:
    sop = {"Slope": node.slope, "Offset": node.offset, "Power": node.power}
    yield from _block("SOPNode", {}, (f"<{k}>{format_numbers(*v)}</{k}>" for k, v in sop.items()))
    yield from _block("SatNode", {}, [f"<Saturation>{node.saturation!r}</Saturation>"])
