"""What an AMF says: a clip's pipeline, as steps that refer to their transforms."""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, Self

from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.formats.grades.shots import cdl_line
from clfkp.model import ASC_CDL

NAMESPACES = {1: "urn:ampas:aces:amf:v1.0", 2: "urn:ampas:aces:amf:v2.0"}
ID_PREFIX = "urn:ampas:aces:transformId:"
ALGORITHMS = {
    "sha256": "http://www.w3.org/2001/04/xmlenc#sha256",
    "sha1": "http://www.w3.org/2000/09/xmldsig#sha1",
    "md5": "http://www.w3.org/2001/04/xmldsig-more#md5",
}
STAGE_TAGS = {"input": "inputTransform", "looks": "lookTransform", "output": "outputTransform"}
TO_SPACE, FROM_SPACE = "toCdlWorkingSpace", "fromCdlWorkingSpace"
RRT, INVERSE_RRT = "referenceRenderingTransform", "inverseReferenceRenderingTransform"

Kind = Literal["transformId", "file", "uuid"]


@dataclass(frozen=True)
class Digest:
    algorithm: str  # as hashlib calls it
    value: bytes

    @classmethod
    def of(cls, data: bytes, algorithm: str = "sha256") -> Self:
        return cls(algorithm, hashlib.new(algorithm, data, usedforsecurity=False).digest())

    def __str__(self) -> str:
        return base64.b64encode(self.value).decode()


@dataclass(frozen=True)
class Reference:
    """One transform, by its ID, its file, or the id of a CLF. `slot` is the element that has it."""

    kind: Kind
    text: str
    slot: str
    digest: Digest | None = None
    line: int | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.text.removeprefix(ID_PREFIX)

    @property
    def id_type(self) -> str:
        return id_type(self.text)

    def check_hash(self, data: bytes, file: str) -> None:
        if self.digest and Digest.of(data, self.digest.algorithm) != self.digest:
            cause = f"the {self.digest.algorithm} hash of {quoted(file, 200)} is not the AMF's"
            raise ClfkpError(f"{cause}: the file has changed since, or is another", self.line)


@dataclass(frozen=True)
class Step:
    """An input, look or output transform: its `references` in order, or else an inline `grade`."""

    stage: str
    applied: bool = False
    references: tuple[Reference, ...] = ()
    grade: ASC_CDL | None = None
    correction: str | None = None  # the id of a grade in a CDL file
    to_space: Reference | None = None
    from_space: Reference | None = None
    description: str = field(default="", compare=False)
    line: int | None = field(default=None, compare=False)

    def __str__(self) -> str:
        parts = [str(reference) for reference in self.references]
        if self.grade:
            parts = [f"CDL {cdl_line(self.grade)}"]
        elif self.correction:
            parts = [" of ".join([f"CDL {quoted(self.correction)}", *parts])]
        space = self.from_space or self.to_space
        return " + ".join(parts) + (f" in {space}" if space else "")

    @property
    def all_references(self) -> list[Reference]:
        return [r for r in (self.to_space, *self.references, self.from_space) if r]


@dataclass(frozen=True)
class Pipeline:
    steps: tuple[Step, ...]
    aces_version: str = ""
    working_location: int | None = None  # the number of steps before it

    def of(self, stage: str) -> Step | None:
        return next((step for step in self.steps if step.stage == stage), None)

    def pending(self, stages: Iterable[str]) -> list[Step]:
        return [s for stage in stages for s in self.steps if s.stage == stage and not s.applied]


@dataclass(frozen=True)
class Document:
    """Deviations fail validation, and remarks do not. Reading warns of both."""

    pipeline: Pipeline
    version: int = 2
    uuid: str = ""
    description: str = ""
    clip: str = ""
    media: str = ""
    archived: tuple[Pipeline, ...] = ()
    deviations: tuple[Problem, ...] = ()
    remarks: tuple[Problem, ...] = ()


def id_type(transform_id: str) -> str:
    """Such as IDT or Output."""
    return transform_id.rpartition(":")[2].partition(".")[0]


def bare_uuid(text: str) -> str:
    """The form in which two are compared."""
    return text.strip().lower().removeprefix("urn:uuid:").strip("{}")
