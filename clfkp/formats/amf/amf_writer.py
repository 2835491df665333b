"""Writing a Document as AMF version 2."""

import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from clfkp.formats.amf.document import (
    ALGORITHMS,
    NAMESPACES,
    STAGE_TAGS,
    Document,
    Reference,
    Step,
)
from clfkp.formats.common.numbers import format_numbers
from clfkp.formats.common.safe_xml import escape
from clfkp.formats.common.stages import join_lines
from clfkp.formats.grades import cdl_writer
from clfkp.model import ASC_CDL

Lines = Iterator[str]


def write(document: Document) -> bytes:
    """Its UUIDs and times are always new."""
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    body = [*_block("aces:amfInfo", _info(document.description, now))]
    if document.clip:
        clip = [_leaf("aces:clipName", document.clip), _leaf("aces:file", document.media)]
        body += _block("aces:clipId", clip)
    numbers = zip(
        ("major", "minor", "patch"), document.pipeline.aces_version.split("."), strict=True
    )
    version = _block("aces:systemVersion", (_leaf(f"aces:{k}Version", n) for k, n in numbers))
    pipeline = [*_block("aces:pipelineInfo", [*_info("", now), *version])]
    for step in document.pipeline.steps:
        applied = f' applied="{str(step.applied).lower()}"'
        pipeline += _block(f"aces:{STAGE_TAGS[step.stage]}", _step(step), applied)
    body += _block("aces:pipeline", pipeline)
    attributes = f' xmlns:aces="{NAMESPACES[2]}" xmlns:cdl="{cdl_writer.NAMESPACE}" version="2.0"'
    root = _block("aces:acesMetadataFile", body, attributes)
    return join_lines(['<?xml version="1.0" encoding="UTF-8"?>', *root])


def _leaf(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"


def _block(tag: str, lines: Iterable[str], attributes: str = "") -> Lines:
    yield f"<{tag}{attributes}>"
    yield from (f"    {line}" for line in lines)
    yield f"</{tag}>"


def _info(description: str, now: str) -> Lines:
    if description:
        yield _leaf("aces:description", description)
    times = (_leaf(f"aces:{event}DateTime", now) for event in ("creation", "modification"))
    yield from _block("aces:dateTime", times)
    yield _leaf("aces:uuid", uuid.uuid4().urn)


def _step(step: Step) -> Lines:
    if step.description:
        yield _leaf("aces:description", step.description)
    if ends := [end for end in (step.to_space, step.from_space) if end]:
        yield from _block("aces:cdlWorkingSpace", (line for end in ends for line in _nested(end)))
    if step.grade:
        yield from _grade(step.grade)
    for reference in step.references:
        is_own = reference.slot == STAGE_TAGS[step.stage]
        yield from _reference(reference) if is_own else _nested(reference)


def _nested(reference: Reference) -> Lines:
    return _block(f"aces:{reference.slot}", _reference(reference))


def _reference(reference: Reference) -> Lines:
    if digest := reference.digest:
        yield _leaf("aces:hash", str(digest), f' algorithm="{ALGORITHMS[digest.algorithm]}"')
    yield _leaf(f"aces:{reference.kind}", reference.text)


def _grade(node: ASC_CDL) -> Lines:
    sop = {"cdl:Slope": node.slope, "cdl:Offset": node.offset, "cdl:Power": node.power}
    yield from _block("cdl:SOPNode", (_leaf(tag, format_numbers(*v)) for tag, v in sop.items()))
    yield from _block("cdl:SatNode", [_leaf("cdl:Saturation", repr(node.saturation))])


def bundle(document: Document, files: dict[str, bytes]) -> bytes:
    """An AMF and the files that go beside it, as the one output of a job. XML has no NUL."""
    named = (part for name, data in files.items() for part in (name.encode(), data))
    return b"\0".join([write(document), *named])


def unbundled(data: bytes) -> tuple[bytes, dict[str, bytes]]:
    amf, *rest = data.split(b"\0")
    return amf, {name.decode(): file for name, file in zip(rest[::2], rest[1::2], strict=True)}
