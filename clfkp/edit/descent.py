"""Kernels that move a table g downhill on the round-trip error, ΔE between f(g(y)) and y.

Each colour asks for a Gauss-Newton step, and shares its request among the eight nodes around it.
Each node then solves its own 3×3 system. Sharing overstates a node's curvature, so all the nodes
can step at once, and no large system is ever solved.
"""

import math
from typing import Any, NamedTuple

from numpy import float32, float64

from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline, kernel
from clfkp.kernels.lanes import load4, store4

# What a node sums: 3 of gradient, the 6 of a symmetric curvature, the weight, and padding.
SUMS, WEIGHT = 12, 9
BENDING_CURVATURE = 48  # the most that add_bending has, for each unit of stiffness
PIECE = 4096  # colours whose probes stay in the cache, and take no further thread
NUDGE = float32(1 / 512)  # of the differences that give f's slopes

_ZERO, _ONE = float32(0), float32(1)

Vector = tuple[Any, Any, Any]  # of float32, but of float64 where a node solves its system


class Colours(NamedTuple):
    """Colours that f can reach, a row for each."""

    inputs: Array  # x
    aims: Array  # y = f(x)
    places: Array  # where y falls in g's lattice, from 0 to 1
    metrics: Array  # 3×3 matrices that turn a small change of y into ΔE
    weights: Array
    anchors: Array  # how strongly g(y) is held to x itself, where other inputs would do as well


@inline
def _row(rows: Array, index: int) -> Vector:
    return rows[index, 0], rows[index, 1], rows[index, 2]


@inline
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def _dot(a: Vector, b: Vector) -> float32:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _seen(metric: Array, change: Vector, gain: float32) -> Vector:
    return (
        _dot(_row(metric, 0), change) * gain,
        _dot(_row(metric, 1), change) * gain,
        _dot(_row(metric, 2), change) * gain,
    )


@inline
def _nudge(value: float32) -> float32:
    """Towards the middle, so that it stays within f's table."""
    return NUDGE if value < 0.5 else -NUDGE


@kernel
def place_probes(guesses: Array, probes: Array) -> None:
    """Where to evaluate f: at each guess, and a nudge away along red, green and blue."""
    for i in range(len(guesses)):
        for c in range(3):
            value = min(max(guesses[i, c], _ZERO), _ONE)
            for probe in range(4):
                probes[i, probe, c] = value
            probes[i, 1 + c, c] = value + _nudge(value)


@inline
def _share(sums: Array, place: Vector, request: Array) -> None:
    size = len(sums)
    last = float32(size - 1)
    red, green, blue = place[0] * last, place[1] * last, place[2] * last
    r, g, b = min(int(red), size - 2), min(int(green), size - 2), min(int(blue), size - 2)
    red, green, blue = red - float32(r), green - float32(g), blue - float32(b)
    for corner in range(8):
        i, j, k = corner >> 2, corner >> 1 & 1, corner & 1
        weight = (red if i else _ONE - red) * (green if j else _ONE - green)
        weight *= blue if k else _ONE - blue
        node = (((r + i) * size + g + j) * size + b + k) * SUMS
        for lane in range(0, SUMS, 4):
            store4(sums, node + lane, load4(sums, node + lane) + load4(request, lane) * weight)


@kernel
def gather(
    colours: Colours, guesses: Array, probed: Array, manner: Vector, sums: Array, request: Array
) -> None:
    """Add each colour's request to `sums`. `guesses` are g(y), and `probed` is f at their probes.

    `manner` has the ΔE below which errors count as squares; the pull of a colour that misses
    towards its known input, which leads out of folds and flats; and a gain on the weights.
    """
    softness, homing, gain = manner
    for i in range(len(guesses)):
        metric, guess, reached = colours.metrics[i], _row(guesses, i), _row(probed[i], 0)
        miss = _seen(metric, _minus(_row(colours.aims, i), reached), _ONE)
        slopes = (
            _seen(metric, _minus(_row(probed[i], 1), reached), _ONE / _nudge(guess[0])),
            _seen(metric, _minus(_row(probed[i], 2), reached), _ONE / _nudge(guess[1])),
            _seen(metric, _minus(_row(probed[i], 3), reached), _ONE / _nudge(guess[2])),
        )
        squared, weight = _dot(miss, miss), colours.weights[i] * gain
        trust = weight / math.sqrt(squared + softness * softness)
        pull = weight * (homing * squared / (_ONE + squared) + colours.anchors[i])
        entry = 3
        for c in range(3):
            push = trust * _dot(slopes[c], miss)
            is_stuck = (guess[c] < 0 and push < 0) or (guess[c] > 1 and push > 0)  # f clamps
            request[c] = (_ZERO if is_stuck else push) + pull * (colours.inputs[i, c] - guess[c])
            for other in range(c, 3):
                request[entry] = trust * _dot(slopes[c], slopes[other])
                request[entry] += pull if other == c else _ZERO
                entry += 1
        request[WEIGHT] = weight
        _share(sums, _row(colours.places, i), request)


@kernel
def add_bending(table: Array, stiffness: float32, sums: Array) -> None:
    """Add the requests of a penalty on second differences along each axis."""
    size = len(table)
    for r in range(size):
        for g in range(size):
            for b in range(size):
                for i, j, k in ((1, 0, 0), (0, 1, 0), (0, 0, 1)):
                    if 0 < r * i + g * j + b * k < size - 1:
                        for c in range(3):
                            ends = table[r - i, g - j, b - k, c] + table[r + i, g + j, b + k, c]
                            force = stiffness * (ends - float32(2) * table[r, g, b, c])
                            sums[r - i, g - j, b - k, c] -= force
                            sums[r + i, g + j, b + k, c] -= force
                            sums[r, g, b, c] += float32(2) * force


@kernel
def solve(sums: Array, curvatures: Array, manner: Vector, steps: Array) -> None:
    """Each node's step, a row for each. `curvatures` is a running mean, kept from call to call.

    `manner` has the newest sums' share in that mean, and the absolute and relative damping.
    """
    share, floor, damping = manner
    for node in range(len(sums)):
        mean = curvatures[node]
        for entry in range(6):
            mean[entry] += share * (sums[node, 3 + entry] - mean[entry])
        extra = float64(floor + damping * (mean[0] + mean[3] + mean[5]))
        red = mean[0] + extra, float64(mean[1]), float64(mean[2])
        green = float64(mean[1]), mean[3] + extra, float64(mean[4])
        blue = float64(mean[2]), float64(mean[4]), mean[5] + extra
        cofactors = _cross(green, blue), _cross(blue, red), _cross(red, green)
        scale = 1 / _dot(red, cofactors[0])
        for c in range(3):
            steps[node, c] = _dot(cofactors[c], _row(sums, node)) * scale
