"""Finding the inputs at which two transforms are furthest apart, by branch and bound.

The cube of inputs is cut into boxes, at first a table's cells. Inside a box, two tables of one
size differ by a weighted mean of their differences at its corners, with either interpolation. So
the error can pass its corners' only as far as the metric changes across the box. A box whose
bound is too high is split in eight, which halves that room, until none is left.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array, identity_table, node_positions
from clfkp.evaluate.differences import as_rows
from clfkp.evaluate.itp_rooms import corner_node, itp_rooms
from clfkp.evaluate.probes import Transform
from clfkp.evaluate.quick_colour import Gauge
from clfkp.kernels.jit import inline, kernel

# ΔE2000 or ΔE76 inside a box passes its corners' by at most _STEEPNESS times
#   (span of tint + _LEVEL_SHARE · span of level) · √(ΔE · RGB error) / (1 + _FADING · saturation).
# The worst of real tables' cells, given the most awkward errors that pass at nodes, need about 56.
# A test holds it against dense sampling. Higher is safer and slower.
_STEEPNESS, _LEVEL_SHARE, _FADING = 64.0, 0.25, 5.0
_LIKELY_SHARE = 0.125  # of that room, which few boxes exceed; it ranks them
_HASTY_SHARE = 0.3  # of it in a hasty search: time against misses that need another round
_TOLERANCE = 1e-3  # of the bar: a box with less room than this is not split
_CLOSE_ENOUGH = 1.02  # without a ceiling, no box may be left that could beat the worst by this
_FAVOURITES = 96  # boxes that are split anyway, to pin the worst down: time against last digits
_MOST_SPLITS = 9  # of one cell, by when float32 places run out
_MOST_BOXES = 1 << 16  # split at once; it keeps tables of pure noise from taking for ever
_FEW_BOXES = 1 << 11  # the same where the transforms are unlike and only a figure is wanted
_UNLIKE_LATTICE = 17  # the least at which unlike transforms are first sampled
_SPAN_DOUBT = 2  # bars of room for each unit of output that unlike transforms cross in a box
_CHUNK = 1 << 11  # boxes whose colours stay in the cache

_THIRDS = np.array(list(np.ndindex(3, 3, 3)), float32)
_HALVES = np.array(list(np.ndindex(2, 2, 2)), float32)
_REPEAT = np.tile(np.eye(3, dtype=float32), 27)  # a product with it is faster than broadcasting


class Boxes(NamedTuple):
    worst: Array  # at a corner
    room: Array  # by how much the inside may be worse
    span: Array  # of the first transform's outputs


@dataclass(frozen=True)
class Peaks:
    """The worst place that was found, first; then some in each cell that passes the ceiling."""

    places: Array
    errors: Array


@inline
def _stretched(span: tuple[float, float], value: float) -> tuple[float, float]:
    return min(span[0], value), max(span[1], value)


@kernel
def _bound(aims: Array, actuals: Array, errors: Array, size: int, out: Array) -> None:
    """`Boxes` for the cells of lattices that lie end to end."""
    cell = 0
    nothing: Any = (float32(np.inf), float32(-np.inf))
    for plane in range(len(errors) // size**2):
        if plane % size == size - 1:
            continue
        for g in range(size - 1):
            for b in range(size - 1):
                worst = gap = float32(0)
                reds = greens = blues = levels = nothing
                for corner in range(8):
                    node = corner_node(plane, g, b, corner, size)
                    x, y, z = aims[node, 0], aims[node, 1], aims[node, 2]
                    worst = max(worst, errors[node])
                    gap = max(gap, abs(actuals[node, 0] - x), abs(actuals[node, 1] - y))
                    gap = max(gap, abs(actuals[node, 2] - z))
                    reds, greens = _stretched(reds, x - y), _stretched(greens, y - z)
                    blues, levels = _stretched(blues, z - x), _stretched(levels, y)
                tint = max(reds[1] - reds[0], greens[1] - greens[0], blues[1] - blues[0])
                span = tint + _LEVEL_SHARE * (levels[1] - levels[0] + tint / 2)
                saturation = max(0, reds[0], greens[0], blues[0], -reds[1], -greens[1], -blues[1])
                room = _STEEPNESS * span * math.sqrt(worst * gap) / (1 + _FADING * saturation)
                out[0, cell], out[1, cell] = worst, room
                out[2, cell] = (tint + levels[1] - levels[0]) / max(1, levels[1], -levels[0])
                cell += 1


def cell_bounds(aims: Array, actuals: Array, errors: Array, size: int, gauge: Gauge) -> Boxes:
    """From two transforms' outputs on a lattice, and their errors there."""
    out = np.empty((3, len(errors) // size**3 * (size - 1) ** 3), float32)
    _bound(aims := as_rows(aims), actuals := as_rows(actuals), errors, size, out)
    if gauge.display:
        with np.errstate(all="ignore"):
            out[1] = itp_rooms(aims, actuals, size, out[0], out[2], gauge.display)
    elif not gauge.is_perceptual:
        out[1] = 0
    return Boxes(*out)


def _bulges(errors: Array) -> Array:
    """For boxes of 27 errors, the most that one lies above the mean of its two neighbours."""
    cubes = np.ascontiguousarray(errors.T).reshape(3, 3, 3, -1)
    lines = (np.moveaxis(cubes, axis, 0) for axis in range(3))
    return np.max([(middle - (low + high) / 2).max(axis=(0, 1)) for low, middle, high in lines], 0)


def _highest(values: Array, among: Array, count: int) -> Array:
    if len(among) <= count:
        return among
    threshold = np.partition(values[among], -count)[-count]
    above, equal = among[values[among] > threshold], among[values[among] == threshold]
    return np.concatenate([above, equal])[:count]


class Search:
    """For two transforms, over the inputs that `to_inputs` makes of places from 0 to 1.

    With a `ceiling`, every box is split until it is known to be under it, or its cell over it.
    A `hasty` search finds most such cells, in a fraction of the time.
    """

    def __init__(
        self,
        first: Transform,
        second: Transform,
        gauge: Gauge,
        ceiling: float | None = None,
        to_inputs: Transform = np.asarray,
        hasty: bool = False,
    ) -> None:
        self._first, self._second, self._gauge, self._ceiling = first, second, gauge, ceiling
        self._worst, self._worst_place = 0.0, np.zeros(3, float32)
        self._over: list[tuple[Array, Array]] = []
        self._alike, self._to_inputs = True, to_inputs
        self._trust = _HASTY_SHARE if hasty else 1.0

    def between_tables(self, size: int, errors: Array, cells: Boxes) -> Peaks:
        """For two bare tables of one size and one interpolation, given `cell_bounds`."""
        node = int(errors.argmax())
        self._note(node_positions(np.array([node]), size) / float32(size - 1), errors[[node]])
        return self._descend(size - 1, cells)

    def between_any(self, size: int) -> Peaks:
        """For transforms that may bend anywhere. Boxes then get room for the bends seen in them."""
        self._alike = False
        while size < _UNLIKE_LATTICE:
            size = 2 * size - 1
        places = identity_table(size)
        centres = places[:-1, :-1, :-1].reshape(-1, 3) + float32(0.5 / (size - 1))
        with np.errstate(all="ignore"):
            aims, actuals, errors = self._sample(places.reshape(-1, 3))
            inside = self._sample(centres)[2]
            self._note(places.reshape(-1, 3), errors)
            self._note(centres, inside)
            cells = cell_bounds(aims, actuals, errors, size, self._gauge)
            worst = np.maximum(cells.worst, inside)
            return self._descend(size - 1, Boxes(worst, cells.room + worst / 2, cells.span))

    def _sample(self, places: Array) -> tuple[Array, Array, Array]:
        inputs = self._to_inputs(places)
        aims, actuals = self._first(inputs), self._second(inputs)
        return aims, actuals, self._gauge(aims, actuals)

    def _note(self, places: Array, errors: Array) -> None:
        if errors[index := errors.argmax()] > self._worst:
            self._worst, self._worst_place = float(errors[index]), places[index].astype(float32)

    def _descend(self, count: int, boxes: Boxes) -> Peaks:
        """`count` is the number of cells along an axis."""
        cells = self._worth_splitting(boxes, None)
        origins = node_positions(cells, count).astype(float32)
        failed = np.zeros(count**3, bool)
        for split in range(1, _MOST_SPLITS + 1):
            if not len(cells):
                break
            half, parts = float32(0.5**split), []
            for start in range(0, len(cells), _CHUNK):
                chunk = slice(start, start + _CHUNK)
                places = (origins[chunk] @ _REPEAT + (_THIRDS * half).ravel()) / float32(count)
                children, over = self._split(places.reshape(-1, 3))
                failed[cells[chunk][over]] = True
                parts.append(children)
            kept = self._worth_splitting(Boxes(*np.hstack(parts)), failed[cells].repeat(8))
            cells, origins = cells[kept // 8], origins[kept // 8] + _HALVES[kept % 8] * half
        found = [(self._worst_place[None], np.array([self._worst], float32)), *self._over]
        return Peaks(*map(np.concatenate, zip(*found, strict=True)))

    def _split(self, places: Array) -> tuple[Boxes, Array]:
        """From 27 places in each box: its eight children, and which boxes pass the ceiling."""
        aims, actuals, errors = self._sample(places)
        self._note(places, errors)
        children = cell_bounds(aims, actuals, errors, 3, self._gauge)
        by_box, ceiling = errors.reshape(-1, 27), self._ceiling or np.inf
        if not self._alike:
            children.room[:] += np.maximum(_bulges(by_box), 0).repeat(8)
        over = np.empty(0, int)
        if self._worst > ceiling:
            over = np.flatnonzero(by_box.max(axis=1) > ceiling)
            peaks = 27 * over + by_box[over].argmax(axis=1)
            self._over.append((places[peaks], errors[peaks]))
        return children, over

    def _worth_splitting(self, boxes: Boxes, failed: Array | None) -> Array:
        bar = self._ceiling or self._worst * _CLOSE_ENOUGH
        if bar == 0 or self._worst == np.inf:
            return np.empty(0, int)
        room = boxes.room if self._alike else boxes.room + _SPAN_DOUBT * bar * boxes.span
        room = room * self._trust
        bounds = np.where(room > _TOLERANCE * bar, boxes.worst + room, 0)
        doubtful = bounds > bar if failed is None else (bounds > bar) & ~failed
        most = _MOST_BOXES if self._alike or self._ceiling else _FEW_BOXES
        if failed is None and self._ceiling:
            most = len(bounds)
        chosen = np.zeros(len(bounds), bool)
        chosen[_highest(bounds, np.flatnonzero(doubtful), most)] = True
        likely = boxes.worst + _LIKELY_SHARE * room
        chosen[_highest(likely, np.flatnonzero(bounds > self._worst), _FAVOURITES)] = True
        return np.flatnonzero(chosen)
