"""What a transform's own values tell of its signals. They give a kind, and never a camera."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clfkp.base.arrays import Array, identity_table
from clfkp.evaluate.probes import Transform, greys
from clfkp.model.signal import OVERSHOOT, Evidence, Signal
from clfkp.signals.vocabulary import signal_named

SIGNAL_TOP = 4.0  # no encoded signal goes higher, so what does is light

_STEPS = 256
_MID_GREY = 0.42  # on a display
_NUDGE = 1 / 32
# A camera LUT is steep and colourful at mid grey, and flat below the camera's black. A look is not.
_LOG_SLOPE, _LOG_GAIN, _LOG_TOE, _LOG_GREYS = 1.55, 2.0, 0.1, (0.28, 0.56)
_VIDEO_SLOPE, _VIDEO_GAIN, _VIDEO_TOE = 1.45, 1.5, 0.1
_COLOURLESS = 0.05
# Log encodings put black at 0.06 to 0.13, and a display's white at 0.55 to 0.8. PQ puts 1,000 nits
# at 0.75. Wider bounds would catch faded looks too, which costs bytes but no quality.
_LIFTED_BLACK, _LOW_WHITE, _PQ_WHITE = 0.05, 0.85, 0.76
_GRADED_TINT = 0.15  # a white further from neutral than this was dimmed for effect
_FLAT_SLOPE = 1.3  # from log, a rendering for a display is steeper


def is_light(low: float, high: float) -> bool:
    """Whether values that run so far can only be linear light."""
    return high > max(SIGNAL_TOP, -4 * low)


def _measured(kind: str, basis: str) -> Signal:
    signal = Signal() if kind == "unknown" else signal_named("", kind)
    assert signal is not None
    return replace(signal, basis=basis, evidence=Evidence.MEASURED)


@dataclass(frozen=True)
class Shape:
    transform: Transform
    has_cube: bool  # a grade of a few formulas looks the same on any signal

    def _run(self, colours: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.transform(colours), posinf=1e9, neginf=-1e9).astype(float)

    def _levels(self, inputs: Array | list[float]) -> Array:
        return np.asarray(self._run(greys(np.asarray(inputs))).mean(axis=1))

    @cached_property
    def _ramp(self) -> Array:
        return self._levels(np.linspace(0, 1, _STEPS + 1))

    @cached_property
    def _grey(self) -> float:
        """The input at which greys pass a display's mid grey; NaN if they never rise through it."""
        passing = np.flatnonzero((self._ramp[:-1] < _MID_GREY) & (self._ramp[1:] >= _MID_GREY))
        return (passing[0] + 0.5) / _STEPS if len(passing) else np.nan

    @cached_property
    def _slope(self) -> float:
        return float(
            np.diff(self._levels([self._grey - _NUDGE, self._grey + _NUDGE]))[0] / 2 / _NUDGE
        )

    @cached_property
    def _gain(self) -> float:
        """Of colour around mid grey."""
        tints = np.array([[1, -1, 0], [0, 1, -1], [-1, 0, 1]]) * _NUDGE / 2
        changes = self._run(self._grey + tints) - self._run(self._grey - tints)
        changes -= changes.mean(axis=1, keepdims=True)
        return float(np.linalg.norm(changes) / np.linalg.norm(2 * tints))

    def takes(self) -> Signal | None:
        black, grey, half, white, double, bright = self._levels([0, 0.18, 0.5, 1, 2, 16])
        rises = min(double - white, bright - double) > 0.002 * abs(bright - black)
        if rises and grey - black > 0.3 * (white - black) and 0 < bright < SIGNAL_TOP * white:
            return _measured("scene-linear", "it compresses inputs far above 1")
        if white > max(SIGNAL_TOP, 8 * half):
            return _measured("log", "its output doubles at even steps of the input")
        if np.isnan(self._grey):
            return None
        toe = abs(self._levels([0.06])[0] - black) / 0.06
        figures = f"at mid grey, contrast is {self._slope:.1f} and colour gains {self._gain:.1f}"
        is_rendering = self._slope >= _LOG_SLOPE and not _COLOURLESS < self._gain < _LOG_GAIN
        if is_rendering and toe < _LOG_TOE and _LOG_GREYS[0] < self._grey < _LOG_GREYS[1]:
            return _measured("log", f"{figures}, as in a camera LUT")
        is_gentle = self._slope <= _VIDEO_SLOPE and self._gain <= _VIDEO_GAIN
        if is_gentle and toe >= _VIDEO_TOE and self.has_cube and abs(bright - double) < OVERSHOOT:
            return _measured("video", f"{figures}, as in a look")
        return None

    def gives(self, takes: Signal, is_described: bool) -> Signal | None:
        """`is_described` says that the output has a name, though not one that we know."""
        inputs = identity_table(9)
        outputs = self._run(inputs**6 * 256 if takes.kind == "scene-linear" else inputs)
        low, high = outputs.min(), outputs.max()
        span = f"outputs run from {low:.3g} to {high:.3g}"
        ramp = np.einsum("iiic->ic", outputs)
        if ramp.max() > SIGNAL_TOP:
            return _measured("scene-linear", f"{span}, as only light does")
        if not -OVERSHOOT <= low <= high <= 1 + OVERSHOOT:
            return _measured("unknown", f"{span}, beyond 0–1")
        black, white = (ramp[pick(ramp.sum(axis=1))] for pick in (np.argmin, np.argmax))
        levels = f"black is at {black.mean():.2f} and white at {white.mean():.2f}"
        is_neutral, is_lifted = np.ptp(white) <= _GRADED_TINT, black.mean() >= _LIFTED_BLACK
        if is_neutral and white.mean() <= (_LOW_WHITE if is_lifted else _PQ_WHITE):
            # A faded or dimmed look has such levels too, so only a scene's input settles it.
            kind = "log" if is_lifted and takes.is_scene else "unknown"
            like = "log" if is_lifted else "PQ or log"
            return _measured(kind, f"{levels}, which looks like {like} output")
        if takes.kind == "log" and self._slope < _FLAT_SLOPE and not is_described:
            kind = "log" if is_lifted else "unknown"
            return _measured(kind, "it adds no contrast to log, which looks like log or HDR output")
        if takes.is_scene or takes.kind == "video":
            return _measured("video", f"{levels}, as on a display")
        return None
