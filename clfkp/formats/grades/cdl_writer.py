"""Writing ASC CDL files: one correction (.cc), a collection (.ccc) or a decision list (.cdl)."""

import hashlib
import re
from collections.abc import Iterable

from clfkp.base.notices import notify
from clfkp.formats.clf import writer
from clfkp.formats.common import safe_xml
from clfkp.formats.common.stages import header_lines, join_lines
from clfkp.formats.format_options import WriteOptions
from clfkp.formats.grades import cdl
from clfkp.formats.grades.media import as_uri, media_of
from clfkp.model import ASC_CDL, ProcessList

NAMESPACE = "urn:ASC:CDL:v1.01"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_COLLECTION, _DECISIONS = "ColorCorrectionCollection", "ColorDecisionList"


def write(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    lines = _only_correction(process_list)
    return join_lines([_DECLARATION, *lines]) if lines else None


def write_collection(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    lines = _only_correction(process_list)
    return _file(_COLLECTION, lines) if lines else None


def write_decisions(process_list: ProcessList, options: WriteOptions) -> bytes | None:
    lines = _only_correction(process_list)
    name = process_list.name or process_list.nodes[0].id
    media = media_of(process_list) or (name and as_uri(name))
    return _file(_DECISIONS, _decision(media, lines)) if lines else None


def document(name: str | None, node: ASC_CDL, notes: Iterable[str]) -> bytes:
    """A .cc file."""
    return join_lines([_DECLARATION, *_correction(name, node, notes)])


def gathered(files: dict[str, bytes]) -> bytes:
    """One file from many of one correction each. Hosts pick by id, so the names become the ids."""
    is_list = all(re.search(f"(?m)^<{_DECISIONS} ".encode(), data) for data in files.values())
    lines = []
    for name, data in files.items():
        [shot] = cdl.shots(data)
        correction = _correction(name, shot.grade, shot.notes)
        lines += _decision(shot.media or as_uri(name), correction) if is_list else correction
    return _file(_DECISIONS if is_list else _COLLECTION, lines)


def _only_correction(chain: ProcessList) -> list[str]:
    """Nothing, if the chain is not one forward CDL."""
    [node, *others] = chain.nodes
    if others or not isinstance(node, ASC_CDL) or not node.style.startswith("Fwd"):
        return []
    if node.style == "Fwd":
        cause = "a CDL file cannot say that this CDL clamps, and OpenColorIO will not clamp it"
        notify(cause, topic="clamping")
    notes = [*header_lines(chain, with_title=False), *node.descriptions]
    return _correction(node.id or chain.name, node, notes)


def _correction(name: str | None, node: ASC_CDL, notes: Iterable[str]) -> list[str]:
    body = [*writer.texts("Description", list(notes)), *writer.cdl_body(node)]
    name = name or hashlib.sha256(repr(body).encode()).hexdigest()[:16]
    start = safe_xml.start_tag("ColorCorrection", {"id": name})
    return [start, *(f"{writer.INDENT}{line!s}" for line in body), "</ColorCorrection>"]


def _decision(media: str | None, correction: list[str]) -> list[str]:
    reference = [safe_xml.start_tag("MediaRef", {"ref": media}, "/>")] if media else []
    body = [writer.INDENT + line for line in (*reference, *correction)]
    return ["<ColorDecision>", *body, "</ColorDecision>"]


def _file(root: str, lines: list[str]) -> bytes:
    return join_lines([_DECLARATION, f'<{root} xmlns="{NAMESPACE}">', *lines, f"</{root}>"])
