"""What happens to a grey ramp: tints where it was neutral, and falls where it rose."""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate.probes import greys, halfs
from clfkp.evaluate.program import Program
from clfkp.evaluate.quick_colour import Gauge
from clfkp.model import LUT3D, Node

HALF_CODE = 0.5 / 1023  # the most that a ramp may fall, or gain in tint
# At least so many steps in all, and in each cell: time against what an error can do in one step.
_STEPS, _STEPS_A_CELL = 8192, 256
_SUBSTEPS = 16  # of a step in which the aim could slip through neutral unseen
_NOISE = 2.5e-7  # of a value: a smaller fall in the aim is float32's doing
_GENTLE = 2e-6  # a smaller fall in one step might pass for flat
_DELTA_E = Gauge("de2000")


def _entrance(nodes: Sequence[Node]) -> tuple[int, Array, Array]:
    """The first cube's number of cells a side; then, if nodes come before it, the greys of any
    brightness that they move through it, and how far along each has come."""
    head = list(takewhile(lambda node: not isinstance(node, LUT3D), nodes))
    cells = getattr(nodes[len(head)], "size", 2) - 1 if len(head) < len(nodes) else 1
    if not 0 < len(head) < len(nodes):
        return cells, np.empty(0, np.float32), np.empty(0)
    arriving = np.nan_to_num(Program(head)(greys(levels := halfs()))).clip(0, 1)
    moves = abs(np.diff(arriving, axis=0)).max(axis=1)
    moving = np.r_[moves > 0, False] | np.r_[False, moves > 0]
    return cells, levels[moving], np.r_[0, moves.cumsum(dtype=float)][moving]


def ramp(nodes: Sequence[Node]) -> Array:
    """Grey inputs in rising order: 0 to 1 through the first cube's nodes, and whatever else the
    nodes before it bring within its reach."""
    cells, wide, _ = _entrance(nodes)
    steps = cells * max(math.ceil(_STEPS / cells), _STEPS_A_CELL)
    return greys(np.sort(np.concatenate([np.linspace(0, 1, steps + 1, dtype=np.float32), wide])))


def coarse_ramp(nodes: Sequence[Node], steps_a_cell: int) -> Array:
    """Grey inputs that pass through the first cube at an even pace."""
    cells, wide, way = _entrance(nodes)
    places = np.linspace(0, 1, cells * steps_a_cell + 1)
    return greys(np.interp(places * way[-1], way, wide) if len(wide) else places)


def refined(ramp: Array, aims: Array) -> Array:
    """A ramp with more steps wherever the aims rush past neutral."""
    changes, tints = tint(np.diff(aims, axis=0)), tint(aims)
    near = np.minimum(tints[1:], tints[:-1]) < changes + HALF_CODE
    if not len(steps := np.flatnonzero(near & (changes > HALF_CODE / 2))):
        return ramp
    added = np.linspace(ramp[steps, 0], ramp[steps + 1, 0], _SUBSTEPS + 1)[1:-1]
    return greys(np.sort(np.concatenate([ramp[:, 0], added.ravel()])))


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
    """A dip in the aim that is too brief or too gentle for every ramp to show ends no stretch.
    The actual values may only follow it down."""
    aims, actuals = (np.nan_to_num(a, posinf=0, neginf=0).astype(float) for a in (aims, actuals))
    padded = np.concatenate([aims[[0, 0, 0]], aims, aims[[-1, -1]]])
    drops = padded[2:-3] - aims
    stretches = np.cumsum((drops > _GENTLE) & (padded[:-5] - padded[5:] > _GENTLE))
    followed = np.cumsum(np.where(drops > _NOISE * abs(aims), drops, 0))
    aims, actuals = aims + followed, actuals + followed
    # Complex numbers are ordered by their real part first, so each stretch starts afresh.
    depths = np.maximum.accumulate(stretches + 1j * actuals).imag - actuals
    starts = np.maximum.accumulate(np.where(depths == 0, np.arange(len(depths)), 0))
    return Falls(depths - np.maximum(aims[starts] - aims, 0), starts)


class Faults(NamedTuple):
    """The worst that becomes of a ramp."""

    delta_e: float
    fall: float
    tint: float  # where the aim is neutral
    tint_gain: float

    @classmethod
    def of(cls, aims: Array, actuals: Array, gauge: Gauge = _DELTA_E) -> "Faults":
        return cls(
            float(gauge(aims, actuals).max()),
            max(float(falls(aims[:, c], actuals[:, c]).depths.max()) for c in range(3)),
            float(tint(actuals)[is_neutral(aims)].max(initial=0)),
            float(tint_gains(aims, actuals).max()),
        )
