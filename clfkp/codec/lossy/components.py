"""What all the parts of a lossy table share: its size, colour components and bounds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy.stream import Stream

# The components in which colours are quantised. Columns are each one's effect on RGB, in 256ths.
OPPONENT, SEPARATE, GREY = range(3)
_BASES = (
    ((256, 0, 256), (256, -32, -80), (256, 384, 0)),  # lightness, blue-yellow, red-cyan
    ((256, 0, 0), (0, 256, 0), (0, 0, 256)),
    ((256, 0, 0), (256, 0, 0), (256, 0, 0)),
)
LARGEST_VALUE = 128
_BOUND_UNIT = 1 << 16
_WORTH_A_BOUND = 0.01  # the share of values that must sit on a clip level
_NEAR_UNIT = 1 / 512  # a clip level nearer than this to 0 or 1 does not repay its six bytes

Bound = tuple[int, ...]  # for each channel, in units of 1/_BOUND_UNIT
_OPEN = ((-LARGEST_VALUE * _BOUND_UNIT,) * 3, (LARGEST_VALUE * _BOUND_UNIT,) * 3)
_UNIT = ((0,) * 3, (_BOUND_UNIT,) * 3)


@dataclass(frozen=True)
class Frame:
    """Decoded values are held between bounds that the source never passes.

    That spares the methods from following the kinks where a look clips.
    """

    size: int
    space: int = OPPONENT
    limits: tuple[Bound, ...] = _OPEN

    @classmethod
    def around(cls, size: int, colours: Array, space: int) -> Self:
        if all(np.array_equal(colours[:, 0], colours[:, channel]) for channel in (1, 2)):
            space = GREY
        return cls(size, space, (_bound(colours, 0), _bound(colours, 1)))

    def coded(self, stream: Stream) -> "Frame":
        space = stream.count(self.space, GREY, "the colour space")
        limits = []
        for side, bound in enumerate(self.limits):
            usual = [_UNIT[side], _OPEN[side]]
            kind = stream.count(usual.index(bound) if bound in usual else 2, 2, "a bound")
            if kind == 2:
                offsets = (stream.signed(value - side * _BOUND_UNIT, 4096) for value in bound)
                values = np.array(list(offsets)) + side * _BOUND_UNIT
                usual.append(tuple(values.clip(*_OPEN).tolist()))
            limits.append(usual[kind])
        return Frame(self.size, space, tuple(limits))

    @cached_property
    def bounds(self) -> Array:
        return np.array(self.limits) / _BOUND_UNIT

    @cached_property
    def basis(self) -> Array:
        return np.array(_BASES[self.space], np.int64)

    @cached_property
    def analysis(self) -> Array:
        """This times a colour gives its components."""
        return np.ascontiguousarray(np.linalg.pinv(self.basis / 256))

    @property
    def components(self) -> int:
        return 1 if self.space == GREY else 3

    @property
    def mixing(self) -> Array:
        """Rows of components times this give rows of RGB."""
        return self.basis.T[: self.components] / 256

    def held(self, colours: Array) -> Array:
        """Rows of colours within the bounds."""
        low, high = self.bounds.astype(colours.dtype)
        held = np.empty_like(colours)
        for channel in range(3):  # far faster than broadcasting rows of three
            np.clip(colours[:, channel], low[channel], high[channel], out=held[:, channel])
        if self.space == GREY:
            held[:, 1:] = held[:, :1]
        return held


def _bound(colours: Array, side: int) -> Bound:
    sign = 1 if side else -1
    extremes = np.array([channel.max() if side else channel.min() for channel in colours.T])
    beyond_unit = sign * (extremes - side)
    on_extreme = np.array([(c == e).mean() for c, e in zip(colours.T, extremes, strict=True)])
    if ((on_extreme > _WORTH_A_BOUND) & (abs(beyond_unit) > _NEAR_UNIT)).any():
        return tuple(int(sign * np.ceil(sign * float(e) * _BOUND_UNIT)) for e in extremes)
    return _UNIT[side] if (beyond_unit <= 0).all() else _OPEN[side]
