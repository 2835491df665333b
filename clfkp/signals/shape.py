"""What a transform's own values tell of its signals. They give a kind, and never a camera."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clfkp.base.arrays import Array, identity_table
from clfkp.evaluate.probes import Transform, greys, scatter
from clfkp.model.signal import OVERSHOOT, Evidence, Signal
from clfkp.signals.crosstalk import Crosstalk
from clfkp.signals.vocabulary import signal_named

SIGNAL_TOP = 4.0  # no encoded signal goes higher, so what does is light
DISPLAY_GREY = 0.42  # where a display shows mid grey

_STEPS = 256
_GREYS = greys(np.linspace(0, 1, _STEPS + 1))
_NUDGE = 1 / 32
_SURELY_LOG, _SURELY_VIDEO = 3.5, -2.5  # scores; between them the shape does not tell
_LIKELY_LOG, _AS_LIGHT = 2, 1.1  # a lower score will do, with this much swamping
_NEUTRAL_LOG = 1  # and a lower one still with neutral greys, which strong looks seldom have
# How many times better than any other an encoding must explain the crosstalk: to settle the input
# alone, and to settle it where the score cannot.
_PROOF, _SUPPORT = 3, 1.7
_DOUBT = 4  # the weight of a lesser advantage, against video
_MID_GREYS = 0.3, 0.55  # where encodings have it
_LEAST_RISE, _MOST_FALL = 0.25, 0.15  # of greys, in a LUT whose shape can be read
_STEEP, _PRINT_SLOPE = 1.95, 2.3  # at mid grey: steeper than looks for video, and as a print
_DENSE = 0.7  # no primary of a print is lighter
_COLOURLESS = 0.05
_LINEAR_TOE = 0.2  # a share of the rise, in the first sixteenth, that may be a gamma's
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
            outputs = self.transform(colours).astype(float)
        is_finite = np.isfinite(outputs).all()
        return outputs if is_finite else np.nan_to_num(outputs, posinf=1e9, neginf=-1e9)

    @cached_property
    def _has_greys(self) -> bool:
        """A NaN among them would pass for black, and so for a toe, a fall or a low white."""
        with np.errstate(all="ignore"):
            return not np.isnan(self.transform(_GREYS)).any()

    def _levels(self, inputs: Array | list[float]) -> Array:
        return np.asarray(self._run(greys(np.asarray(inputs))).mean(axis=1))

    @cached_property
    def _ramp(self) -> Array:
        return np.asarray(self._run(_GREYS).mean(axis=1))

    @cached_property
    def _grey(self) -> float | None:
        """The input at which greys pass a display's mid grey, if they ever rise through it."""
        passing = np.flatnonzero(
            (self._ramp[:-1] < DISPLAY_GREY) & (self._ramp[1:] >= DISPLAY_GREY)
        )
        return (passing[0] + 0.5) / _STEPS if len(passing) else None

    @cached_property
    def _slope(self) -> float:
        """At mid grey, or 0 without one."""
        if self._grey is None:
            return 0
        return float(
            np.diff(self._levels([self._grey - _NUDGE, self._grey + _NUDGE]))[0] / 2 / _NUDGE
        )

    @cached_property
    def _rise(self) -> float:
        return float(self._ramp.max() - self._ramp[0])

    @cached_property
    def _is_rising(self) -> bool:
        fall = (np.maximum.accumulate(self._ramp) - self._ramp).max()
        return bool(self._rise >= _LEAST_RISE and fall <= _MOST_FALL)

    def _shares(self, colours: Array) -> Array:
        """Outputs, from 0 at black's to 1 at the lightest grey's."""
        return np.asarray((self._run(colours) - self._ramp[0]) / self._rise).clip(0, 1)

    def _swamping(self, grey: float) -> float:
        """How much less a dark channel counts beside two bright ones than in a dark grey.

        A camera LUT mixes its channels as light, where a few stops leave nothing of the dark one.
        """
        dark = np.eye(3)

        def effect(colours: Array) -> float:
            change = self._shares(colours + 0.08 * dark) - self._shares(colours)
            return float(abs(change).sum(axis=1).mean() + 0.003)

        beside_bright = effect(grey + 0.3 - 0.4 * dark)
        return float(np.log(effect(np.full((3, 3), grey - 0.1)) / beside_bright))

    def _keeps_colour(self) -> bool:
        pale = self._run(0.35 + 0.2 * np.eye(3))
        chroma = pale - pale.mean(axis=1, keepdims=True)
        return bool(np.ptp(chroma - chroma.mean(axis=0), axis=1).min() > _COLOURLESS)

    def _is_neutral(self) -> bool:
        """Whether it keeps greys grey, and colours coloured."""
        middle = self._run(greys(np.linspace(0.2, 0.8, 7)))
        return bool(np.ptp(middle, axis=1).max() < 0.003 and self._keeps_colour())

    def _crosstalk(self) -> Crosstalk:
        """Nothing can be told of a monochrome look, whose mix of channels is a matter of taste."""
        if not self._keeps_colour() or not self._is_rising:
            return Crosstalk(1, 1, 1)
        return Crosstalk.of(self._run, float(np.clip(self._grey or DISPLAY_GREY, *_MID_GREYS)))

    def _is_conversion(self) -> bool:
        """Whether it keeps greys grey and their middle straight, as from one log to another."""
        bends = np.diff(self._levels([0.4, 0.5, 0.6, 0.7]), 2)
        return bool(abs(bends).max() < 0.006 and self._is_neutral())

    def _is_print(self) -> bool:
        """Whether it is as steep as print film is from a negative's log, and its dyes as dense."""
        primaries = self._shares(np.eye(3))
        is_dense = primaries.max() < _DENSE and np.ptp(primaries, axis=1).min() > _DENSE / 3
        return bool(is_dense and self._slope > _PRINT_SLOPE)

    def _log_score(self) -> float:
        """The log of the odds that the input is log and not video; 0 where nothing tells.

        The weights are a logistic fit to camera LUTs and creative looks.
        """
        if not self._is_rising:
            return 0
        rising, inputs = np.maximum.accumulate(self._ramp), np.linspace(0, 1, _STEPS + 1)
        curve = (rising - rising[0]) / self._rise
        if (toe := curve[_STEPS // 16]) > _LINEAR_TOE:
            return 0
        # The inputs at which greys have made these shares of their rise.
        dark, grey, light, bright, highlight, top = np.interp(
            [0.05, DISPLAY_GREY, 0.6, 0.8, 0.9, 0.97], curve + 1e-6 * inputs, inputs
        )
        shoulder = np.clip((top - bright) / (bright - grey), 0.3, 1.3)
        colours = scatter(2048)
        lift = (self._shares(colours) - np.interp(colours, inputs, curve)).mean()
        return float(
            1.9 * self._swamping(grey)
            - 2.5 * np.log(toe + 0.002)  # Nothing lies below a camera's black,
            - 50.4 * dark  # but shadows start soon after it, unlike those of a crushed look.
            + 44.3 * light
            - 33.6 * highlight  # Several stops of highlights are left,
            + 6.2 * shoulder  # and they roll off slowly.
            + 14.6 * self._shares(np.eye(3)).mean()  # A full channel is burnt out,
            - 39.1 * lift  # though colours in general are no lighter than the curve makes them.
            - 17.2
        )

    def takes(self) -> Signal | None:
        if not self._has_greys:
            return None
        black, grey, half, white, double, bright = self._levels([0, 0.18, 0.5, 1, 2, 16])
        rises = min(double - white, bright - double) > 0.002 * abs(bright - black)
        if rises and grey - black > 0.3 * (white - black) and 0 < bright < SIGNAL_TOP * white:
            return _measured("scene-linear", "it compresses inputs far above 1")
        if white > max(SIGNAL_TOP, 8 * half):
            return _measured("log", "its output doubles at even steps of the input")
        score = self._log_score()
        if (
            score > _SURELY_LOG
            or (score > _LIKELY_LOG and self._grey and self._swamping(self._grey) > _AS_LIGHT)
            or (score > _NEUTRAL_LOG and self._is_neutral())
            or (score and self._is_print())
        ):
            return _measured("log", "its toe, shoulder and colours are a camera LUT's")
        crosstalk = self._crosstalk()
        if crosstalk.for_log > (_SUPPORT if score and score > _SURELY_VIDEO else _PROOF):
            return _measured("log", "it mixes channels as light, decoded from a log")
        if crosstalk.for_gamma > _PROOF and score < _LIKELY_LOG:
            return _measured("video", "it mixes channels as light, decoded from a gamma")
        is_look = self.has_cube and abs(bright - double) < OVERSHOOT and self._slope <= _STEEP
        score += _DOUBT * np.log(max(crosstalk.for_log, 1))
        if score < _SURELY_VIDEO and is_look and not self._is_conversion():
            return _measured("video", "it uses the whole input range, as a look for video does")
        return None

    def gives(self, takes: Signal, is_described: bool) -> Signal | None:
        """`is_described` says that the output has a name, though not one that we know."""
        if not self._has_greys:
            return None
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
        is_flat = self._grey is not None and self._slope < _FLAT_SLOPE
        if takes.kind == "log" and is_flat and not is_described:
            kind = "log" if is_lifted else "unknown"
            return _measured(kind, "it adds no contrast to log, which looks like log or HDR output")
        if takes.is_scene or takes.kind == "video":
            return _measured("video", f"{levels}, as on a display")
        return None
