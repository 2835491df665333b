"""Reading ASC CDL files: one correction (.cc), a collection (.ccc) or a decision list (.cdl).

In place of a correction, a decision may hold a reference to one, here or in another file.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from clfkp.base.errors import ClfkpError, listed, quoted
from clfkp.base.notices import collected, notify
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.node_source import Dialect, NodeSource
from clfkp.formats.clf.nodes import read_cdl_values
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.formats.common.text import plain_numbers
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.grades.media import with_media
from clfkp.formats.grades.shots import Shot
from clfkp.model import ASC_CDL, ProcessList

_MISSPELT = re.compile(r"(?i)unknown element '\w*(sop|sat|slope|offset|power)")
_REFERENCES = ("colorcorrectionref", "asc_cc_xml")
_ALIASES = {"ASC_SOP": "SOPNode", "ASC_SAT": "SatNode"}


def read(
    data: bytes, options: ReadOptions, follow: Callable[[str], ASC_CDL] | None = None
) -> ProcessList:
    """`follow` finds the correction with an id among the files beside this one."""
    elements = _elements(data)
    element = _choose(elements, options.cdl_id)
    style = "Fwd" if options.cdl_clamp else "FwdNoClamp"
    wanted = _reference(element)
    own = [other for other in elements if other.get("id") == wanted] if wanted else [element]
    if wanted and follow:
        node = replace(follow(wanted), style=style, id=wanted)
    elif len(own) == 1:
        node = _node(own[0], style)
    else:
        cause = f"this decision refers to the correction {quoted(wanted or '')} in another file"
        raise ClfkpError(cause, element.sourceline)
    notes = [
        safe_xml.own_text(child)
        for ancestor in reversed(list(element.iterancestors()))
        for child in safe_xml.children(ancestor)
        if safe_xml.local_name(child).endswith("Description")
    ]
    chain = ProcessList((node,), name=node.id, descriptions=tuple(notes))
    return with_media(chain, _media(element))


def shots(data: bytes) -> list[Shot]:
    """Every correction, named by its id, or else by its index from 0."""
    found = []
    for index, element in enumerate(_elements(data)):
        shot = Shot(element.sourceline, grade_line=element.sourceline, media=_media(element))
        shot.reference = _reference(element)
        shot.label("event", str(index))
        shot.label("mediaref", shot.media or "")
        for field in ("clip", "id"):
            shot.label(field, element.get("id") or shot.reference or "")
        try:
            if not shot.reference:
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


def _reference(element: Xml) -> str | None:
    is_reference = safe_xml.local_name(element).lower() in _REFERENCES or not len(element)
    return element.get("ref") if is_reference else None


def _media(correction: Xml) -> str | None:
    parent = correction.getparent()
    if parent is None or safe_xml.local_name(parent).lower() != "colordecision":
        return None
    named = (e for e in safe_xml.children(parent) if safe_xml.local_name(e).lower() == "mediaref")
    return next((e.get("ref") or safe_xml.own_text(e).strip() for e in named), None)


def _elements(data: bytes) -> list[Xml]:
    root, tags = safe_xml.parse(data), ("colorcorrection", *_REFERENCES)
    if not (found := [e for e in root.iter("*") if safe_xml.local_name(e).lower() in tags]):
        raise ClfkpError("the file holds no ColorCorrection", root.sourceline)
    return found


def _node(element: Xml, style: str) -> ASC_CDL:
    findings = Findings(strict=False)
    source = NodeSource(element, Dialect(3, ""), findings)
    source.descend(element, (*_ALIASES, *_ALIASES.values()))
    if not source.parts:
        raise ClfkpError("the ColorCorrection has neither SOPNode nor SatNode", element.sourceline)
    node = node_of(source, style)
    for remark in findings.remarks:
        notify(remark.cause, remark.line)
    return node


def node_of(source: NodeSource, style: str = "FwdNoClamp") -> ASC_CDL:
    """The grade in an element whose parts are SOPNode and SatNode, under either of their names."""
    _respell_numbers(element := source.element)
    source.parts = [(_ALIASES.get(tag, tag), child) for tag, child in source.parts]
    try:
        values = read_cdl_values(source)
        return ASC_CDL(**values, style=style, id=element.get("id") or None, **source.common)
    except ClfkpError as error:
        raise error.locate(line=element.sourceline) from None


def _choose(corrections: list[Xml], wanted: str | None) -> Xml:
    """The correction with that id, else at that index from 0, else the first."""
    ids = [element.get("id") or element.get("ref", "") for element in corrections]
    choices = listed([quoted(name) if name else str(index) for index, name in enumerate(ids)])
    if wanted is None:
        if len(ids) > 1:
            notify(
                f"the first of {len(ids)} corrections is used; --split takes all, and "
                f"--cdl-id picks one of {choices}"
            )
        return corrections[0]
    if sum(element.get("id") == wanted for element in corrections) > 1:
        raise ClfkpError(f"several corrections have the id {quoted(wanted)}; give an index from 0")
    if wanted in ids:
        return corrections[ids.index(wanted)]
    if wanted.isdecimal() and len(wanted) < 10 and int(wanted) < len(ids):
        return corrections[int(wanted)]
    raise ClfkpError(f"no correction has the id or index {quoted(wanted)}; the ids are {choices}")


def _respell_numbers(correction: Xml) -> None:
    for element in correction.iter("*"):
        if safe_xml.local_name(element).lower() in ("slope", "offset", "power", "saturation"):
            element.text = plain_numbers(element.text or "")
