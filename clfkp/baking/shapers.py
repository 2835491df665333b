"""Curves that bring values into a cube's 0–1, each with its way back."""

import math
from dataclasses import dataclass

import numpy as np

from clfkp.baking.request import InputRange
from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.evaluate.probes import Transform, responsive_range
from clfkp.evaluate.program import Program
from clfkp.model import LUT1D, Exponent, ExponentParams, Log, LogParams, Node, Range
from clfkp.signals.scene import SCENE_TOP
from clfkp.signals.shape import SIGNAL_TOP, is_light

LOG_RANGE = (-0.0069, SCENE_TOP)  # ACEScct's

_TOE_END = 2.0**-7
_NEGATIVE_SHARE = 0.05  # of a cube's cells, for light below zero
_ENDLESS = 2048  # a transform that responds to more has no end of its own
_POWER = (ExponentParams(10, 0.9),)


@dataclass(frozen=True)
class Shaper:
    nodes: tuple[Node, ...] = ()
    back: tuple[Node, ...] = ()

    @property
    def inverse(self) -> Transform:
        return Program(self.back)


NO_SHAPER = Shaper()
# Close to a logarithm, but the same on both sides of zero: for light that is far out of gamut.
MIRRORED = Shaper(
    (Exponent("monCurveMirrorRev", _POWER),), (Exponent("monCurveMirrorFwd", _POWER),)
)


def linear_shaper(low: float, high: float) -> Shaper:
    if (low, high) == (0, 1):
        return NO_SHAPER
    return Shaper((Range(low, high, 0, 1),), (Range(0, 1, low, high),))


def log_shaper(low: float, high: float, toe_end: float | None = None) -> Shaper:
    """A curve like ACEScct, stretched so that the range just fills 0–1."""
    toe_end = toe_end or max(min(_TOE_END, high / 256), -low / 4, low)
    start = math.log2(toe_end) + (low - toe_end) / (toe_end * math.log(2))
    if high <= toe_end:
        raise ClfkpError("a log shaper needs an input range that is mostly positive")
    stops = math.log2(high) - start
    params = (LogParams(2.0, 1 / stops, -start / stops, lin_side_break=toe_end),)
    return Shaper((Log("cameraLinToLog", params),), (Log("cameraLogToLin", params),))


def scene_shaper(low: float, high: float, size: int) -> Shaper:
    """A log shaper that puts 0 and 1 on nodes, since that is where transforms bend.

    Its toe is chosen to suit, and only the sign of `low` counts.
    """
    below = math.ceil(_NEGATIVE_SHARE * (size - 1)) if low < 0 else 0
    cells, over = size - 1 - below, math.log2(high)
    under = 1 / math.log(2) - math.log2(_TOE_END)  # the way from 0 to 1, in stops
    if cells < 8 or over < 1:
        return log_shaper(max(low, LOG_RANGE[0]), high)
    cell = over / max(round(cells * over / (under + over)), 1)
    toe_end = 2 ** (1 / math.log(2) + over - cells * cell)
    return log_shaper(-below * cell * toe_end * math.log(2), high, toe_end)


def straight_shaper(low: float, high: float, size: int) -> Shaper:
    """Nodes that are spaced by stops, with a straight line from each to the next.

    A cube behind it interpolates in linear light, so it can hold linear output.
    """
    step = 2.0 ** math.ceil(math.log2(high / (limits.HOST_CURVE - 4096)))
    inputs = scene_shaper(low, high, size).inverse(np.linspace(0, 1, size).repeat(3).reshape(-1, 3))
    knots = np.rint(inputs[:, 0] / step)  # on the curve's own entries
    zero = int(abs(inputs[:, 0]).argmin())
    for place in range(zero + 1, size):
        knots[place] = max(knots[place], knots[place - 1] + 1)
    for place in range(zero - 1, -1, -1):
        knots[place] = min(knots[place], knots[place + 1] - 1)
    entries = knots[0] + np.arange(limits.HOST_CURVE)  # as many as hosts resample a curve to
    curve = np.interp(entries, knots, np.linspace(0, 1, size))
    scaling = linear_shaper(entries[0] * step, entries[-1] * step)
    return Shaper((*scaling.nodes, LUT1D(curve)), (LUT1D(knots * step),))


def shaper_for(span: InputRange) -> Shaper:
    """A log shaper for what can only be linear light, else a linear one."""
    return log_shaper(*span) if is_light(*span) else linear_shaper(*span)


def usable_range(transform: Transform) -> InputRange:
    """The range that a transform responds to, with sensible ends where it has none."""
    low, high = responsive_range(transform)
    if high <= SIGNAL_TOP:
        return (min(low, 0) if low > -SIGNAL_TOP else 0), max(high, 1)
    start = low if low > -high / 100 > -10 else LOG_RANGE[0]
    return start, high if high < _ENDLESS else SCENE_TOP
