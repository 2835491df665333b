"""What a pipeline must be beyond its structure: in order, and with IDs that suit their places."""

import re
from itertools import pairwise

from clfkp.base.errors import Problem, quoted
from clfkp.formats.amf.document import (
    FROM_SPACE,
    ID_PREFIX,
    INVERSE_RRT,
    RRT,
    STAGE_TAGS,
    TO_SPACE,
    Pipeline,
    Reference,
    Step,
)
from clfkp.formats.clf.findings import Findings

_CONVERSIONS = ("ACEScsc", "CSC")
# The types of ID that each element takes, and then those that are misplaced there yet plain.
_TYPES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "inputTransform": (("IDT", "Input", *_CONVERSIONS), ("InvODT", "InvRRTODT", "InvOutput")),
    "inverseOutputTransform": (("InvRRTODT", "InvOutput"), ("InvODT",)),
    "inverseOutputDeviceTransform": (("InvODT",), ()),
    INVERSE_RRT: (("InvRRT",), ()),
    "lookTransform": (("LMT", "Look"), ("InvLMT", "InvLook")),
    TO_SPACE: (_CONVERSIONS, ("IDT", "Input")),
    FROM_SPACE: (_CONVERSIONS, ("IDT", "Input")),
    "outputTransform": (("RRTODT", "Output"), ("ODT",)),
    RRT: (("RRT",), ()),
    "outputDeviceTransform": (("ODT",), ()),
}
_KNOWN_TYPES = {name for proper, misplaced in _TYPES.values() for name in proper + misplaced}
_ID = re.compile(rf"{ID_PREFIX}v(1\.5|2\.0):\w+\.\S+")
_CONVERSION = re.compile(r".*:(?:ACEScsc|CSC)\.\w+\.(?:ACES_to_([^.]+)|([^.]+)_to_ACES)\.a\d.*")


def leaves_aces(transform_id: str) -> bool:
    """Whether an ID names the way from ACES2065-1 into a colour space, not the way back."""
    return ".ACES_to_" in transform_id


def check(pipeline: Pipeline, findings: Findings) -> None:
    in_order = sorted(pipeline.steps, key=lambda step: list(STAGE_TAGS).index(step.stage))
    for before, step in pairwise(in_order):
        if step.applied and not before.applied:
            cause = f"this is applied, though the {STAGE_TAGS[before.stage]} before it is not"
            findings.deviations.append(Problem(cause, step.line))
    for step in pipeline.steps:
        _check_working_space(step, findings)
        for reference in step.all_references:
            if reference.kind == "transformId":
                _check_slot(reference, step, findings)
                _check_version(reference, step, pipeline.aces_version, findings)


def _check_slot(reference: Reference, step: Step, findings: Findings) -> None:
    name, slot, line = quoted(str(reference), 200), reference.slot, reference.line
    proper, misplaced = _TYPES[slot]
    if not _ID.fullmatch(reference.text):
        findings.deviations.append(Problem(f"{name} is not of the form {ID_PREFIX}v2.0:…", line))
    elif reference.id_type not in proper:
        is_wrong = reference.id_type in _KNOWN_TYPES and reference.id_type not in misplaced
        found = findings.errors if is_wrong and not step.applied else findings.deviations
        found.append(Problem(f"{slot} takes an ID of type {' or '.join(proper)}, not {name}", line))
    elif _CONVERSION.fullmatch(reference.text) and leaves_aces(reference.text) != (
        slot == TO_SPACE
    ):
        cause = f"{name} runs the wrong way for {slot}, so stands for its inverse"
        findings.deviations.append(Problem(cause, line))


def _check_version(reference: Reference, step: Step, system: str, findings: Findings) -> None:
    match = _ID.fullmatch(reference.text)
    if match and system[:1] in ("1", "2") and (major := match[1][0]) != system[0]:
        # Only the rendering changed between the two.
        found = findings.deviations if step.stage == "output" else findings.remarks
        cause = f"{quoted(str(reference), 200)} is of ACES {major}, and systemVersion is {system}"
        found.append(Problem(cause, reference.line))


def _check_working_space(step: Step, findings: Findings) -> None:
    ends = [_CONVERSION.fullmatch(end.text) for end in (step.to_space, step.from_space) if end]
    spaces = [match[1] or match[2] for match in ends if match]
    if len(set(spaces)) > 1:
        cause = f"the working space is entered as {spaces[0]}, but left as {spaces[1]}"
        findings.deviations.append(Problem(cause, step.line))
