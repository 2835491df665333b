"""Tables with a few long cells added at each end, behind a curve that leads into them.

The curve is straight within each cell, so whatever is linear in the input stays exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from clfkp.base.arrays import Array
from clfkp.model import LUT1D, LUT3D, Matrix, Node, Range

# The added nodes, where the table itself covers 0 to 1. A longer cell would lose precision.
FEW_NODES = (-4, 8, 64, 508)  # where the transform is linear out there
MANY_NODES = (-4, -2, -1, -0.5, -0.25, 1.25, 508, *(m * 2**n for m in (1.5, 2) for n in range(8)))


@dataclass(frozen=True)
class WideLattice:
    """`size` nodes from `low` to `high`, which are colours, and the `added` ones."""

    low: Array
    high: Array
    size: int
    added: tuple[float, ...]
    parts: int = 1  # of each added cell; a long curve needs more, to keep its precision

    @property
    def _places(self) -> Array:
        ends = np.sort([0, 1, *self.added])
        outer = np.linspace(ends[:-1], ends[1:], self.parts + 1).ravel()
        return np.union1d(outer[(outer < 0) | (outer > 1)], np.linspace(0, 1, self.size))

    def inputs(self) -> Array:
        """Each channel's value at each node, in shape (n, 3)."""
        return (self.low + np.outer(self._places, self.high - self.low)).astype(np.float32)

    def shaper(self) -> list[Node]:
        places = self._places
        first, width = places[0], places[-1] - places[0]
        step = min(abs(place) for place in (1, *self.added))
        entries = first + step * np.arange(round(width / step) + 1)
        scale = 1 / ((self.high - self.low) * width)
        return [
            Matrix(np.column_stack([np.diag(scale), -self.low * scale - first / width])),
            LUT1D(np.interp(entries, places, np.linspace(0, 1, len(places))), name="Wider domain"),
        ]


def narrowed(nodes: Sequence[Node]) -> list[Node]:
    """The nodes, with each widened cube cut back to its own domain."""
    result = list(nodes)
    for place, (curve, cube) in enumerate(pairwise(nodes)):
        if not (isinstance(curve, LUT1D) and isinstance(cube, LUT3D)):
            continue
        for added in (added for added in (FEW_NODES, MANY_NODES) if cube.size > len(added) + 1):
            wide = WideLattice(np.zeros(3), np.ones(3), cube.size - len(added), added)
            *_, ours = wide.shaper()
            assert isinstance(ours, LUT1D)
            if np.array_equal(ours.table, curve.table):
                inner = np.flatnonzero((wide.inputs()[:, 0] >= 0) & (wide.inputs()[:, 0] <= 1))
                result[place] = Range(0, 1, min(added), max(added), "noClamp")
                result[place + 1] = replace(cube, table=cube.table[np.ix_(inner, inner, inner)])
    return result
