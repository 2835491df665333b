"""A config's conversions between colour spaces, as nodes."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import PyOpenColorIO as OCIO

from clfkp import baking, evaluate
from clfkp.baking.request import Baking
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.notices import collected, notify
from clfkp.model import LUT1D, LUT3D, Node, ProcessList, Range
from clfkp.model.levels import names_in
from clfkp.model.signal import Signal
from clfkp.ocio import config_access, surround
from clfkp.ocio.config_access import Transform, translating_errors
from clfkp.ocio.transforms import stand_in
from clfkp.signals.spaces import Spaces, evaluator, is_display_side

# A cube samples linear light badly, so what must be baked goes by the first of these that exists.
_LOG_SPACES = ("ACEScct", "compositing_log", "color_timing")
_LOG_SPAN = (0.0, 1.3)  # the most of such a space that a cube covers; in ACEScct, up to 8,500


class SpaceBook:
    """A config's spaces, and the conversions that have been worked out so far."""

    def __init__(self, config: Any = None) -> None:
        config = config_access.DEFAULT_BASE if config is None else config
        if isinstance(config, OCIO.Config):
            self.config, self.title = config, config.getName() or "in memory"
        elif isinstance(config, str | os.PathLike):
            self.config = config_access.config_to_read(config)
            self.title = self.config.getName() or os.path.basename(config)
        else:
            raise ClfkpError(f"expected a config or its path, not {type(config).__name__}")
        self._spaces = Spaces(self.config)
        self._known: dict[tuple[str, str, str | None], tuple[list[Node], list[Problem]]] = {}

    def require(self, name: str) -> str:
        """The proper name of a space that holds colours."""
        space = config_access.require_space(self.config, name)
        if self.config.getColorSpace(space).isData():
            raise ClfkpError(f"{quoted(space)} holds data, so no colours convert to or from it")
        return space

    def find(self, descriptors: Sequence[str]) -> str | None:
        found = (config_access.find_space(self.config, name) for name in names_in(descriptors))
        return next(filter(None, found), None)

    def near_matches(self, text: str) -> str:
        return config_access.near_spaces(self.config, text)

    def are_one(self, first: Sequence[str], second: Sequence[str]) -> bool:
        """Whether two lists of descriptors name the same space."""
        named = [{self.find([text]) for text in texts} for texts in (first, second)]
        return bool(named[0] & named[1] - {None})

    def crosses(self, source: str, target: str) -> bool:
        """Whether one is a scene space and the other a display's."""
        return self._is_display(source) != self._is_display(target)

    def conversion(self, source: str, target: str, view: str | None) -> list[Node]:
        """Between proper names. Warnings say what is sampled or clipped."""
        if (key := (source, target, view)) not in self._known:
            with translating_errors(), collected() as notices:
                nodes = self._convert(source, target, view)
            if nodes:
                nodes[0] = replace(nodes[0], descriptions=(f"From {source} to {target}",))
            self._known[key] = nodes, notices
        nodes, notices = self._known[key]
        for notice in notices:
            cause = f"from {source} to {target}: {notice.cause}"
            notify(cause, topic=cause)
        return list(nodes)

    def warn_of_highlights(
        self, source: str, target: str, lut: ProcessList, view: str | None
    ) -> None:
        """Scene light that reaches a video LUT with no view to tame it."""
        is_scene_light = self._signal(source).is_scene
        is_tamed = view and self.crosses(source, target)
        is_video_table = self._signal(target).kind == "video" and any(map(_clips, lut.nodes))
        if is_scene_light and is_video_table and not is_tamed:
            notify(
                f"the LUT covers {target} only, so it clips scene colours that are brighter than "
                "white or outside that gamut",
                topic="highlights",
            )

    def _is_display(self, space: str) -> bool:
        return is_display_side(self.config.getColorSpace(space))

    def _signal(self, space: str) -> Signal:
        return self._spaces.signal(space) or Signal()

    def _convert(self, source: str, target: str, view: str | None) -> list[Node]:
        if source == target:
            return []
        if not self.crosses(source, target):
            view = None
        elif self._is_display(source):
            self._warn_of_inverting(source, target, view)
        elif not view:
            default = quoted(self.config.getDefaultSceneToDisplayViewTransform().getName())
            cures = (f'; for a tone map, give --view "{name}"' for name in self._views(target))
            notify(f"with no --view, the config's default, {default}, is used{next(cures, '')}")
        whole = self._transform(source, target, view)
        if not self._needs_a_cube(whole):
            return self._nodes(whole, source, target)
        start, end = self._sampled_in(source), self._sampled_in(target)
        middle = self._transform(start, end, view)
        return [
            *self._convert(source, start, None),
            *self._nodes(middle, start, end, stands_for_light=start != source),
            *self._convert(end, target, None),
        ]

    def _transform(self, source: str, target: str, view: str | None) -> Transform:
        if not view:
            return OCIO.ColorSpaceTransform(source, target)
        is_inverse = self._is_display(source)
        scene, signal = (target, source) if is_inverse else (source, target)
        views = self._views(signal)
        view = config_access.require_name(view, views, f"view for {quoted(signal)} that is named")
        display, shown = views[view]
        steps = [OCIO.DisplayViewTransform(scene, display, view)]
        group = OCIO.GroupTransform([*steps, OCIO.ColorSpaceTransform(shown, signal)])
        if is_inverse:
            group.setDirection(OCIO.TRANSFORM_DIR_INVERSE)
        return group

    def _views(self, signal: str) -> dict[str, tuple[str, str]]:
        """The views that give this space, or failing that any: each one's display and space."""
        config = self.config
        found = [
            (view, (display, shown))
            for display in config.getDisplaysAll()
            for view in config_access.all_views(config, display)
            if (shown := self._shown(display, view))
        ]
        fitting = [(view, place) for view, place in found if place[1] == signal] or found
        views: dict[str, tuple[str, str]] = {}
        for view, place in fitting:
            views.setdefault(view, place)
        return views

    def _shown(self, display: str, view: str) -> str | None:
        name = config_access.display_space(self.config, display, view)
        space = config_access.find_space(self.config, name)
        return space if space and self._is_display(space) else None

    def _warn_of_inverting(self, source: str, target: str, view: str | None) -> None:
        if not view:
            raise ClfkpError(
                f"from the display space {quoted(source)} back to the scene space {quoted(target)} "
                f"needs a --view to invert, such as {', '.join(map(quoted, self._views(source)))}"
            )
        back = evaluator(self.config.getProcessor(self._transform(source, target, view)))
        notify(
            f"inverting the view brings back only what this display shows: its white becomes "
            f"{back(np.ones((1, 3)))[0, 1]:.4g}, and colours that were clipped stay so. The result "
            "looks right only through that view"
        )

    def _needs_a_cube(self, transform: Transform) -> bool:
        def is_a_node(step: Transform) -> bool:
            if isinstance(step, OCIO.Lut3DTransform):
                return bool(step.getDirection() == OCIO.TRANSFORM_DIR_FORWARD)
            if isinstance(step, OCIO.MatrixTransform | OCIO.CDLTransform):
                return True
            if surround.is_surround(step):
                return True
            return not OCIO.Config.CreateRaw().getProcessor(step).hasChannelCrosstalk()

        return not all(map(is_a_node, self.config.getProcessor(transform).createGroupTransform()))

    def _sampled_in(self, space: str) -> str:
        """The space in which a cube should meet this one."""
        if self._is_display(space) or self._signal(space).is_encoded:
            return space
        for name in _LOG_SPACES:
            log = config_access.find_space(self.config, name)
            if not log or self._signal(log).kind != "log" or self.crosses(space, log):
                continue
            if not self._needs_a_cube(OCIO.ColorSpaceTransform(space, log)):
                return log
        return space

    def _nodes(
        self, transform: Transform, source: str, target: str, stands_for_light: bool = False
    ) -> list[Node]:
        """A log space that `stands_for_light` has to cover more than a camera's 0–1."""
        asked = Baking()
        if stands_for_light:
            reach = evaluate.responsive_range(evaluator(self.config.getProcessor(transform)))
            low, high = np.clip(reach, *_LOG_SPAN).tolist()
            asked = Baking(shaper="linear", input_range=(low, high))
        chain = stand_in(transform, self.config, asked, (source, target))
        if chain.original:
            baking.announce_bake(chain)
        own = (node for node in chain.nodes if node.name != surround.NAME)
        if any(map(_clips, own)) and not (chain.original and chain.cubes):
            notify("the config's own conversion clamps, or holds a table with ends, and is kept so")
        return list(chain.nodes)


def _clips(node: Node) -> bool:
    if isinstance(node, Range):
        return node.style == "Clamp"
    return isinstance(node, LUT3D) or (isinstance(node, LUT1D) and not node.half_domain)
