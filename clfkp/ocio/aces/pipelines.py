"""An AMF's pipeline as a chain: every transform of some stages that is not yet applied.

ACES2065-1 lies between the steps, so a look's file takes and gives that.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.notices import collected, notify
from clfkp.formats.amf.document import (
    INVERSE_RRT,
    RRT,
    TO_SPACE,
    Pipeline,
    Reference,
    Step,
)
from clfkp.formats.amf.meaning import leaves_aces
from clfkp.formats.format_options import STAGE_RUNS, STAGES, ReadOptions
from clfkp.model import ASC_CDL, ProcessList
from clfkp.ocio import transforms
from clfkp.ocio.aces import pieces, transform_ids
from clfkp.ocio.aces.pieces import Piece
from clfkp.ocio.aces.transform_ids import ACES, STANDARD_INVERSE_RRT, STANDARD_RRT, Found

_SPACE_SLOTS = ("inputTransform", "toCdlWorkingSpace", "fromCdlWorkingSpace")


@dataclass(frozen=True)
class Resolver:
    pipeline: Pipeline
    options: ReadOptions
    # The chain in the file that was found for a reference, if one was; or in a step's correction.
    file: Callable[[Reference], ProcessList | None]
    correction: Callable[[Step], ASC_CDL]

    def chain(self, stages: Sequence[str]) -> ProcessList:
        found, problems = self._pieces(stages)
        if problems:
            *others, last = dict.fromkeys(problems)
            raise ClfkpError([*others, replace(last, cause=f"{last.cause}; {self._way_out()}")])
        chain = pieces.joined(found, self.options.size, self.options.for_config)
        output = self.pipeline.of("output")
        if not found and output and output.applied:  # the pixels have left ACES
            return replace(chain, input_descriptors=(), output_descriptors=())
        return chain

    def problems(self, stages: Sequence[str]) -> list[Problem]:
        """Why those cannot be run, found without baking."""
        return self._pieces(stages)[1]

    def _pieces(self, stages: Sequence[str]) -> tuple[list[Piece], list[Problem]]:
        found: list[Piece] = []
        problems: list[Problem] = []
        for step in self.pipeline.pending(stages):
            try:
                found += self._look(step) if step.stage == "looks" else self._end(step)
            except ClfkpError as error:
                problems += [
                    p if p.file else replace(p, line=p.line or step.line) for p in error.problems
                ]
        return found, problems

    def _way_out(self) -> str:
        with collected():
            sound = {stage for stage in STAGES if not self.problems([stage])}
        runs: list[tuple[str, ...]] = []
        for run in STAGE_RUNS:  # the longest first
            is_new = not any(set(run) <= set(longer) for longer in runs)
            if is_new and set(run) <= sound and self.pipeline.pending(run):
                runs.append(run)
        choices = " or ".join(f"--stages {','.join(run)}" for run in runs)
        if not runs:
            return "other --stages have nothing that would work"
        return f"{choices} would work, with ACES2065-1 in place of the rest"

    def _end(self, step: Step) -> list[Piece]:
        """An input or an output."""
        rendering = next((r for r in step.references if r.slot in (RRT, INVERSE_RRT)), None)
        if not rendering:
            return [self._piece(step.references[0], step)]
        [device] = (reference for reference in step.references if reference is not rendering)
        is_whole, piece = self._standard(device), self._piece(device, step)
        if rendering.text in (STANDARD_RRT, STANDARD_INVERSE_RRT) and (
            is_whole or not self.file(rendering)
        ):
            if device.kind != "transformId":
                raise self._unknown(rendering, "by itself is")
            if not is_whole:
                notify(f"the CLF for {device} is taken to include {rendering}", device.line)
            return [piece]
        own = self._piece(rendering, step)
        if is_whole:
            raise ClfkpError(f"OpenColorIO has {device} only with the standard RRT", device.line)
        return [own, piece] if step.stage == "output" else [piece, own]

    def _look(self, step: Step) -> list[Piece]:
        style = "Fwd" if step.correction or step.grade else ""
        if style:
            style += "" if self.options.cdl_clamp else "NoClamp"
            grade = step.grade or self.correction(step)
            piece = Piece((grade if grade.style == style else replace(grade, style=style),))
        else:
            piece = self._piece(step.references[0], step)
        if space := step.to_space or step.from_space:
            into = self._piece(step.to_space or space, step, into_space=True)
            return [into, piece, self._piece(step.from_space or space, step)]
        if style or step.references[0].text.lower().endswith((".cc", ".ccc", ".cdl")):
            if not (name := self.options.process_space):
                raise ClfkpError("this CDL has no working space, so needs --process-space")
            return pieces.around(piece, transform_ids.require_space(name, self.options.config))
        return [piece]

    def _standard(self, reference: Reference) -> Found | None:
        is_id = reference.kind == "transformId"
        return transform_ids.find(reference.text, self.options.config) if is_id else None

    def _piece(self, reference: Reference, step: Step, into_space: bool = False) -> Piece:
        """A working space's reference may be either way's, so `into_space` says which is meant."""
        leaves = into_space or step.stage == "output"
        if found := self._standard(reference):
            is_space = reference.slot in _SPACE_SLOTS
            return pieces.of_found(found, leaves, inverted=is_space and into_space)
        if not (chain := self.file(reference)):
            raise self._unknown(reference, "is")
        is_named = reference.kind == "transformId" and reference.slot in _SPACE_SLOTS
        goes_in = leaves_aces(reference.text) if is_named else reference.slot == TO_SPACE
        if goes_in != into_space:
            inverse = transforms.to_transform(chain)
            return pieces.of_found(Found(inverse), leaves, inverted=True)
        piece = pieces.of_chain(chain)
        if reference.slot != "lookTransform":
            return replace(piece, takes=(ACES,)) if leaves else replace(piece, gives=(ACES,))
        if not (step.to_space or step.from_space):
            _doubt_descriptors(chain, reference)
        return replace(piece, takes=(ACES,), gives=(ACES,))

    def _unknown(self, reference: Reference, verb: str) -> ClfkpError:
        cause = (
            f"the transform ID {quoted(reference.text, 300)} {verb} not in OpenColorIO's studio "
            "configs or built-in transforms, in --config, or in a CLF of --transforms"
        )
        return ClfkpError(cause, reference.line)


def _doubt_descriptors(chain: ProcessList, reference: Reference) -> None:
    for text in (*chain.input_descriptors[:1], *chain.output_descriptors[:1]):
        if (found := transform_ids.find_space(text)) and found.space != ACES:
            cause = f"{reference} is run in {ACES}, though its descriptor says {quoted(text)}"
            return notify(cause, reference.line, topic="look space")
