"""What happens to a grey ramp: tints where it was neutral, and falls where it rose."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate.probes import greys, halfs
from clfkp.evaluate.program import Program
from clfkp.evaluate.quick_colour import quick_differences
from clfkp.model import LUT3D, Node

HALF_CODE = 0.5 / 1023  # the most that a ramp may fall, or gain in tint
_STEPS = 8192  # at least; between two of them a steep table moves by less than the margins
_NOISE = 1e-6  # a smaller fall in the source is float32's doing


def ramp(nodes: Sequence[Node], steps: int = _STEPS) -> Array:
    """Grey inputs in rising order: 0 to 1 through the first cube's nodes, and whatever else the
    nodes before it bring within its reach."""
    head = list(takewhile(lambda node: not isinstance(node, LUT3D), nodes))
    cells = getattr(nodes[len(head)], "size", 2) - 1 if len(head) < len(nodes) else 1
    levels = np.linspace(0, 1, cells * -(-steps // cells) + 1, dtype=np.float32)
    if 0 < len(head) < len(nodes):
        arriving = np.nan_to_num(Program(head)(greys(wide := halfs()))).clip(0, 1)
        moves = (arriving[1:] != arriving[:-1]).any(axis=1)
        wide = wide[np.r_[moves, False] | np.r_[False, moves]]
        if steps < _STEPS and len(wide):  # evenly along their way through the cube
            way = np.r_[0, abs(np.diff(arriving, axis=0)).max(axis=1).cumsum()]
            return greys(
                np.interp(np.linspace(0, way[-1], len(levels)), way, halfs()).clip(
                    wide[0], wide[-1]
                )
            )
        levels = np.sort(np.concatenate([levels, wide]))
    return greys(levels)


def tint(colours: Array) -> Array:
    """How far each colour's highest channel is above its lowest."""
    r, g, b = colours.T
    return np.asarray(np.maximum(np.maximum(r, g), b) - np.minimum(np.minimum(r, g), b))


def is_neutral(colours: Array) -> Array:
    """Up to twice the promise's half a code, so that no judge's rounding decides a case."""
    return tint(colours) <= 2 * HALF_CODE


def tint_gains(aims: Array, actuals: Array) -> Array:
    """Where the aim is neutral: the actual tint, beyond the aim's and beyond half a code."""
    return np.where(is_neutral(aims), tint(actuals) - np.maximum(tint(aims), HALF_CODE), 0)


class Falls(NamedTuple):
    """For each step of a ramp, in one channel."""

    depths: Array  # below the highest value since the aim last fell
    starts: Array  # the step that had that value


def falls(aims: Array, actuals: Array) -> Falls:
    """A dip in the aim that is too brief for a coarser ramp to show does not end a stretch."""
    aims, actuals = (np.nan_to_num(a, posinf=0, neginf=0).astype(float) for a in (aims, actuals))
    padded = np.concatenate([aims[[0, 0, 0]], aims, aims[[-1, -1]]])
    falling = (aims < padded[2:-3] - _NOISE) & (padded[5:] < padded[:-5] - _NOISE)
    stretches = np.cumsum(falling)

    def below_peak(values: Array) -> Array:
        # Complex numbers are ordered by their real part first, so each stretch starts afresh.
        return np.asarray(np.maximum.accumulate(stretches + 1j * values).imag - values)

    depths = below_peak(actuals)
    starts = np.maximum.accumulate(np.where(depths == 0, np.arange(len(depths)), 0))
    return Falls(depths - below_peak(aims), starts)


class Faults(NamedTuple):
    """The worst that becomes of a ramp."""

    delta_e: float
    fall: float
    tint: float  # where the aim is neutral
    tint_gain: float

    @classmethod
    def of(cls, aims: Array, actuals: Array) -> "Faults":
        return cls(
            float(quick_differences(aims, actuals).max()),
            max(float(falls(aims[:, c], actuals[:, c]).depths.max()) for c in range(3)),
            float(tint(actuals)[is_neutral(aims)].max(initial=0)),
            float(tint_gains(aims, actuals).max()),
        )
