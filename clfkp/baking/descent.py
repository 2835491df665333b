"""Moving a table's nodes downhill on its mean ΔE over many colours: for fits, and for inverses.

Each colour asks for a Gauss-Newton step, and shares its request among the nodes around it. Each
node then solves its own 3×3 system. Sharing overstates a node's curvature, so all the nodes can
step at once, and no large system is ever solved.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from clfkp.baking.cells import ONE, ZERO, Cell, Triple, dot, free_lanes, tetrahedron, turned
from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline, kernel
from clfkp.kernels.lanes import Vector, joined, load4, parted, store4
from clfkp.kernels.threads import in_parallel

# The gradient; the diagonal of a symmetric curvature; its entries RG, GB and BR, and the weight.
Request = tuple[Vector, Vector, Vector]

_SUMS = 12  # floats for each node
_BENDING_CURVATURE = float32(48)  # the most that the penalty has, for each unit of stiffness
_DAMPING = float32(0.002)


class Colours(NamedTuple):
    """What a table is fitted to, a row for each."""

    places: Array  # in the table, from 0 to 1
    aims: Array
    metrics: Array  # 3×3 forms that give the square of ΔE for a small change of the aim
    weights: Array


class Manner(NamedTuple):
    """Of one step."""

    rate: float
    momentum: float
    longest: float  # of a node's move
    low: float  # the bounds of the table's values
    high: float
    stiffness: float = 0  # of a penalty on bending
    pull: float = 0  # back to the table that the descent began with
    freshness: float = 0.5  # this step's share in the running mean of the curvatures


class _State(NamedTuple):
    table: Array
    home: Array
    velocities: Array
    curvatures: Array  # with the weights in their last lane
    halves: Array  # of the sums of requests
    tied: Array


@kernel
def _squares(sensitivities: Array, floor: float32, out: Array) -> None:
    for i in range(len(out)):
        matrix = sensitivities[i]
        for a in range(3):
            for b in range(3):
                out[i, a, b] = dot(matrix[:, a], matrix[:, b]) + (floor if a == b else ZERO)


def metrics_of(sensitivities: Array, least: float) -> Array:
    """`least` is the ΔE of a whole unit of any channel, even where the eye sees none."""
    out = np.empty(sensitivities.shape, float32)
    _squares(np.ascontiguousarray(sensitivities, float32), float32(least**2), out)
    return out


@inline
def _add(sums: Array, node: int, request: Request, share: float32) -> None:
    for part in range(3):
        index = _SUMS * node + 4 * part
        store4(sums, index, load4(sums, index) + request[part] * share)


@inline
def share_trilinear(sums: Array, cell: Cell, request: Request) -> None:
    node, strides, (red, green, blue) = cell
    for corner in range(4):
        i, j = corner >> 1, corner & 1
        share = (red if i else ONE - red) * (green if j else ONE - green)
        _add(sums, node + i * strides[0] + j * strides[1], request, share * (ONE - blue))
        _add(sums, node + i * strides[0] + j * strides[1] + 1, request, share * blue)


@inline
def share_tetrahedral(sums: Array, cell: Cell, request: Request) -> None:
    """Each step of the way from black to white hands a share on to the next node."""
    (node, strides, way), starts = cell, tetrahedron(cell)
    _add(sums, node, request, ONE)
    for axis in range(3):
        _add(sums, starts[axis], request, -way[axis])
        _add(sums, starts[axis] + strides[axis], request, way[axis])


@inline
def _bending(table: Array, node: int, stride: int, place: tuple[int, int]) -> Vector:
    """The pull of second differences along one axis; `place` is the node's on it, and the last."""
    here, force = load4(table, 4 * node), joined(ZERO, ZERO, ZERO, ZERO)
    before = load4(table, 4 * (node - stride)) if place[0] > 0 else here
    after = load4(table, 4 * (node + stride)) if place[0] < place[1] else here
    if 0 < place[0] < place[1]:
        force = (before + after - here - here) * float32(2)
    if place[0] > 1:
        force = force - (load4(table, 4 * (node - 2 * stride)) + here - before - before)
    if place[0] < place[1] - 1:
        force = force - (load4(table, 4 * (node + 2 * stride)) + here - after - after)
    return force


@inline
def _taken(halves: Array, index: int) -> Vector:
    """Both halves' sum, which leaves them empty for the next step."""
    other, nothing = index + halves.size // 2, joined(ZERO, ZERO, ZERO, ZERO)
    total = load4(halves, index) + load4(halves, other)
    store4(halves, index, nothing)
    store4(halves, other, nothing)
    return total


