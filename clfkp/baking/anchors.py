"""Black and white, where they fall between a cube's nodes, as legal range's do.

A transform often clips there, and interpolating across that bend would miss them. So the node on
the far side carries the slope on, and those beyond it move with it.
"""

import math
from dataclasses import dataclass

import numpy as np

from clfkp.baking.plans import Plan, corner_weights
from clfkp.base.arrays import Array, grid
from clfkp.evaluate.probes import greys
from clfkp.evaluate.program import Program
from clfkp.model import LUT3D
from clfkp.model.signal import Signal

_ON_A_NODE = 1e-3  # of a cell; from so near, the slope would be mostly rounding
_EXACT = 2e-6


@dataclass(frozen=True)
class Anchor:
    place: float  # along each axis of the cube, from 0 to 1
    inner: int  # the node on the picture's side
    outer: int
    fraction: float  # of the way from the one to the other

    @property
    def beyond(self) -> slice:
        return slice(self.outer, None) if self.outer > self.inner else slice(self.outer + 1)


def anchors_of(plan: Plan, takes: Signal, size: int) -> list[Anchor]:
    """Those that lie between nodes. Light has no white."""
    ends = takes.black_and_white[: 1 if takes.is_linear else 2]
    found = []
    for colour, outward in zip(Program(plan.before)(greys(np.array(ends))), (-1, 1), strict=False):
        place = float(colour[0])
        if not (np.ptp(colour) < _EXACT and 0 < place < 1):
            continue
        inner = (math.floor if outward > 0 else math.ceil)(position := place * (size - 1))
        if _ON_A_NODE < (fraction := abs(position - inner)) < 1 - _EXACT and size > 2:
            found.append(Anchor(place, inner, inner + outward, fraction))
    return found


def anchored(table: Array, plan: Plan, anchors: list[Anchor]) -> Array:
    """The table, changed so that it hits each anchor with either interpolation."""
    if not anchors:
        return table
    places = greys(np.array([anchor.place for anchor in anchors]))
    aims = plan.values(places)
    misses = abs(Program([LUT3D(table, plan.interpolation)])(places) - aims).max(axis=1)
    missed = [(a, aim) for a, aim, miss in zip(anchors, aims, misses, strict=True) if miss > _EXACT]
    if not (missed and np.isfinite(table).all()):
        return table
    result, axis = table.copy(), np.linspace(0, 1, len(table), dtype=np.float32)
    for anchor, _ in missed:
        for channel in range(3):
            axes = [
                np.array([anchor.place], np.float32) if c == channel else axis for c in range(3)
            ]
            edge = np.moveaxis(plan.values(grid(*axes)), channel, 0)[0]
            inner, outer = np.moveaxis(table, channel, 0)[[anchor.inner, anchor.outer]]
            shift = inner + (edge - inner) / anchor.fraction - outer
            np.moveaxis(result, channel, 0)[anchor.beyond] += shift
    for anchor, aim in missed:
        settle(result, anchor, aim)
    return result


def settle(table: Array, anchor: Anchor, aim: Array) -> None:
    """Tetrahedral interpolation sees only the cell's two grey nodes, and trilinear all eight."""
    ends, fraction = [anchor.inner, anchor.outer], anchor.fraction
    inner, outer = (table[node, node, node] for node in ends)
    table[(anchor.beyond,) * 3] += inner + (aim - inner) / fraction - outer
    weights = corner_weights(np.full(3, fraction, np.float32), "trilinear").reshape(2, 2, 2, 1)
    cell = table[np.ix_(ends, ends, ends)]
    miss = aim - (weights * cell).sum(axis=(0, 1, 2))
    weights[0, 0, 0] = weights[1, 1, 1] = 0
    table[np.ix_(ends, ends, ends)] = cell + miss * weights / (weights**2).sum()
