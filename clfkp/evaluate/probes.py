"""Where to test a transform: the range that it responds to, and its lattice in input terms."""

from collections.abc import Sequence
from functools import cache
from itertools import takewhile

import numpy as np

from clfkp.base.arrays import Array, Transform, greys, grid
from clfkp.evaluate.program import Program
from clfkp.model import LUT3D, Node

HALF_MAX = 65504.0
_SCATTERED = 1 << 16
_STRIDE = 64  # of the half floats, in a first look: 16 steps to a stop


def halfs() -> Array:
    """Every finite half float in rising order: a ramp that is fine at every scale."""
    positive = np.arange(1, 0x7C00, dtype=np.uint16).view(np.float16).astype(np.float32)
    return np.concatenate([-positive[::-1], np.zeros(1, np.float32), positive])


def responsive_range(transform: Transform, per_channel: bool = False) -> tuple[float, float]:
    """The inputs beyond which the output no longer changes; ±HALF_MAX where it never stops.

    Curves that are `per_channel` get greys only: in a CDL, one huge channel jitters the others.
    """
    ramp = halfs()
    coarse = np.r_[np.arange(0, len(ramp) - 1, _STRIDE), len(ramp) - 1]
    if not len(steps := _moving_steps(transform, ramp[coarse], per_channel)):
        return 0.0, 1.0
    first, last = (ramp[coarse[step] : coarse[step + 1] + 1] for step in steps[[0, -1]])
    low = float(first[min(_moving_steps(transform, first, per_channel), default=0)])
    high = float(last[max(_moving_steps(transform, last, per_channel), default=-2) + 1])
    return 0.0 if abs(low) < 1e-3 * high < 2e-3 else low, high


def _moving_steps(transform: Transform, ramp: Array, per_channel: bool) -> Array:
    varied = np.array([(1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)][: 1 if per_channel else 4], bool)
    with np.errstate(all="ignore"):
        outputs = np.nan_to_num(transform(np.where(varied[:, None], greys(ramp), np.float32(0.4))))
    return np.flatnonzero((outputs[:, 1:] != outputs[:, :-1]).any(axis=(0, 2)))


def leading_curves(nodes: Sequence[Node]) -> list[Node]:
    return list(takewhile(lambda node: node.is_per_channel, nodes))


def inverse_of(curves: Sequence[Node]) -> Transform | None:
    """The inputs that per-channel nodes take to given outputs, if each channel is monotonic."""
    ramp = halfs()
    with np.errstate(all="ignore"):
        outputs = np.nan_to_num(Program(curves)(greys(ramp))).astype(np.float64)
    tables = []
    for channel in outputs.T:
        sign = 1 if channel[-1] >= channel[0] else -1
        steps = np.diff(channel) * sign
        moving = np.flatnonzero(steps > 0)
        if not len(moving) or steps.min() < -1e-6:
            return None
        part = slice(moving[0], moving[-1] + 2)
        tables.append((sign, np.maximum.accumulate(channel[part] * sign), ramp[part]))

    def inverse(values: Array) -> Array:
        columns = [np.interp(values[..., c] * s, ys, xs) for c, (s, ys, xs) in enumerate(tables)]
        return np.stack(columns, axis=-1).astype(np.float32)

    return inverse


def lattice_inputs(nodes: Sequence[Node]) -> tuple[int | None, Transform | None]:
    """The size of a chain's first cube, and the inputs that reach given places in it.

    The second is None where they are the same, or cannot be worked out.
    """
    curves = leading_curves(nodes)
    size = next((node.size for node in nodes if isinstance(node, LUT3D)), None)
    shaped = len(curves) < len(nodes) and isinstance(nodes[len(curves)], LUT3D)
    return size, inverse_of(curves) if curves and shaped else None


@cache
def scatter(count: int) -> Array:
    """Evenly spread places: the additive recurrence on the three-dimensional golden ratio."""
    steps = np.arange(1, count + 1)[:, None] * 1.2207440846 ** -np.arange(1.0, 4)
    return (steps - np.floor(steps)).astype(np.float32)


def between_nodes(size: int) -> Array:
    """Places from 0 to 1: cell centres, a fine grey ramp, and an even scatter."""
    centres = ((np.arange(size - 1) + 0.5) / (size - 1)).astype(np.float32)[:: (size + 62) // 64]
    parts = [
        grid(centres, centres, centres).reshape(-1, 3),
        greys(np.linspace(0, 1, 1000)),
        scatter(_SCATTERED),
    ]
    return np.concatenate(parts, dtype=np.float32)
