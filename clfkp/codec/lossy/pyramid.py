"""The pyramid: keypoints on a lattice that is halved, one axis at a time, down to every node."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.stream import Stream
from clfkp.codec.lossy import pyramid_kernels as kernels
from clfkp.codec.lossy.components import LARGEST_VALUE, Frame
from clfkp.codec.lossy.pyramid_choice import ONE, Aim, Quantiser
from clfkp.codec.lossy.pyramid_kernels import WEIGHT_BITS, Field, Pass
from clfkp.keypoints.target import Target

Stencil = tuple[Array, Array, Array]  # new indices; their four neighbours; five weights each

_NODES_A_CALL = 1 << 15  # calls against how soon Ctrl-C and an overspent budget are noticed
_TIGHTENED_LEVELS = 3  # more would spend bits on coarse nodes that finer ones gain nothing from


@dataclass(frozen=True)
class Settings:
    """The first four are stored. The others only steer the encoder."""

    step: int = 0  # in units of 1/ONE, with at most eight significant bits
    taper: int = 16  # sixteenths of its step that a level passes to the next coarser one
    carry: int = 0
    stretch: int = 0
    tightening: float = 1.0  # the same for the threshold
    thrift: float = 0.0
    severity: float = 1.0


def storable_step(step: float) -> int:
    whole = min(max(int(step * ONE), 1), ONE - 1)
    spare = max(whole.bit_length() - 8, 0)
    return whole >> spare << spare


def _code_settings(stream: Stream, settings: Settings) -> Settings:
    spare = min(stream.bits(4, max(settings.step.bit_length() - 8, 0)), 12)
    step = max(stream.bits(8, settings.step >> spare), 1) << spare
    taper = stream.bits(3, settings.taper - 9) + 9
    carry, stretch = stream.bits(4, settings.carry), 4 * stream.bits(4, settings.stretch // 4)
    return replace(settings, step=step, taper=taper, carry=carry, stretch=stretch)


def _lagrange(at: int, knots: list[int], which: int) -> int:
    """The weight of one knot, rounded half up to WEIGHT_BITS."""
    above = below = 1
    for other in knots:
        if other != which:
            above, below = above * (at - other), below * (which - other)
    return ((above << WEIGHT_BITS + 1) + below) // (2 * below)


def _stencil(known: list[int]) -> Stencil:
    new, taps, weights = [], [], []
    for i in range(len(known) - 1):
        left, right = known[i : i + 2]
        if right - left > 1:
            middle = (left + right) // 2
            knots = [left, right, *known[max(i - 1, 0) : i], *known[i + 2 : i + 3]]
            others = [_lagrange(middle, knots, knot) for knot in knots[1:]]
            unused = 4 - len(knots)
            linear = _lagrange(middle, knots[:2], right)
            new.append(middle)
            taps.append([knot - middle for knot in knots + [left] * unused])
            weights.append([(1 << WEIGHT_BITS) - sum(others), *others, *[0] * unused, linear])
    return np.array(new, np.int64), np.array(taps, np.int64), np.array(weights, np.int64)


@lru_cache(maxsize=8)
def _levels(size: int) -> list[tuple[Array, Stencil]]:
    """For each level from the coarsest, the indices known before it and the ones it adds."""
    known, levels = [0, size - 1], []
    while len(known) < size:
        levels.append((np.array(known, np.int64), stencil := _stencil(known)))
        known = sorted(known + stencil[0].tolist())
    return levels


def _passes(size: int, settings: Settings) -> Iterator[Pass]:
    def make(axis: int, depth: int, indices: list[Array], taps: Array, weights: Array) -> Pass:
        step = settings.step
        for _ in range(min(depth, 3)):
            step = max(step * settings.taper >> 4, 1)
        symbols, shifts = np.zeros((2, 3 * math.prod(len(i) + 1 for i in indices)), np.int32)
        red, green, blue = indices
        offsets = taps * size ** (2 - axis)
        return Pass(axis, depth, size, step, (red, green, blue), offsets, weights, symbols, shifts)

    levels = _levels(size)
    nothing = np.zeros((2, 4), np.int64), np.zeros((2, 5), np.int64)
    yield make(0, len(levels), [np.array([0, size - 1], np.int64)] * 3, *nothing)
    for level, (known, (new, taps, weights)) in enumerate(levels):
        finer = np.sort(np.concatenate([known, new]))
        for axis in range(3):
            indices = [finer] * axis + [new] + [known] * (2 - axis)
            yield make(axis, len(levels) - 1 - level, indices, taps, weights)


def _aim(target: Target | None, frame: Frame, base: Array | None, settings: Settings) -> Aim:
    nothing = np.empty((0, 3), np.float32)
    target = target or Target(0, nothing, nothing.reshape(0, 3, 3), nothing.ravel(), False)
    return Aim(
        target.colours,
        target.stiffness,
        target.reach,
        target.boxed,
        nothing if base is None else base,
        frame.bounds,
        frame.analysis,
        float(settings.severity),
        1.0,
        float(settings.thrift),
    )


def code_pyramid(
    stream: Stream,
    frame: Frame,
    base: Array | None,
    settings: Settings,
    target: Target | None = None,
) -> Array:
    """Write the corrections that bring `base` to `target`, or read them. Returns the sum."""
    settings = _code_settings(stream, settings)
    widest = np.array([[-2 * LARGEST_VALUE] * 3, [2 * LARGEST_VALUE] * 3])
    bounds = ((frame.bounds if base is None else widest) * ONE).astype(np.int64)
    field = Field(
        np.zeros((frame.size**3, 3), np.int32),
        Quantiser(frame.basis, frame.components, bounds),
        settings.carry,
        settings.stretch,
        rc.new_cells(kernels.FLAG_CELLS),
        rc.new_cells(kernels.COUNT_CONTEXTS, rc.CELLS),
    )
    aim = _aim(target, frame, base, settings)
    for work in _passes(frame.size, settings):
        halvings = min(work.depth + (2 - work.axis) / 3, _TIGHTENED_LEVELS)
        aim = aim._replace(threshold=settings.tightening**halvings)
        reds, greens, blues = map(len, work.indices)
        for first in range(0, reds * greens, rows := _NODES_A_CALL // blues):
            part = (first, min(first + rows, reds * greens))
            kernels.code_rows(stream.coder, field, work, part, aim)
            stream.check_budget()
    values = np.multiply(field.values, 1 / ONE, dtype=np.float32)
    return values if base is None else np.add(values, base, out=values)
