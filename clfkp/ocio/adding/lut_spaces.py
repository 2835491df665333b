"""Which of a config's colour spaces a LUT takes and gives."""

from collections.abc import Sequence

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.ocio import config_access
from clfkp.ocio.adding.choices import Choices
from clfkp.ocio.config_access import Config


class LutSpaces:
    def __init__(self, config: Config, choices: Choices) -> None:
        self._config = config
        stated = (choices.process_space, choices.input_space, choices.output_space)
        self._process, self._input, self._output = (
            name and config_access.require_space(config, name) for name in stated
        )

    def of(self, inputs: Sequence[str], outputs: Sequence[str]) -> tuple[str, str]:
        """From the options, or else from the LUT's descriptors."""
        described = [
            next(filter(None, (config_access.find_space(self._config, t) for t in texts)), None)
            for texts in (inputs, outputs)
        ]
        # Beside input and output spaces, the process space is that of the shots alone.
        process = None if self._input or self._output else self._process
        # One known space that is not the process space marks a camera LUT, wrongly described.
        if process and (described[0] == described[1] or {*described} == {None, process}):
            if inputs and outputs and described[0] != process:
                said = f"{quoted(inputs[0])} to {quoted(outputs[0])}"
                notify(f"taken for a look in {process}, though described as {said}")
            return process, process
        input_space, output_space = self._input or described[0], self._output or described[1]
        if input_space and output_space:
            return input_space, output_space
        side, texts = ("output", outputs) if input_space else ("input", inputs)
        known = (
            f"its descriptor {quoted(texts[0])} is not in the config"
            if texts
            else "it has no descriptor"
        )
        hint = config_access.near_matches(
            texts[0] if texts else "ACEScc", config_access.space_names(self._config)
        )
        if self._process:
            remedy = f"Its other space is {input_space or output_space}, so give"
        else:
            remedy = "Give --process-space for a look, or"
        raise ClfkpError(
            f"the {side} space is unknown: {known}. {remedy} --input-space and --output-space{hint}"
        )

    def of_shots(self, inputs: Sequence[str]) -> str:
        """`inputs` are the spaces that the LUTs take."""
        spaces = [self._process] if self._process else list(dict.fromkeys(inputs))
        if len(spaces) != 1:
            why = f"the LUTs take {' and '.join(spaces[:3])}" if spaces else "there is no show LUT"
            raise ClfkpError(f"the shots' space is unknown, as {why}; give --process-space")
        if self._config.getColorSpace(spaces[0]).isData():
            notify(f"{quoted(spaces[0])} is data, so nothing is converted to it before a grade")
        return spaces[0]