@inline
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _solved(diagonal: Any, others: Any, floor: float32, push: Any) -> Triple:
    """Scaled to a trace of about 1, so that float32 holds the determinant."""
    trace = diagonal[0] + diagonal[1] + diagonal[2]
    extra, unit = floor + _DAMPING * trace, ONE / (trace + floor)
    red = (diagonal[0] + extra) * unit, others[0] * unit, others[2] * unit
    green = red[1], (diagonal[1] + extra) * unit, others[1] * unit
    blue = red[2], green[2], (diagonal[2] + extra) * unit
    cofactors = _cross(green, blue), _cross(blue, red), _cross(red, green)
    scale = unit / dot(red, cofactors[0])
    return (
        dot(cofactors[0], push) * scale,
        dot(cofactors[1], push) * scale,
        dot(cofactors[2], push) * scale,
    )


@inline
def _together(diagonal: Any, others: Any, floor: float32, push: Any) -> Triple:
    """The best step that is the same in every channel."""
    ones = ONE, ONE, ONE
    step = dot(push, ones) / (dot(diagonal, ones) + float32(2) * dot(others, ones) + floor)
    return step, step, step


@inline
def _within(values: Any, low: float32, high: float32) -> Vector:
    red, green, blue = values[0], values[1], values[2]
    return joined(
        min(max(red, low), high), min(max(green, low), high), min(max(blue, low), high), ZERO
    )


@inline
def _move(state: _State, manner: Any, node: int, force: Vector, is_grey: bool) -> Vector:
    """A node's next colour, by Nesterov's rule."""
    here = load4(state.table, 4 * node)
    push = _taken(state.halves, _SUMS * node) + force
    push = push + (load4(state.home, 4 * node) - here) * manner.pull
    for part in range(2):
        mean = load4(state.curvatures, 8 * node + 4 * part)
        fresh = _taken(state.halves, _SUMS * node + 4 + 4 * part)
        store4(state.curvatures, 8 * node + 4 * part, mean + (fresh - mean) * manner.freshness)
    diagonal, others = load4(state.curvatures, 8 * node), load4(state.curvatures, 8 * node + 4)
    floor = ONE + manner.pull + _BENDING_CURVATURE * manner.stiffness
    if is_grey:
        step = _together(parted(diagonal), parted(others), floor, parted(push))
    else:
        free = free_lanes(parted(here), parted(push), manner.low, manner.high)
        step = _solved(
            parted(diagonal), parted(others * free * turned(free)), floor, parted(push * free)
        )
    move = _within(step, -manner.longest, manner.longest) * manner.rate
    velocity = load4(state.velocities, 4 * node) * manner.momentum + move
    store4(state.velocities, 4 * node, velocity)
    return _within(parted(here + velocity * manner.momentum + move), manner.low, manner.high)


@kernel
def _step(state: _State, manner: Any, planes: tuple[int, int], out: Array) -> None:
    size, last = len(out), len(out) - 1
    for r in range(planes[0], planes[1]):
        for g in range(size):
            for b in range(size):
                node = (r * size + g) * size + b
                force = _bending(state.table, node, size * size, (r, last))
                force = force + _bending(state.table, node, size, (g, last))
                force = force + _bending(state.table, node, 1, (b, last))
                is_grey = r == g == b and state.tied[r]
                store4(out, 4 * node, _move(state, manner, node, force * manner.stiffness, is_grey))


def padded(table: Array) -> Array:
    """With a fourth float for each node."""
    return np.pad(table.astype(float32), [(0, 0)] * 3 + [(0, 1)])


class Descent:
    """`tied` says of each node on the grey axis whether its channels may only move together."""

    def __init__(self, table: Array, tied: Array | None = None) -> None:
        tied = np.zeros(len(table), bool) if tied is None else tied
        start, nodes = padded(table), table.shape[:3]
        curvatures, halves = np.zeros((*nodes, 8), float32), np.zeros((2, *nodes, _SUMS), float32)
        self._state = _State(start.copy(), start, np.zeros_like(start), curvatures, halves, tied)
        self._spare = np.empty_like(start)

    @property
    def table(self) -> Array:
        """A view, which the caller may change between steps."""
        return self._state.table[..., :3]

    @property
    def weights(self) -> Array:
        """Of the colours around each node, in the last few steps."""
        return self._state.curvatures[..., 7]

    def step(
        self, ask: Callable[[Colours, Array, Array], None], colours: Any, manner: Manner
    ) -> None:
        """`ask` adds the requests of some colours on a table to some sums.

        They are summed in two halves however many threads there are, so that results are the same.
        """
        state, out, count = self._state, self._spare, len(colours.places)
        floats = Manner(*map(float32, manner))  # type: ignore[arg-type]

        def gather(half: slice) -> None:
            some = type(colours)(*(column[half] for column in colours))
            ask(some, state.table, state.halves[min(half.start, 1)])

        in_parallel(gather, count, (count + 1) // 2)
        size = len(out)
        piece = size if size < 20 else (size + 1) // 2
        in_parallel(
            lambda part: _step(state, floats, (part.start, min(part.stop, size)), out), size, piece
        )
        self._state, self._spare = state._replace(table=out), state.table
