"""Adding LUTs to a config: as looks, or as colour spaces, each with a view."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass

import PyOpenColorIO as OCIO

from clfkp import evaluate
from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.formats.clf import writer
from clfkp.formats.common.text import one_line
from clfkp.model import LUT3D, ProcessList
from clfkp.model.process_list import check_chain
from clfkp.ocio import config_access
from clfkp.ocio.config_access import Config, Transform

LUT_FOLDER = "luts"


@dataclass(frozen=True)
class Spaces:
    """What the caller says of the LUTs' colour spaces, and where their views go."""

    process_space: str | None = None
    input_space: str | None = None
    output_space: str | None = None
    display: str | None = None
    view: str | None = None


@dataclass(frozen=True)
class Entry:
    """What one LUT became. `kind` is "look" or "colour space"; its view has the same `name`."""

    source: str
    name: str
    kind: str
    input_space: str
    output_space: str
    display: str
    file: str
    resampling_error: float | None = None  # the largest ΔE2000


def config_names(sources: Iterable[str]) -> dict[str, str]:
    """A name for each LUT: its file's, with its folders where they are needed to tell two apart."""
    short = {source: _harmless(source.rpartition("/")[2]) for source in sources}
    if not short:
        raise ClfkpError(f"there are no LUTs in {sources!r}")
    uses = Counter(name.lower() for name in short.values())
    names = {s: name if uses[name.lower()] == 1 else _harmless(s) for s, name in short.items()}
    owners: dict[str, str] = {}
    for source, name in names.items():
        if (other := owners.setdefault(name.lower(), source)) != source:
            raise ClfkpError(
                f"{quoted(other)} and {quoted(source)} would both be named {quoted(name)}"
            )
        if name != source.rpartition("/")[2]:
            notify(f"{quoted(source, 200)} is named {quoted(name, 200)} in the config")
    return names


def _harmless(name: str) -> str:
    """OpenColorIO splits at , : and |, takes a leading + or - for a direction, expands $ and %."""
    return re.sub(r'^[+-]|[,:|$%"]', "_", one_line(name)) or "_"


