"""Reading an AMF into a Document, noting every problem on the way.

    acesMetadataFile
        amfInfo, clipId
        pipeline: pipelineInfo, inputTransform, lookTransform…, outputTransform
        archivedPipeline…, which is history and never run

Version 1 has no workingLocation, and its output has no `applied`, for it never is.
"""

import re
from dataclasses import replace

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import collected
from clfkp.formats.amf import meaning
from clfkp.formats.amf.document import (
    FROM_SPACE,
    INVERSE_RRT,
    NAMESPACES,
    RRT,
    STAGE_TAGS,
    TO_SPACE,
    Document,
    Kind,
    Pipeline,
    Reference,
    Step,
    bare_uuid,
)
from clfkp.formats.amf.structure import Opened
from clfkp.formats.clf.findings import Findings
from clfkp.formats.clf.node_source import Dialect, NodeSource
from clfkp.formats.common import safe_xml
from clfkp.formats.common.safe_xml import Xml
from clfkp.formats.grades import cdl

_KINDS: tuple[Kind, ...] = ("transformId", "file", "uuid")
_STAGES = {tag: stage for stage, tag in STAGE_TAGS.items()}
# What may stand in place of one reference, in the order in which it runs.
_NESTED: dict[str, list[tuple[str, ...]]] = {
    "input": [("inverseOutputTransform",), ("inverseOutputDeviceTransform", INVERSE_RRT)],
    "output": [(RRT, "outputDeviceTransform")],
}
_GRADE_TAGS = ("SOPNode", "ASC_SOP", "SatNode", "ASC_SAT")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def read(data: bytes) -> Document:
    limits.AMF_BYTES.check(len(data))
    with collected() as remarks:
        root = safe_xml.parse(data, bare_doctype=True)
    findings = Findings(remarks=remarks)
    top = Opened(root, findings, _version(root, findings))
    uuids: set[str] = set()
    uuid, description = _info(top.open("amfInfo"), uuids)
    clip, media = _clip(top.open("clipId"))
    if not (current := top.open("pipeline")):
        raise ClfkpError([*findings.errors, *findings.deviations])
    pipeline = _pipeline(current, uuids)
    fatal = len(findings.errors)
    archived = tuple(_pipeline(old, uuids) for old in top.all("archivedPipeline"))
    problems = sorted(findings.errors + findings.deviations, key=lambda p: p.line or 0)
    if fatal:
        raise ClfkpError(problems)
    described = (uuid, description, clip, media)
    return Document(pipeline, top.version, *described, archived, tuple(problems), tuple(remarks))


def _version(root: Xml, findings: Findings) -> int:
    if (tag := safe_xml.local_name(root)) != "acesMetadataFile":
        cause = f"the root element is {quoted(tag)}, not acesMetadataFile"
        raise ClfkpError(cause, root.sourceline)
    namespace, stated = safe_xml.namespace(root), root.get("version", "").strip()
    for number in (re.search(r":amf:v(\d{1,6})", namespace), re.match(r"(\d{1,6})", stated)):
        if number and int(number[1]) > max(NAMESPACES):
            raise ClfkpError(f"AMF version {number[1]} is not supported", root.sourceline)
    version = next((number for number, known in NAMESPACES.items() if known == namespace), None)
    if version is None:
        findings.deviation(root, f"namespace {quoted(namespace)} is not one of AMF's")
        return 2 if stated.startswith("2") else 1
    if not re.fullmatch(rf"{version}(\.0*)?", stated):
        findings.deviation(root, f"version is {quoted(stated)}, in the namespace of {version}.0")
    return version


def _info(info: Opened | None, uuids: set[str]) -> tuple[str, str]:
    """The UUID and the description."""
    if info is None:
        return "", ""
    for author in info.all("author"):
        author.checked("emailAddress", "[^@]+@[^@]+", "an e-mail address")
    if times := info.open("dateTime"):
        made, changed = times.time("creationDateTime"), times.time("modificationDateTime")
        if made and changed and changed < made:
            info.findings.deviation(times.element, "it was modified before it was created")
    if (bare := bare_uuid(uuid := info.uuid())) and not bare.strip("0-"):
        info.findings.remark(info.find("uuid"), "the UUID is all zeros")
    elif bare and bare in uuids:
        info.findings.deviation(info.find("uuid"), f"the UUID {quoted(bare)} is used twice")
    uuids.add(bare)
    return uuid, info.text("description")


def _clip(clip: Opened | None) -> tuple[str, str]:
    """The name and the file."""
    if clip is None:
        return "", ""
    clip.uuid()
    if (sequence := clip.find("sequence")) is not None:
        low, high = (sequence.get(key, "").strip() for key in ("min", "max"))
        is_range = re.fullmatch(r"[0-9]{1,18} [0-9]{1,18}", f"{low} {high}")
        if sequence.get("idx") is None or not is_range or int(low) > int(high):
            clip.findings.deviation(sequence, "a sequence needs idx, and frames from min to max")
    return clip.text("clipName"), clip.text("file") or clip.text("sequence")


