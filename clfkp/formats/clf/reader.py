"""Reading a CLF document: v2, the 2019 draft, v3 and SMPTE ST 2136-1."""

import re
from typing import Any

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.clf import names
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.node_source import Dialect, NodeSource
from clfkp.formats.clf.nodes import NODE_READERS
from clfkp.formats.clf.prose import read_info, read_text
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.formats.format_options import ReadOptions
from clfkp.model import Element, Node, ProcessList
from clfkp.model.node import SCALES
from clfkp.model.process_list import UUID_URN, depth_mismatch


def read(data: bytes, options: ReadOptions) -> ProcessList:
    findings = Findings()
    process_list = examine(safe_xml.parse(data), findings)
    if process_list is None:
        raise ClfkpError(findings.errors)
    for notice in findings.deviations + findings.remarks:
        notify(notice.cause, notice.line)
    return process_list


def examine(root: Xml, findings: Findings) -> ProcessList | None:
    """Go through a whole document, noting every problem. None if any is an error."""
    if (tag := safe_xml.local_name(root)) != "ProcessList":
        raise ClfkpError(f"the root element is {quoted(tag)}, not ProcessList", root.sourceline)
    attributes = findings.attributes(root, ("id", "name", "inverseOf", "compCLFversion"))
    dialect = _dialect(root, attributes, findings)
    parts = findings.parts(root, (*NODE_READERS, *names.TEXT_FIELDS, "Info", "Id", "Signer"))
    nodes = _read_nodes([part for part in parts if part[0] in NODE_READERS], dialect, findings)
    if not any(tag in NODE_READERS for tag, _ in parts):
        findings.error(root, "the ProcessList is empty: it needs at least one process node")
    with findings.catching(root):
        metadata = _read_metadata(parts, dialect, findings)
        if not findings.errors:
            return ProcessList(
                tuple(nodes),
                id=attributes.get("id") or None,
                name=attributes.get("name") or None,
                inverse_of=attributes.get("inverseOf") or None,
                **metadata,
            )
    return None


def _dialect(root: Xml, attributes: dict[str, str], findings: Findings) -> Dialect:
    namespace = safe_xml.namespace(root)
    if namespace not in ("", names.ACADEMY, names.SMPTE) and not namespace.startswith("urn:NATAS:"):
        if re.match(r"urn:AMPAS:CLF:v(?![12])|https?://www.smpte-ra.org/ns/2136", namespace):
            findings.error(root, f"namespace {quoted(namespace)} is an unsupported version of CLF")
        else:
            findings.deviation(root, f"namespace {quoted(namespace)} is not one of CLF's")
    if namespace != names.SMPTE and not findings.errors:
        for key in ("id", "compCLFversion"):
            if key not in attributes:
                findings.deviation(root, f"ProcessList: attribute {key} is missing")
    if "id" in attributes and not attributes["id"].strip():
        findings.deviation(root, "ProcessList: attribute id is empty")

    stated = attributes.get("compCLFversion", "3").strip()
    version = 3.0
    if number := re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]{1,6})?)(?:\.0+)?", stated):
        version = float(number[1])
        if version > 3:
            findings.error(root, f"compCLFversion {stated} is an unsupported version, above 3.0")
    elif stated == "ST2136-1:202x":
        findings.deviation(root, f"compCLFversion {stated} is a draft's; use {names.SMPTE_VERSION}")
    elif stated != names.SMPTE_VERSION:
        findings.error(root, f"compCLFversion {quoted(stated)} is not a supported version")
    return Dialect(version, namespace)


def _read_nodes(parts: list[tuple[str, Xml]], dialect: Dialect, findings: Findings) -> list[Node]:
    limits.NODES.check(len(parts))
    nodes: list[Node] = []
    before = ""
    for tag, element in parts:
        source = NodeSource(element, dialect, findings)
        if tag in ("Log", "Exponent") and dialect.version < 3:
            findings.error(element, f"{tag} needs CLF version 3, not {dialect.version:g}")
        with findings.catching(element):
            nodes += NODE_READERS[tag](source)
        taken = source.attributes.get("inBitDepth", "").strip().lower()
        if before in SCALES and taken in SCALES and before != taken:
            findings.error(element, f"{tag}: {depth_mismatch(before, taken)}")
        before = source.attributes.get("outBitDepth", "").strip().lower()
    return nodes


def _read_metadata(
    parts: list[tuple[str, Xml]], dialect: Dialect, findings: Findings
) -> dict[str, Any]:
    metadata: dict[str, Any] = {field: [] for field in names.TEXT_FIELDS.values()}
    infos: list[Element] = []
    carriers = [c for tag, e in parts if tag == "Info" for c in e.findall(f"{{*}}{names.CARRIER}")]
    carried = [(safe_xml.local_name(e), e) for c in carriers for e in safe_xml.children(c)]
    for tag, element in parts + carried:
        if tag in names.TEXT_FIELDS:
            metadata[names.TEXT_FIELDS[tag]].append(read_text(element, findings))
        elif tag == "Signer":
            findings.remark(element, "the Signer is neither checked nor kept")
        elif tag == "Info":
            if infos:
                findings.deviation(element, "a ProcessList may have only one Info; they are merged")
            infos.append(read_info(element, dialect.namespace))
        elif tag == "Id":
            if UUID_URN.fullmatch(text := read_text(element, findings).strip()):
                metadata["uuid"] = text
            else:
                findings.deviation(element, f"Id {quoted(text)} is not of the form urn:uuid:…")
                metadata["descriptions"].append(f"Id: {text}")
    content = [p for i in infos for p in i.content if getattr(p, "tag", "") != names.CARRIER]
    attributes = tuple(a for info in infos for a in info.attributes if a[0] != "xmlns")
    if content or attributes or (infos and not carriers):
        metadata["info"] = Element("Info", tuple(content), attributes)
    return metadata