def file_name(name: str, digest: str) -> str:
    """OpenColorIO caches LUTs by path for the whole process, so the content is part of the name."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', letters).strip('_')[:60] or 'lut'}-{digest[:16]}.clf"


def loadable_clf(chain: ProcessList) -> tuple[bytes, float | None]:
    """CLF that OpenColorIO can load, and the ΔE2000 that it cost to make it so."""
    check_chain(chain)
    if any(getattr(node, "size", 0) > limits.OCIO_CURVE for node in chain.nodes):
        raise ClfkpError(f"OpenColorIO loads 1D tables of at most {limits.OCIO_CURVE:,} entries")
    if all(cube.size <= limits.OCIO_LATTICE for cube in chain.cubes):
        return writer.write(chain), None
    smaller = chain.with_nodes(
        evaluate.bake(ProcessList((node,)), limits.OCIO_LATTICE, shaper="none").nodes[0]
        if isinstance(node, LUT3D) and node.size > limits.OCIO_LATTICE
        else node
        for node in chain.nodes
    )
    error = evaluate.chain_difference(chain, smaller)
    notify(f"resampled to OpenColorIO's limit of 129³, with {error}")
    return writer.write(smaller), error.max_delta_e


class Extension:
    """A config that is being added to."""

    def __init__(self, config: Config, spaces: Spaces) -> None:
        self.config = config
        if spaces.process_space and (spaces.input_space or spaces.output_space):
            raise ClfkpError("give a process space, or input and output spaces, but not both")
        stated = (spaces.process_space, spaces.input_space, spaces.output_space)
        self._process, self._input, self._output = (
            s and config_access.require_space(config, s) for s in stated
        )
        self._displays = list(config.getDisplaysAll())
        self._stated_display = spaces.display and config_access.require_name(
            spaces.display, self._displays, "display"
        )
        self._display = self._stated_display or config.getDefaultDisplay()
        self._views = {
            display: config_access.all_views(config, display) for display in self._displays
        }
        wanted_view = spaces.view or config.getDefaultView(self._display)
        self._view = config_access.require_name(
            wanted_view, self._views.get(self._display, []), "view"
        )
        self._active_views = list(config.getActiveViews())
        self._active_displays = list(config.getActiveDisplays())
        self._added_views: list[str] = []
        if LUT_FOLDER not in config.getSearchPaths():
            config.addSearchPath(LUT_FOLDER)

    def add(self, source: str, name: str, file: str, descriptors: Sequence[Sequence[str]]) -> Entry:
        """`descriptors` are the LUT's for its input, then for its output."""
        config = self.config
        input_space, output_space = self._spaces(*descriptors)
        is_look = input_space == output_space
        display = self._display if is_look else self._display_for(output_space)
        taken = {
            "look": config.getLook(name),
            "colour space, alias or role": config.getColorSpace(name),
            "named transform": config.getNamedTransform(name),
            "view": any(name.lower() == view.lower() for view in self._views.get(display, ())),
        }
        if kinds := [kind for kind, found in taken.items() if found]:
            raise ClfkpError(
                f"the config already has a {kinds[0]} named {quoted(name)}; rename the LUT"
            )

        lut = OCIO.FileTransform(file)
        if is_look:
            config.addLook(OCIO.Look(name, input_space, lut))
            self._add_look_view(name)
        else:
            self._add_space(name, input_space, output_space, lut)
            config.addDisplayView(display, name, name, "")
        self._added_views.append(name)
        kind = "look" if is_look else "colour space"
        return Entry(source, name, kind, input_space, output_space, display, f"{LUT_FOLDER}/{file}")

    def finish(self) -> None:
        """Where the base lists what is active, hosts would not show the additions otherwise."""
        if self._active_views:
            for view in self._added_views:
                self.config.addActiveView(view)
        if self._active_displays:
            for display in self.config.getDisplaysAll():
                if display not in self._displays:
                    self.config.addActiveDisplay(display)
        self.config.validate()

    def _spaces(self, inputs: Sequence[str], outputs: Sequence[str]) -> tuple[str, str]:
        described = [
            next(filter(None, (config_access.find_space(self.config, t) for t in texts)), None)
            for texts in (inputs, outputs)
        ]
        # One known space that is not the process space marks a camera LUT, wrongly described.
        fits_a_look = described[0] == described[1] or {*described} == {None, self._process}
        if self._process and fits_a_look:
            if inputs and outputs and described[0] != self._process:
                said = f"{quoted(inputs[0])} to {quoted(outputs[0])}"
                notify(f"taken for a look in {self._process}, though described as {said}")
            return self._process, self._process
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
            texts[0] if texts else "ACEScc", config_access.space_names(self.config)
        )
        if self._process:
            remedy = f"Its other space is {input_space or output_space}, so give"
        else:
            remedy = "Give --process-space for a look, or"
        raise ClfkpError(
            f"the {side} space is unknown: {known}. {remedy} --input-space and --output-space{hint}"
        )

    def _add_look_view(self, name: str) -> None:
        config, place = self.config, (self._display, self._view)
        config.addDisplayView(
            self._display,
            name,
            viewTransform=config.getDisplayViewTransformName(*place),
            displayColorSpaceName=config_access.display_space(config, *place),
            looks=_joined_looks(name, config.getDisplayViewLooks(*place)),
            ruleName=config.getDisplayViewRule(*place),
        )

    def _display_for(self, space: str) -> str:
        """The LUT's output is shown as it is, so it needs a display that expects that space."""
        if self._stated_display:
            return self._stated_display
        for display, views in self._views.items():
            shown = (
                config_access.find_space(
                    self.config, config_access.display_space(self.config, display, v)
                )
                for v in views
            )
            if space in shown:
                return display
        return _harmless(space)

    def _add_space(self, name: str, input_space: str, output_space: str, lut: Transform) -> None:
        camera = self.config.getColorSpace(input_space)
        steps = [lut]
        if (encode := camera.getTransform(OCIO.COLORSPACE_DIR_FROM_REFERENCE)) is not None:
            steps.insert(0, encode)
        elif (decode := camera.getTransform(OCIO.COLORSPACE_DIR_TO_REFERENCE)) is not None:
            steps.insert(0, encode := deepcopy(decode))
            encode.setDirection(OCIO.GetInverseTransformDirection(decode.getDirection()))
        space = OCIO.ColorSpace(camera.getReferenceSpaceType(), name, family="LUTs")
        space.setDescription(f"{input_space} through a LUT to {output_space}")
        if self.config.getMajorVersion() > 1:
            space.setEncoding(self.config.getColorSpace(output_space).getEncoding())
        space.setTransform(OCIO.GroupTransform(steps), OCIO.COLORSPACE_DIR_FROM_REFERENCE)
        self.config.addColorSpace(space)


def _joined_looks(name: str, existing: str) -> str:
    """The look before the view's own, in each of that list's fallbacks."""
    return " | ".join(
        f"{name}, {option.strip()}".removesuffix(", ") for option in existing.split("|")
    )
