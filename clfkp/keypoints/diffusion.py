"""Reconstruction by anisotropic diffusion: section 2.1 of Tschumperlé, Porquet and Mahboubi.

Each node becomes, over and over, the mean of two samples one step away on the line to its nearest
keypoint. A field has four channels, so that a colour is one vector, and a rim of repeated nodes
(one before, two after), so that tricubic sampling needs no edge cases.
"""

import math
from functools import cache

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array, flat_nodes, resized
from clfkp.kernels.jit import Integer, helper, inline, kernel
from clfkp.kernels.lanes import Vector, load4, load16, quarters, store4
from clfkp.kernels.threads import in_parallel

SWEEPS = 20  # at each scale; fixed by the format
CHANNELS = 4

_FAR = 1 << 24
_NODES_PER_PIECE = 1 << 14  # less work than this does not repay waking a thread
# Catmull-Rom weights of the four taps: rows of coefficients for t³, t², t and 1.
_CUBIC = np.array([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]], float32) / 2


@kernel
def _nearest_along_first_axis(squared: Array, out: Array) -> None:
    for i in range(len(squared)):
        best = out[i]
        for j in range(len(squared)):
            gap, row = np.int32((i - j) ** 2), squared[j]
            for k in range(len(row)):
                best[k] = min(best[k], np.int32(row[k] + gap))


def squared_distances(nodes: Array, size: int) -> Array:
    """The exact squared distance from every node to the nearest of `nodes`.

    Trying every node of a line is vectorised, and beats SciPy's transform at all our sizes.
    """
    squared = np.full((size, size * size), _FAR, np.int32)
    squared.flat[nodes] = 0
    for _ in range(3):
        nearest = squared.copy()
        _nearest_along_first_axis(squared, nearest)
        squared = nearest.T.reshape(size, -1).copy()
    return squared.reshape(size, size, size)


@inline
def _steeper(before: float, here: float, after: float) -> float:
    """The paper's maxabs, which stays true on the ridges of the distance."""
    forward, backward = after - here, here - before
    return forward if abs(forward) > abs(backward) else backward


@kernel
def _orient(distance: Array, out: Array) -> None:
    last = len(distance) - 1
    for r in range(last + 1):
        for g in range(last + 1):
            for b in range(last + 1):
                here = distance[r, g, b]
                x = _steeper(distance[max(r - 1, 0), g, b], here, distance[min(r + 1, last), g, b])
                y = _steeper(distance[r, max(g - 1, 0), b], here, distance[r, min(g + 1, last), b])
                z = _steeper(distance[r, g, max(b - 1, 0)], here, distance[r, g, min(b + 1, last)])
                # A keypoint gets no direction, so it samples itself and keeps its colour.
                length = math.sqrt(x * x + y * y + z * z) if here > 0 else math.inf
                out[r, g, 0, b] = x / length
                out[r, g, 1, b] = y / length
                out[r, g, 2, b] = z / length


@inline
def _weigh_taps(along: Array, origin: float32, stride: float32, taps: Array) -> None:
    """For a row's nodes, where the samples fall on one axis: four weights, then the first tap.

    Node i is at `origin + stride * i`, and is sampled at that plus and minus `along[i]`.
    """
    last = float32(len(along) - 1)
    for side in range(2):
        sign, out = float32(1 - 2 * side), taps[side]
        for i in range(len(along)):
            place = origin + stride * float32(np.int32(i)) + sign * along[i]
            place = min(max(place, float32(0)), last)
            first = float32(np.int32(place))
            t = place - first
            for tap in range(4):
                cubic = (_CUBIC[0, tap] * t + _CUBIC[1, tap]) * t + _CUBIC[2, tap]
                out[tap, i] = cubic * t + _CUBIC[3, tap]
            out[4, i] = first


@inline
def _along_green(field: Array, start: int, greens: Array, i: int) -> Vector:
    step = len(field) * CHANNELS
    near = load16(field, start) * greens[0, i] + load16(field, start + step) * greens[1, i]
    far = (
        load16(field, start + 2 * step) * greens[2, i]
        + load16(field, start + 3 * step) * greens[3, i]
    )
    return near + far


@inline
def _tricubic(field: Array, reds: Array, greens: Array, blues: Array, i: int) -> Vector:
    side = len(field)
    start = ((int(reds[4, i]) * side + int(greens[4, i])) * side + int(blues[4, i])) * CHANNELS
    step = side * side * CHANNELS
    run = _along_green(field, start, greens, i) * reds[0, i]
    for tap in range(1, 4):
        run = run + _along_green(field, start + tap * step, greens, i) * reds[tap, i]
    b0, b1, b2, b3 = quarters(run)
    return (b0 * blues[0, i] + b1 * blues[1, i]) + (b2 * blues[2, i] + b3 * blues[3, i])