def _pipeline(opened: Opened, uuids: set[str]) -> Pipeline:
    findings, system = opened.findings, ""
    limits.AMF_TRANSFORMS.check(len(opened.children) - 1, opened.element.sourceline)
    _info(info := opened.open("pipelineInfo"), uuids)
    if info and (version := info.open("systemVersion")):
        system = ".".join(version.checked(tag, "[0-9]", "one digit") for tag, _ in version.children)
    steps: list[Step] = []
    location = None
    for tag, child in opened.children:
        if tag in _STAGES:
            with findings.catching(child):
                steps.append(_step(Opened(child, findings, opened.version)))
        elif tag == "workingLocation":
            Opened(child, findings, opened.version)
            if location is not None or opened.version == 1:
                findings.deviation(child, "version 2 has one workingLocation, and version 1 none")
            location = len(steps)
    if opened.version == 1 and opened.find("outputTransform") is None:
        findings.deviation(opened.element, "in version 1, a pipeline needs an outputTransform")
    pipeline = Pipeline(tuple(steps), system, location)
    meaning.check(pipeline, findings)
    return pipeline


def _step(opened: Opened) -> Step:
    stage, own = _STAGES[opened.tag], _reference(opened)
    step = Step(
        stage,
        _is_applied(opened),
        (own,) if own else (),
        description=opened.text("description"),
        line=opened.element.sourceline,
    )
    if stage == "looks":
        return _look(opened, step)
    forms = _NESTED[stage]
    given = {tag for tag, _ in opened.children if any(tag in form for form in forms)}
    if own and not given:
        return step
    if own or not (form := next((form for form in forms if set(form) == given), None)):
        choices = ", or ".join(" and ".join(form) for form in forms)
        raise ClfkpError(f"{opened.tag} needs either a transformId, file or uuid, or {choices}")
    return replace(step, references=tuple(_required(opened.all(tag)[0]) for tag in form))


def _is_applied(opened: Opened) -> bool:
    element, is_output = opened.element, opened.tag == "outputTransform"
    if (word := element.get("applied")) is None and is_output and not len(element.attrib):
        if opened.version > 1:
            opened.findings.deviation(element, "attribute applied is missing, and taken as false")
        return False
    if word is None or (applied := _BOOLEANS.get(word.strip().lower())) is None:
        raise ClfkpError(f'{opened.tag} needs applied="true" or applied="false"')
    if word.strip() not in _BOOLEANS:
        opened.findings.deviation(element, f"{quoted(word)} is spelt in lower case")
    return applied


def _reference(opened: Opened) -> Reference | None:
    kind = next((kind for kind in _KINDS if opened.find(kind) is not None), None)
    digest = opened.digest(is_checkable=kind in ("file", "uuid"))
    if kind is None or (element := opened.find(kind)) is None:
        return None
    if not (text := opened.uuid() if kind == "uuid" else opened.text(kind)) or len(text) > 4096:
        raise ClfkpError(f"{kind} is empty, or far too long", element.sourceline)
    digest = None if kind == "transformId" else digest
    return Reference(kind, text, opened.tag, digest, element.sourceline)


def _required(opened: Opened) -> Reference:
    if reference := _reference(opened):
        return reference
    raise ClfkpError(f"{opened.tag} needs a transformId, file or uuid", opened.element.sourceline)


def _look(opened: Opened, step: Step) -> Step:
    findings, element = opened.findings, opened.element
    if space := opened.open("cdlWorkingSpace"):
        into, out_of = (
            _required(e) if e else None for e in map(space.open, (TO_SPACE, FROM_SPACE))
        )
        step = replace(step, to_space=into, from_space=out_of)
    pointer = opened.find("ColorCorrectionRef", "ASC_CC_XML")
    if numbers := [(tag, child) for tag, child in opened.children if tag in _GRADE_TAGS]:
        if step.references or pointer is not None:
            raise ClfkpError("a lookTransform has either a CDL or a reference, not both")
        if len(numbers) == 1:
            findings.deviation(element, f"this CDL has only {numbers[0][0]}; the rest is neutral")
        source = NodeSource(element, Dialect(3, ""), findings)
        source.parts = numbers
        step = replace(step, grade=cdl.node_of(source))
    elif pointer is not None:
        if not (name := pointer.get("ref") or safe_xml.own_text(pointer).strip()):
            raise ClfkpError("the reference to a correction has no ref", pointer.sourceline)
        if not step.references and opened.version > 1:
            findings.deviation(pointer, "the reference to a correction lacks its file")
        step = replace(step, correction=name)
    elif not step.references:
        raise ClfkpError("a lookTransform needs a transformId, file or uuid, or a CDL")
    if (step.grade or step.correction) and not space:
        findings.deviation(element, "this CDL has no cdlWorkingSpace")
    elif space and not (step.grade or step.correction):
        if step.references[0].kind == "transformId":
            raise ClfkpError("a look that is given by its ID takes no cdlWorkingSpace")
        findings.deviation(element, "cdlWorkingSpace is for a CDL; here the file is run in it")
    return step
