"""An AMF's pipeline in a command's output."""

from typing import TypedDict

from clfkp.formats.amf.document import STAGE_TAGS, Document, Pipeline, Step

_LABELS = {"input": "Input", "looks": "Look", "output": "Output"}


class TransformFacts(TypedDict):
    stage: str
    applied: bool
    transform: str
    references: list[str]
    description: str


class PipelineFacts(TypedDict):
    amf_version: int
    aces_version: str
    uuid: str
    clip: str
    transforms: list[TransformFacts]
    working_location: int | None
    archived: list[list[TransformFacts]]


def _transforms(pipeline: Pipeline) -> list[TransformFacts]:
    return [
        TransformFacts(
            stage=step.stage,
            applied=step.applied,
            transform=str(step),
            references=[reference.text for reference in step.all_references],
            description=step.description,
        )
        for step in pipeline.steps
    ]


def pipeline_facts(amf: Document) -> PipelineFacts:
    return PipelineFacts(
        amf_version=amf.version,
        aces_version=amf.pipeline.aces_version,
        uuid=amf.uuid,
        clip=amf.clip,
        transforms=_transforms(amf.pipeline),
        working_location=amf.pipeline.working_location,
        archived=[_transforms(pipeline) for pipeline in amf.archived],
    )


def pipeline_rows(amf: Document) -> list[list[str]]:
    pipeline = amf.pipeline
    steps = [[_LABELS[step.stage], _line(step)] for step in pipeline.steps]
    if pipeline.working_location is not None:
        steps.insert(pipeline.working_location, ["", "(the working location: new work goes here)"])
    about = [
        f"version {amf.version}",
        pipeline.aces_version and f"ACES {pipeline.aces_version}",
        amf.uuid,
    ]
    rows = [["AMF", ", ".join(filter(None, about))], ["Clip", amf.clip], *steps]
    rows += [["Archived", f"{brief(old)} (never run)"] for old in amf.archived]
    return [row for row in rows if row[1]]


def _line(step: Step) -> str:
    return f"{step} ({'applied' if step.applied else 'to apply'})"


def brief(pipeline: Pipeline, stages: tuple[str, ...] = tuple(STAGE_TAGS)) -> str:
    return ", then ".join(map(str, pipeline.pending(stages))) or "nothing to apply"
