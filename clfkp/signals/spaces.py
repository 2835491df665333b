"""What a config's colour spaces hold."""

from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import PyOpenColorIO as OCIO

from clfkp.base.arrays import Array, Transform, greys
from clfkp.model.signal import Evidence, Signal
from clfkp.signals.vocabulary import TYPICAL, kinds_in, signal_named

STUDIO = "ocio://studio-config-latest"
# Its file error is no subclass of its other one, and its messages may quote invalid UTF-8.
OCIO_ERRORS = (OCIO.Exception, OCIO.ExceptionMissingFile, UnicodeError)

_ENCODINGS = {"sdr-video": "video", "hdr-video": "hdr", "edr-video": "hdr"} | {
    kind: kind for kind in (*TYPICAL, "data")
}
_GREYS = np.array([0, 0.05, 0.18, 0.5, 0.75, 1])
_WHITES = (0.9, 1.1)  # wide enough for legal range and for cinema's headroom
_VIDEO_EXPONENTS = (0.3, 0.7)
# Over these greys the exponent of Rec.709's curve varies by 13%; a tone map's, by 50% or more.
_MOST_BEND = 1.2
_LINEAR_WITHIN = 0.02
_STOPS = 0.18 * 4.0 ** np.arange(-1, 3)
_EVEN_STOPS = 1.4  # a log gives each of those steps the same share, within this ratio


def evaluator(processor: Any) -> Transform:
    """A processor as a function on arrays, with none of OpenColorIO's approximations."""
    exact = processor.getOptimizedCPUProcessor(OCIO.OPTIMIZATION_NONE)

    def run(rgb: Array) -> Array:
        # Alpha is given, since versions differ in what they assume for it.
        opaque = np.ones((*np.shape(rgb)[:-1], 4), np.float32)
        opaque[..., :3] = rgb
        exact.applyRGBA(opaque.reshape(-1))
        return np.ascontiguousarray(opaque[..., :3])

    return run


def is_display_side(holder: Any) -> bool:
    """For a colour space or a view transform."""
    return bool(holder.getReferenceSpaceType() == OCIO.REFERENCE_SPACE_DISPLAY)


@cache
def studio() -> "Spaces":
    return Spaces(OCIO.Config.CreateFromFile(STUDIO))


class Spaces:
    """Older configs have no encodings, and a space that says "video" may be filmic. So what a
    curve does is measured, on greys."""

    def __init__(self, config: Any) -> None:
        self.config = config
        self._curves: dict[str, str | None] = {}

    def signal(self, name: str) -> Signal | None:
        """Of the space with this name, alias or role."""
        space = self.config.getColorSpace(name.strip()) if name.isprintable() else None
        if space is None:
            return None
        proper = str(space.getName())
        kind = "data" if space.isData() else _ENCODINGS.get(space.getEncoding())
        named = next(iter(kinds_in(proper)), None)
        if kind is None:
            kind = named if named == "hdr" else self._curve(proper) or named
        if is_display_side(space):
            kind = {"scene-linear": "display-linear", None: "video"}.get(kind, kind)
        signal = (signal_named(proper, kind) if kind else None) or Signal()
        like = proper if signal.like and studio().config.getColorSpace(proper) else signal.like
        return replace(signal, space=proper, like=like, evidence=Evidence.STATED)

    def is_display_space(self, name: str) -> bool:
        space = self.config.getColorSpace(name)
        return is_display_side(space) and not space.isData()

    def is_video(self, name: str) -> bool:
        """Whether it is scene light under a monitor's curve, with white at the top."""
        return self._curve(name) == "video"

    def is_linear(self, name: str) -> bool:
        return self._curve(name) == "scene-linear"

    @cached_property
    def linear_space(self) -> Any:
        """The config's scene-linear space, or else its reference; None if it has neither."""
        names = self.config.getColorSpaceNames(
            OCIO.SEARCH_REFERENCE_SPACE_SCENE, OCIO.COLORSPACE_ALL
        )
        role = self.config.getColorSpace(OCIO.ROLE_SCENE_LINEAR)
        ways = OCIO.COLORSPACE_DIR_TO_REFERENCE, OCIO.COLORSPACE_DIR_FROM_REFERENCE
        spaces = map(self.config.getColorSpace, names)
        references = [s for s in spaces if all(s.getTransform(way) is None for way in ways)]
        found = (s for s in filter(None, [role, *references]) if not s.isData())
        return next((space for space in found if not is_display_side(space)), None)

    def _curve(self, name: str) -> str | None:
        if name not in self._curves:
            space = self.config.getColorSpace(name)
            is_scene = self.linear_space and not (space.isData() or is_display_side(space))
            way = is_scene and OCIO.ColorSpaceTransform(self.linear_space.getName(), name)
            self._curves[name] = self.curve_of(way) if way else None
        return self._curves[name]

    def curve_of(self, transform: Any) -> str | None:
        """The kind of signal that a transform makes of scene light; None for a rendering."""
        try:
            run = evaluator(self.config.getProcessor(transform))
        except OCIO_ERRORS:
            return None
        black, *middle, white = run(greys(_GREYS))[:, 1]
        with np.errstate(all="ignore"):
            exponents = np.log((np.array(middle) - black) / (white - black)) / np.log(_GREYS[1:-1])
            steps = np.diff(run(greys(_STOPS))[:, 1])
        if _WHITES[0] < white < _WHITES[1] and max(exponents) < _MOST_BEND * min(exponents):
            if abs(exponents.mean() - 1) < _LINEAR_WITHIN:
                return "scene-linear"
            if _VIDEO_EXPONENTS[0] < exponents.mean() < _VIDEO_EXPONENTS[1]:
                return "video"
        return "log" if 0 < steps.max() < _EVEN_STOPS * steps.min() else None

    def conversion(self, source: str, target: str) -> Transform:
        return evaluator(self.config.getProcessor(source, target))

    def view(self, source: str, display: str) -> tuple[Transform, str]:
        """A display's first view, and its name."""
        name = next(iter(self.config.getViews(OCIO.VIEW_SHARED, display)))
        transform = OCIO.DisplayViewTransform(source, display, name)
        return evaluator(self.config.getProcessor(transform)), str(name)
