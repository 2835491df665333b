"""Helpers for kernels that work on the cell around a place, in a table of four floats a node."""

from typing import Any

from numpy import float32

from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline
from clfkp.kernels.lanes import Vector, joined, load4, parted

Triple = tuple[Any, Any, Any]
Cell = tuple[Any, Triple, Triple]  # its black corner's index, the strides, and the way through it

ZERO, ONE = float32(0), float32(1)


@inline
def row(rows: Array, index: int) -> Triple:
    return rows[index, 0], rows[index, 1], rows[index, 2]


@inline
def in_lanes(rows: Array, index: int) -> Vector:
    return joined(rows[index, 0], rows[index, 1], rows[index, 2], ZERO)


@inline
def dot(a: Any, b: Any) -> float32:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def times(rows: Array, vector: Any) -> Triple:
    return dot(row(rows, 0), vector), dot(row(rows, 1), vector), dot(row(rows, 2), vector)


@inline
def turned(lanes: Vector) -> Vector:
    red, green, blue, _ = parted(lanes)
    return joined(green, blue, red, ZERO)


@inline
def _is_free(value: float32, push: float32, low: float32, high: float32) -> float32:
    return ZERO if (value <= low and push < 0) or (value >= high and push > 0) else ONE


@inline
def free_lanes(values: Any, push: Any, low: float32, high: float32) -> Vector:
    """1 for each channel, but 0 for one that is pushed against a bound."""
    red, green = _is_free(values[0], push[0], low, high), _is_free(values[1], push[1], low, high)
    return joined(red, green, _is_free(values[2], push[2], low, high), ZERO)


@inline
def _along(value: float32, size: int) -> tuple[int, float32]:
    position = value if value > ZERO else ZERO
    position = (position if position < ONE else ONE) * float32(size - 1)
    node = min(int(position), size - 2)
    return node, position - float32(node)


@inline
def cell_of(place: Any, size: int) -> Cell:
    """Indices count nodes."""
    (r, red), (g, green), (b, blue) = (
        _along(place[0], size),
        _along(place[1], size),
        _along(place[2], size),
    )
    return (r * size + g) * size + b, (size * size, size, 1), (red, green, blue)


@inline
def _edge(table: Array, node: int, stride: int) -> tuple[Vector, Vector]:
    """A node's colour, and the change from there to a neighbour."""
    start = load4(table, 4 * node)
    return start, load4(table, 4 * (node + stride)) - start


@inline
def _face(table: Array, node: int, cell: Cell) -> tuple[Vector, Vector, Vector]:
    """At one red: the colour, and its changes across green and blue."""
    _, strides, (_, green, blue) = cell
    near, near_blue = _edge(table, node, 1)
    far, far_blue = _edge(table, node + strides[1], 1)
    near = near + near_blue * blue
    across = far + far_blue * blue - near
    return near + across * green, across, near_blue + (far_blue - near_blue) * green


@inline
def trilinear(table: Array, cell: Cell) -> tuple[Vector, Vector, Vector, Vector]:
    """The colour, and its changes across the cell's red, green and blue."""
    node, strides, (red, _, _) = cell
    low, low_green, low_blue = _face(table, node, cell)
    high, high_green, high_blue = _face(table, node + strides[0], cell)
    greens, blues = high_green - low_green, high_blue - low_blue
    return low + (high - low) * red, high - low, low_green + greens * red, low_blue + blues * red


@inline
def tetrahedron(cell: Cell) -> Triple:
    """The way from black to white takes each axis in turn: the node at which each is taken."""
    node, (to_red, to_green, to_blue), (red, green, blue) = cell
    return (
        node + (green > red) * to_green + (blue > red) * to_blue,
        node + (red >= green) * to_red + (blue > green) * to_blue,
        node + (red >= blue) * to_red + (green >= blue) * to_green,
    )


@inline
def tetrahedral(table: Array, cell: Cell) -> tuple[Vector, Vector, Vector, Vector]:
    (node, strides, way), starts = cell, tetrahedron(cell)
    red, green = _edge(table, starts[0], strides[0])[1], _edge(table, starts[1], strides[1])[1]
    blue = _edge(table, starts[2], strides[2])[1]
    return load4(table, 4 * node) + red * way[0] + green * way[1] + blue * way[2], red, green, blue
