"""Which of a config's colour spaces a LUT takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import PyOpenColorIO as OCIO

from clfkp import signals
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.model import ProcessList
from clfkp.model.levels import LEGAL_LEVELS, Label, names_in, renamed, scalings_in
from clfkp.model.signal import Signal
from clfkp.ocio import config_access
from clfkp.ocio.aces.shot_grades import are_aces_looks
from clfkp.ocio.aces.transform_ids import Registry
from clfkp.ocio.config_access import Config, Transform
from clfkp.ocio.config_additions.choices import Choices
from clfkp.signals.vocabulary import is_other_input


@dataclass(frozen=True)
class Sides:
    """A LUT's spaces, and that of the shots' grades before it."""

    input: str
    output: str
    shots: str
    stated: tuple[str | None, str | None] = (None, None)  # as options, which may name the levels


class LutSpaces:
    def __init__(self, config: Config, choices: Choices) -> None:
        self._config, self._has_shots = config, bool(choices.shots)
        self._spaces = signals.Spaces(config)
        stated = (choices.process_space, choices.input_space, choices.output_space)
        self._process, self._input, self._output = (
            name and config_access.require_space(config, Label.of(name).name) for name in stated
        )
        are_amfs = choices.shots and are_aces_looks(choices.shots.values())
        self._of_shots = Registry(config).aces if are_amfs else self._process
        self._stated = stated[1] or stated[0], stated[2] or stated[0]

    def of(self, lut: ProcessList) -> Sides:
        """From the options, or else from the LUT's descriptors or its vendor's tag."""
        inputs = lut.input_descriptors
        said = None if self._described(inputs) else signals.said_input(lut)
        if said and said.space and not (names_in(inputs) or self._process or self._input):
            inputs = (said.space,)
        source, target = self._pair(inputs, lut.output_descriptors, said)
        if said and (fed := self._spaces.signal(source)) and is_other_input(said, fed):
            notify(
                f"the config feeds it {source}, but its input is {said.title} ({said.basis}); "
                "give its own spaces as --input-space and --output-space",
                topic="config's input",
            )
        return Sides(source, target, (self._has_shots and self._of_shots) or source, self._stated)

    def _described(self, texts: Sequence[str]) -> str | None:
        found = (config_access.find_space(self._config, name) for name in names_in(texts))
        return next(filter(None, found), None)

    def _pair(
        self, inputs: Sequence[str], outputs: Sequence[str], said: Signal | None
    ) -> tuple[str, str]:
        described = [self._described(inputs), self._described(outputs)]
        # Beside input and output spaces, the process space is that of the shots alone.
        process = None if self._input or self._output else self._process
        # One known space that is not the process space marks a camera LUT, wrongly described.
        if process and (described[0] == described[1] or {*described} == {None, process}):
            if inputs and outputs and described[0] != process:
                both = f"{quoted(inputs[0])} to {quoted(outputs[0])}"
                notify(f"taken for a look in {process}, though described as {both}", topic="look")
            return process, process
        input_space, output_space = self._input or described[0], self._output or described[1]
        if input_space and output_space:
            overridden = [
                f"--{side}-space {quoted(used)} overrides its descriptor {quoted(own)}"
                for side, used, own in (
                    ("input", input_space, described[0]),
                    ("output", output_space, described[1]),
                )
                if own and own != used
            ]
            if overridden:
                is_recast = input_space == output_space and described[0] != described[1]
                cause = ", and ".join(overridden) + (", so it becomes a look" if is_recast else "")
                notify(cause, topic="descriptors")
            return input_space, output_space
        side, texts = ("output", names_in(outputs)) if input_space else ("input", names_in(inputs))
        known = (
            f"its descriptor {quoted(texts[0])} is not in the config"
            if texts
            else "it has no descriptor"
        )
        hint = config_access.near_spaces(self._config, texts[0]) if texts else ""
        if said and not texts:
            hint = f". Its input is {said.title}: {said.basis}"
        elif not texts and config_access.find_space(self._config, "ACEScct"):
            hint = ", as in --process-space ACEScct" * (not self._process)
        if self._process:
            remedy = f"Its other space is {input_space or output_space}, so give"
        else:
            remedy = "Give --process-space for a look, or"
        raise ClfkpError(
            f"the {side} space is unknown: {known}. {remedy} --input-space and --output-space{hint}"
        )

    def of_shots(self, inputs: Sequence[str]) -> str:
        """`inputs` are the spaces that the LUTs take."""
        spaces = [self._of_shots] if self._of_shots else list(dict.fromkeys(inputs))
        if len(spaces) != 1:
            why = f"the LUTs take {' and '.join(spaces[:3])}" if spaces else "there is no show LUT"
            raise ClfkpError(f"the shots' space is unknown, as {why}; give --process-space")
        if self._config.getColorSpace(spaces[0]).isData():
            notify(f"{quoted(spaces[0])} is data, so nothing is converted to it before a grade")
        return spaces[0]


def lut_steps(file: str, sides: Sides, lut: ProcessList) -> list[Transform]:
    """The LUT, between scalings on each side that is described as legal range."""
    inputs, outputs = map(renamed, (lut.input_descriptors, lut.output_descriptors), sides.stated)
    return [
        *_scalings("input", sides.input, inputs, OCIO.TRANSFORM_DIR_FORWARD),
        OCIO.FileTransform(file),
        *_scalings("output", sides.output, outputs, OCIO.TRANSFORM_DIR_INVERSE),
    ]


def _scalings(
    side: str, space: str, texts: Sequence[str], direction: OCIO.TransformDirection
) -> list[Transform]:
    """Forward is from full to legal. A matrix does not clamp, and version 1 configs have it too."""
    count = scalings_in(texts)
    cause = f"its {side} is in legal range"
    if count and "legal" in space.lower():
        notify(f"{cause}, and {quoted(space)} is taken to be so too", topic="levels")
        count -= 1
    elif count:
        notify(f"{cause}, so the config scales it to match {quoted(space)}", topic="levels")
    black, white = LEGAL_LEVELS
    scaling = OCIO.MatrixTransform.Scale([white - black] * 3 + [1])
    scaling.setOffset([black] * 3 + [0])
    scaling.setDirection(direction)
    return [scaling] * count