@helper
def _repeat_ends(field: Array, start: int, step: Integer) -> None:
    """Fill the rim along one axis, whose items are runs of `step` values from `start`."""
    last = start + (len(field) - 3) * step
    for i in range(0, step, CHANNELS):
        store4(field, start + i, load4(field, start + step + i))
        store4(field, last + step + i, load4(field, last + i))
        store4(field, last + 2 * step + i, load4(field, last + i))


@kernel
def _sweep(field: Array, directions: Array, out: Array, planes: Array, taps: Array) -> None:
    """One Jacobi step of the paper's scheme (3), on some red planes.

    A row's weights are worked out first, in loops that vectorise, and kept in `taps`.
    """
    size, row_step = len(directions), len(field) * CHANNELS
    for r in planes:
        plane = (r + 1) * len(field) * row_step
        for g in range(size):
            for axis, origin in enumerate((r, g, 0)):
                _weigh_taps(directions[r, g, axis], float32(origin), float32(axis == 2), taps[axis])
            row = plane + (g + 1) * row_step
            for b in range(size):
                ahead = _tricubic(field, taps[0, 0], taps[1, 0], taps[2, 0], b)
                behind = _tricubic(field, taps[0, 1], taps[1, 1], taps[2, 1], b)
                store4(out, row + (b + 1) * CHANNELS, (ahead + behind) * float32(0.5))
            _repeat_ends(out, row, np.intp(CHANNELS))
        _repeat_ends(out, plane, row_step)


def relax(field: Array, directions: Array, sweeps: int = SWEEPS) -> Array:
    size = len(directions)
    planes = max(1, _NODES_PER_PIECE // size**2)
    current, spare = np.empty((2, size + 3, size + 3, size + 3, CHANNELS), float32)
    rim = np.arange(-1, size + 2).clip(0, size - 1)
    current[:] = field.take(rim, 0).take(rim, 1).take(rim, 2)

    def sweep(part: slice) -> None:
        taps = np.empty((3, 2, 5, size), float32)
        _sweep(current, directions, spare, np.arange(part.start, part.stop), taps)

    for _ in range(sweeps):
        in_parallel(sweep, size, planes)
        spare[0], spare[-2:] = spare[1], spare[-3]
        current, spare = spare, current
    return current[1:-2, 1:-2, 1:-2]


def corner_nodes(size: int) -> Array:
    return flat_nodes(np.array(list(np.ndindex(2, 2, 2))) * (size - 1), size)


@cache
def level_sizes(size: int) -> tuple[int, ...]:
    return (*(2**k for k in range(1, 9) if 2**k < size), size)


class Level:
    """Where the keypoints fall on the lattice of one scale."""

    def __init__(self, positions: Array, span: int, size: int) -> None:
        nearest = (2 * positions.astype(np.int64) * (size - 1) + span) // (2 * span)
        self.size = size
        self.nodes, self._owners = np.unique(flat_nodes(nearest, size), return_inverse=True)

    def start(self, coarser: Array, colours: Array) -> Array:
        """The coarser solution enlarged, with each keypoint's node set. Sharers are averaged."""
        field = resized(coarser, self.size)
        sums = np.column_stack([np.bincount(self._owners, channel) for channel in colours.T])
        field.reshape(self.size**3, -1)[self.nodes] = sums / np.bincount(self._owners)[:, None]
        return field

    def directions(self) -> Array:
        out = np.empty((self.size, self.size, 3, self.size), float32)
        _orient(np.sqrt(squared_distances(self.nodes, self.size), dtype=np.float64), out)
        return out


class Diffusion:
    """The linear map from the colours of fixed keypoints to a dense table.

    `positions` are integer [r, g, b] rows on a scale from 0 to `span`.
    """

    def __init__(self, positions: Array, span: int, size: int) -> None:
        self._size = size
        levels = [Level(positions, span, n) for n in level_sizes(size) if len(positions)]
        self._levels = [(level, level.directions()) for level in levels]

    def __call__(self, colours: Array) -> Array:
        """Diffuse up to four channels at once."""
        count, channels = colours.shape
        if not count:
            return np.zeros((self._size,) * 3 + (channels,), float32)
        padded = np.zeros((count, CHANNELS))
        padded[:, :channels] = colours
        field = np.zeros((2, 2, 2, CHANNELS), float32)
        for level, directions in self._levels:
            field = relax(level.start(field, padded), directions)
        return np.ascontiguousarray(field[..., :channels])
