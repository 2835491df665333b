"""ASC CDL files: one correction (.cc), a collection (.ccc) or a decision list (.cdl)."""

import hashlib
import re
from collections.abc import Iterable

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import collected, notify
from clfkp.formats.clf import writer
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.node_source import Dialect, NodeSource
from clfkp.formats.clf.nodes import read_cdl_values
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.formats.common.stages import header_lines, join_lines
from clfkp.formats.common.text import plain_numbers
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.formats.grades.shots import Shot
from clfkp.model import ASC_CDL, ProcessList

_MISSPELT = re.compile(r"(?i)unknown element '\w*(sop|sat|slope|offset|power)")
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'


def read(data: bytes, options: ReadOptions) -> ProcessList:
    element = _choose(_elements(data, "colorcorrection"), options.cdl_id)
    node = _node(element, "Fwd" if options.cdl_clamp else "FwdNoClamp")
    notes = [
        safe_xml.own_text(child)
        for ancestor in reversed(list(element.iterancestors()))
        for child in safe_xml.children(ancestor)
        if safe_xml.local_name(child).endswith("Description")
    ]
    return ProcessList((node,), name=node.id, descriptions=tuple(notes))


def shots(data: bytes) -> list[Shot]:
    """Every correction, named by its id, or else by its index from 0."""
    found = []
    for index, element in enumerate(_elements(data, "colorcorrection", "colorcorrectionref")):
        shot = Shot(element.sourceline, grade_line=element.sourceline)
        shot.label("event", str(index))
        shot.label("clip", element.get("id") or element.get("ref") or "")
        try:
            if element.get("ref") and not len(element):
                shot.reference = element.get("ref")
            else:
                with collected() as remarks:
                    node = _node(element, "FwdNoClamp")
                # Among hundreds, a misspelt SOPNode must not pass for a neutral one.
                shot.problems += [r for r in remarks if _MISSPELT.search(r.cause)]
                names = ("slope", "offset", "power", "saturation")
                shot.values = {name: getattr(node, name) for name in names}
                shot.notes = node.descriptions
        except ClfkpError as error:
            shot.problems += error.problems
        found.append(shot)
    return found


def _elements(data: bytes, *tags: str) -> list[Xml]:
    root = safe_xml.parse(data)
    if not (found := [e for e in root.iter("*") if safe_xml.local_name(e).lower() in tags]):
        raise ClfkpError("the file holds no ColorCorrection", root.sourceline)
    return found


def _node(element: Xml, style: str) -> ASC_CDL:
    _respell_numbers(element)

    findings = Findings(strict=False)
    source = NodeSource(element, Dialect(3, ""), findings)
    source.descend(element, ("SOPNode", "SatNode", "ASC_SOP", "ASC_SAT"))
    aliases = {"ASC_SOP": "SOPNode", "ASC_SAT": "SatNode"}
    source.parts = [(aliases.get(tag, tag), child) for tag, child in source.parts]
    if not source.parts:
        raise ClfkpError("the ColorCorrection has neither SOPNode nor SatNode", element.sourceline)
    try:
        values = read_cdl_values(source)
        node = ASC_CDL(**values, style=style, id=element.get("id") or None, **source.common)
    except ClfkpError as error:
        raise error.locate(line=element.sourceline) from None
    for remark in findings.remarks:
        notify(remark.cause, remark.line)
    return node


def _choose(corrections: list[Xml], wanted: str | None) -> Xml:
    """The correction with that id, else at that index from 0, else the first."""
    ids = [element.get("id", "") for element in corrections]
    listed = ", ".join(map(quoted, ids[:20])) + (", …" if len(ids) > 20 else "")
    if wanted is None:
        if len(ids) > 1:
            notify(
                f"the first of {len(ids)} corrections is used; --split takes all, and "
                f"--cdl-id picks one of {listed}"
            )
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
        cause = "a CDL file cannot say that this CDL clamps, and OpenColorIO will not clamp it"
        notify(cause, topic="clamping")
    notes = [*header_lines(process_list, with_title=False), *node.descriptions]
    return document(node.id or process_list.name, node, notes)


def document(name: str | None, node: ASC_CDL, notes: Iterable[str]) -> bytes:
    """A .cc file."""
    body = [*writer.texts("Description", list(notes)), *writer.cdl_body(node)]
    name = name or hashlib.sha256(repr(body).encode()).hexdigest()[:16]
    lines = [safe_xml.start_tag("ColorCorrection", {"id": name})]
    lines += [f"{writer.INDENT}{line!s}" for line in body]
    return join_lines([_DECLARATION, *lines, "</ColorCorrection>"])


def write_collection(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    single = write(process_list, options)
    return single and _collection([single])


def gathered(collections: dict[str, bytes]) -> bytes:
    """One .ccc from many of one correction each. Hosts pick by id, so the names become the ids."""
    nodes = {
        name: _node(_elements(d, "colorcorrection")[0], "Fwd") for name, d in collections.items()
    }
    return _collection(document(name, node, node.descriptions) for name, node in nodes.items())


def _collection(documents: Iterable[bytes]) -> bytes:
    corrections = (document.decode().partition("\n")[2].rstrip() for document in documents)
    start = '<ColorCorrectionCollection xmlns="urn:ASC:CDL:v1.01">'
    return join_lines([_DECLARATION, start, *corrections, "</ColorCorrectionCollection>"])
