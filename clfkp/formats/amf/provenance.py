"""What a chain remembers of the AMF that it came from, in its Info.

That marks it as a look in ACES2065-1, and lets a new AMF keep the same input and output.
"""

from clfkp.formats.amf.document import STAGE_TAGS, Document, Reference, Step
from clfkp.model import Element, ProcessList

_TAG = "AMF"
_HISTORY = ("history", "true")
_ENDS = ("input", "output")


def info_for(amf: Document) -> Element:
    pipeline = amf.pipeline
    has_history = amf.archived or any(s.applied for s in pipeline.steps if s.stage == "looks")
    ends = [
        Element(
            STAGE_TAGS[step.stage],
            tuple(Element(r.slot, (r.text,), (("by", r.kind),)) for r in step.references),
            (("applied", str(step.applied).lower()),),
        )
        for step in pipeline.steps
        if step.stage in _ENDS
    ]
    return Element("Info", (Element(_TAG, tuple(ends), (_HISTORY,) * bool(has_history)),))


def _record(chain: ProcessList) -> Element | None:
    return next((c for c in (chain.info.children if chain.info else ()) if c.tag == _TAG), None)


def is_from_amf(chain: ProcessList) -> bool:
    return _record(chain) is not None


def had_history(chain: ProcessList) -> bool:
    """Whether that AMF had applied looks or archived pipelines, which the chain lacks."""
    return (record := _record(chain)) is not None and _HISTORY in record.attributes


def end_of(chain: ProcessList, stage: str) -> Step | None:
    """That AMF's input or output transform."""
    record = _record(chain)
    for end in record.children if record else ():
        if end.tag == STAGE_TAGS[stage]:
            references = tuple(
                Reference(
                    "transformId" if ("by", "transformId") in r.attributes else "file",
                    r.text,
                    r.tag,
                )
                for r in end.children
            )
            return Step(stage, ("applied", "true") in end.attributes, references)
    return None
