"""Entries of a table that are out of line with their neighbours.

Real cubes have creases and cliffs, where a gamut clips or a hue range ends, and Hald images have
noise. There the nodes all around bend as sharply. A spike is out of line in every direction, and
by far more than the table bends nearby.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array

_DIRECTIONS = np.array([step for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0)])
_NEARBY = np.moveaxis(np.mgrid[-2:3, -2:3, -2:3], 0, -1)
_PLAIN = 0.02  # a miss that shows
_FINE_MARGIN, _COARSE_MARGIN = 0.025, 0.125  # by which a fault exceeds twice the bend nearby
_FEWEST_NODES, _FINE_LATTICE = 5, 16  # on a coarser one, a node may be a whole secondary
_CURVE_REACH, _CURVE_RATIO = 6, 3
_MOST_SUSPECTS, _MOST_TRIED = 50_000, 500


class Spike(NamedTuple):
    size: float
    entry: tuple[int, ...]  # its indices, and last its channel
    is_sure: bool


def _values(table: Array, nodes: Array, offsets: Array) -> Array:
    """Around each row of r, g, b and channel; NaN outside the cube."""
    size, nodes = len(table), nodes.reshape(-1, *[1] * (offsets.ndim - 1), 4)
    flat, is_inside = np.array(0), np.array(True)
    for axis in range(3):
        at = nodes[..., axis] + offsets[..., axis]
        flat, is_inside = flat * size + at, is_inside & (at >= 0) & (at < size)
    return np.where(is_inside, table.take(3 * flat + nodes[..., 3], mode="clip"), np.nan)


def _residuals(table: Array, nodes: Array) -> Array:
    """Each node's distance from a straight line, in each direction; NaN where there is none.

    On an edge of the cube, lines are extended to it.
    """
    own = table[tuple(nodes.T)][:, None]
    ahead, behind, far_ahead, far_behind = (
        _values(table, nodes, steps * _DIRECTIONS) for steps in (1, -1, 2, -2)
    )
    between, beyond = (ahead + behind) / 2, np.fmax(2 * ahead - far_ahead, 2 * behind - far_behind)
    on_edge = (nodes[:, :3] % (len(table) - 1) == 0).sum(axis=1, keepdims=True) > 1
    return np.asarray(own - np.where(on_edge & np.isnan(between), beyond, between))


def _least(low: Array, high: Array) -> Array:
    """The size of the smallest residual, where all have one sign."""
    return np.maximum(np.maximum(low, -high), 0)


def _suspects(table: Array) -> Array:
    """A quick first look along the three axes, which clears nearly every node."""
    low, high = (np.full(table.shape, start, np.float32) for start in (np.inf, -np.inf))
    for axis in range(3):
        values, lows, highs = (np.moveaxis(array, axis, 0) for array in (table, low, high))
        residuals = values[1:-1] - (values[:-2] + values[2:]) / 2
        np.minimum(lows[1:-1], residuals, out=lows[1:-1])
        np.maximum(highs[1:-1], residuals, out=highs[1:-1])
    found = np.flatnonzero((low > _PLAIN) | (high < -_PLAIN))
    found = found[np.argsort(-_least(low.take(found), high.take(found)))[:_MOST_SUSPECTS]]
    return np.stack(np.unravel_index(found, table.shape), axis=-1)


def _bends(boxes: Array) -> tuple[Array, Array]:
    """The sharpest bend in each box; and the same, or less if only a corner bends so."""
    along = [abs(np.diff(boxes, 2, axis)).reshape(len(boxes), -1) / 2 for axis in (1, 2, 3)]
    bends = np.sort(np.concatenate(along, axis=1))  # NaN comes last
    rows, counts = np.arange(len(bends)), np.isfinite(bends).sum(axis=1)
    sharpest, usual = bends[rows, counts - 1], bends[rows, counts * 7 // 8]
    return sharpest, np.minimum(sharpest, 1.25 * usual + 2 / 255)


def in_cube(table: Array) -> Iterator[Spike]:
    if len(table) < _FEWEST_NODES:
        return
    nodes = _suspects(table)
    residuals = _residuals(table, nodes)
    misses = _least(np.fmin.reduce(residuals, axis=1), np.fmax.reduce(residuals, axis=1))
    worst = np.argsort(-misses)[: min(_MOST_TRIED, int((misses > _PLAIN).sum()))]
    if not len(worst):
        return
    nodes, residuals, misses = nodes[worst], residuals[worst], misses[worst]
    all_misses = np.zeros(table.shape, np.float32)
    all_misses[tuple(nodes.T)] = misses
    # Neighbours may be damaged too, and then say nothing of how the table bends.
    is_damaged = _values(all_misses, nodes, _NEARBY) > misses[:, None, None, None] / 2
    boxes = np.where(is_damaged, np.nan, _values(table, nodes, _NEARBY))
    sharpest, wide = _bends(boxes)
    scales = np.fmax(1, np.fmax.reduce(abs(boxes), axis=(1, 2, 3)))  # for tables of light
    excess = (misses - 2 * wide) / scales
    is_sure = excess > (_FINE_MARGIN if len(table) >= _FINE_LATTICE else _COARSE_MARGIN)
    # A gamma or a log may plunge into black.
    is_sure &= nodes[:, :3].any(axis=1) | (np.fmax.reduce(residuals, axis=1) > 0)
    is_odd = (excess > _PLAIN / 2) | ((misses - sharpest) / scales > 1.5 * _PLAIN)
    for i in np.flatnonzero(is_odd):
        size = float(np.nanmedian(abs(residuals[i])))
        yield Spike(size, tuple(nodes[i].tolist()), bool(is_sure[i]))


def in_curve(table: Array) -> Iterator[Spike]:
    """Entries that lie outside both of their neighbours, by far more than the curve moves there."""
    steps = np.diff(table, axis=0)
    misses = _least(np.minimum(steps[:-1], -steps[1:]), np.maximum(steps[:-1], -steps[1:]))
    misses /= np.maximum(1, np.minimum(abs(table[:-2]), abs(table[2:])))
    entries = np.argwhere(misses > _PLAIN)[:_MOST_TRIED] if len(table) >= _FINE_LATTICE else ()
    for before, channel in entries:
        nearby = steps[max(before - _CURVE_REACH, 0) : before + _CURVE_REACH, channel]
        size = abs(steps[before, channel] - steps[before + 1, channel]) / 2
        if size > _CURVE_RATIO * np.median(abs(nearby)):
            yield Spike(float(size), (int(before) + 1, int(channel)), True)
