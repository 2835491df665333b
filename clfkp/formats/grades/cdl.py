"""ASC CDL files: one correction (.cc), a collection (.ccc) or a decision list (.cdl)."""

import hashlib

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.clf import writer
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.nodes import Dialect, NodeSource, read_cdl_values
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.formats.common.stages import header_lines, join_lines
from clfkp.formats.common.text import plain_numbers
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.model import ASC_CDL, ProcessList


def read(data: bytes, options: ReadOptions) -> ProcessList:
    root = safe_xml.parse(data)
    corrections = [e for e in root.iter("*") if safe_xml.local_name(e).lower() == "colorcorrection"]
    if not corrections:
        raise ClfkpError("the file holds no ColorCorrection", root.sourceline)
    element = _choose(corrections, options.cdl_id)
    _respell_numbers(element)

    findings = Findings(strict=False)
    source = NodeSource(element, Dialect(3, ""), findings)
    source.descend(element, ("SOPNode", "SatNode", "ASC_SOP", "ASC_SAT"))
    aliases = {"ASC_SOP": "SOPNode", "ASC_SAT": "SatNode"}
    source.parts = [(aliases.get(tag, tag), child) for tag, child in source.parts]
    if not source.parts:
        raise ClfkpError("the ColorCorrection has neither SOPNode nor SatNode", element.sourceline)
    try:
        style = "Fwd" if options.cdl_clamp else "FwdNoClamp"
        values = read_cdl_values(source)
        node = ASC_CDL(**values, style=style, id=element.get("id") or None, **source.common)
    except ClfkpError as error:
        raise error.locate(line=element.sourceline) from None
    for remark in findings.remarks:
        notify(remark.cause, remark.line)
    notes = [
        safe_xml.own_text(child)
        for ancestor in reversed(list(element.iterancestors()))
        for child in safe_xml.children(ancestor)
        if safe_xml.local_name(child).endswith("Description")
    ]
    return ProcessList((node,), name=node.id, descriptions=tuple(notes))


def _choose(corrections: list[Xml], wanted: str | None) -> Xml:
    """The correction with that id, else at that index from 0, else the first."""
    ids = [element.get("id", "") for element in corrections]
    listed = ", ".join(map(quoted, ids[:20])) + (", …" if len(ids) > 20 else "")
    if wanted is None:
        if len(ids) > 1:
            notify(f"the first of {len(ids)} corrections is used; --cdl-id picks one of {listed}")
        return corrections[0]
    if ids.count(wanted) > 1:
        raise ClfkpError(f"several corrections have the id {quoted(wanted)}; give an index from 0")
    if wanted in ids:
        return corrections[ids.index(wanted)]
    if wanted.isdecimal() and len(wanted) < 10 and int(wanted) < len(ids):
        return corrections[int(wanted)]
    raise ClfkpError(f"no correction has the id or index {quoted(wanted)}; the ids are {listed}")


def _respell_numbers(correction: Xml) -> None:
    for element in correction.iter("*"):
        if safe_xml.local_name(element).lower() in ("slope", "offset", "power", "saturation"):
            element.text = plain_numbers(element.text or "")


def write(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    [node, *others] = process_list.nodes
    if others or not isinstance(node, ASC_CDL) or not node.style.startswith("Fwd"):
        return None
    if node.style == "Fwd":
        notify("a .cc cannot say that this CDL clamps, and OpenColorIO will not clamp it")
    notes = [*header_lines(process_list, with_title=False), *node.descriptions]
    body = [*writer.texts("Description", notes), *writer.cdl_body(node)]
    name = node.id or process_list.name or hashlib.sha256(repr(body).encode()).hexdigest()[:16]
    lines = [safe_xml.start_tag("ColorCorrection", {"id": name})]
    lines += [f"{writer.INDENT}{line!s}" for line in body]
    return join_lines(['<?xml version="1.0" encoding="UTF-8"?>', *lines, "</ColorCorrection>"])
