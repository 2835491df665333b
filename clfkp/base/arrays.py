"""The array type used throughout, and lattice coordinates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Transform = Callable[[Array], Array]  # of colours along the last axis


def greys(values: Array) -> Array:
    return np.repeat(np.asarray(values, np.float32)[:, None], 3, axis=1)


def grid(red: Array, green: Array, blue: Array) -> Array:
    """Every combination of three axes, indexed [r, g, b], with the triple last."""
    points = np.empty((len(red), len(green), len(blue), 3), red.dtype)
    points[..., 0] = red[:, None, None]
    points[..., 1] = green[:, None]
    points[..., 2] = blue
    return points


DEFAULT_LATTICE = 65  # of a bake whose size nobody chose


def identity_table(size: int) -> Array:
    """The input colour of each node of a lattice."""
    axis = np.linspace(0, 1, size).astype(np.float32)
    return grid(axis, axis, axis)


def grey_nodes(size: int) -> Array:
    """Flat indices of the grey diagonal, from black to white."""
    return np.arange(size) * (size * size + size + 1)


def node_positions(nodes: Array | int, size: int) -> Array:
    """The [r, g, b] of flat node indices."""
    return np.stack(np.unravel_index(nodes, (size,) * 3), axis=-1)


def flat_nodes(positions: Array, size: int) -> Array:
    """The flat node indices of [r, g, b] rows."""
    return positions @ np.array([size * size, size, 1])


def from_red_fastest(rows: Array, *sizes: int) -> Array:
    """A table indexed [r, g, b] from rows in which red changes fastest. One size makes a cube."""
    red, green, blue = (sizes * 3)[:3]
    return rows.reshape(blue, green, red, 3).transpose(2, 1, 0, 3)


def to_red_fastest(table: Array) -> Array:
    return table.transpose(2, 1, 0, 3).reshape(-1, 3)


def resample_axis(table: Array, axis: int, size: int) -> Array:
    """Linear interpolation along one axis that keeps both ends in place."""
    length = table.shape[axis]
    places = np.arange(size) * (length - 1) / (size - 1)
    below = np.minimum(places.astype(int), length - 2)
    weight = (places - below).astype(np.float32).reshape([-1] + [1] * (table.ndim - axis - 1))
    with np.errstate(invalid="ignore", over="ignore"):
        return table.take(below, axis) * (1 - weight) + table.take(below + 1, axis) * weight


def resized(table: Array, size: int) -> Array:
    """A trilinear resampling. A table of that size already is returned as it is."""
    for axis in (2, 1, 0):
        if table.shape[axis] != size:
            table = resample_axis(table, axis, size)
    return table
