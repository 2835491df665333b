"""What a search aims at: a table, and how far each node may stray from it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array, node_positions, resized
from clfkp.kernels.jit import inline, kernel
from clfkp.kernels.threads import in_parallel

_CROWD = 60  # keypoints imagined when spacing peaks: more of them lets the first ones lie closer
_PEAK_SHARE = 2  # a peak this many times below the worst waits for a later round
_PIECE = 1 << 17  # less work than this does not repay waking a thread
_SOFTEST = 1e-9  # of a node's stiffest direction, for its softest; it keeps the inverse finite

Change = tuple[float32, float32, float32]


@inline
def _row(stiffness: Array, node: int, row: int, change: Change) -> float32:
    r, g, b = change
    return stiffness[node, row, 0] * r + stiffness[node, row, 1] * g + stiffness[node, row, 2] * b


@inline
def strain_of(stiffness: Array, reach: Array, boxed: bool, node: int, change: Change) -> float32:
    x, y = _row(stiffness, node, 0, change), _row(stiffness, node, 1, change)
    z = _row(stiffness, node, 2, change)
    size = max(abs(x), abs(y), abs(z)) if boxed else np.sqrt(x * x + y * y + z * z)
    return max(size, max(abs(change[0]), abs(change[1]), abs(change[2])) / reach[node])


@kernel
def _strains(
    values: Array, bounds: Array, target: tuple[Array, Array, Array, bool], out: Array
) -> None:
    colours, stiffness, reach, boxed = target
    for node in range(len(out)):
        change = (
            min(max(values[node, 0], bounds[0, 0]), bounds[1, 0]) - colours[node, 0],
            min(max(values[node, 1], bounds[0, 1]), bounds[1, 1]) - colours[node, 1],
            min(max(values[node, 2], bounds[0, 2]), bounds[1, 2]) - colours[node, 2],
        )
        out[node] = strain_of(stiffness, reach, boxed, node, change)


@dataclass(frozen=True)
class Target:
    """A node's error is given as strain, of which 1 just passes.

    For a change d, that is the greater of |W d|, with W the node's stiffness, and d's widest
    channel over the node's reach. This stands in for a promise at a hundredth of its cost; where
    it proves too lax, `narrow` mends it in place.
    """

    size: int
    colours: Array  # (nodes, 3)
    stiffness: Array  # (nodes, 3, 3)
    reach: Array  # (nodes,)
    boxed: bool  # whether |W d| is the largest component, rather than the length
    mean_limit: float = np.inf  # on strain

    def strains(self, values: Array, bounds: Array) -> Array:
        """Of rows of colours, once they are held between the lowest and the highest."""
        values, out = np.ascontiguousarray(values, float32), np.empty(len(self.reach), float32)

        def run(part: slice) -> None:
            nodes = (self.colours[part], self.stiffness[part], self.reach[part], self.boxed)
            _strains(values[part], bounds.astype(float32), nodes, out[part])

        in_parallel(run, len(out), _PIECE)
        return out

    def excess(self, strains: Array) -> float:
        """At most 1 if they pass."""
        return max(float(strains.max()), float(strains.mean()) / self.mean_limit)

    def coarse(self, size: int, margin: float) -> Self:
        """On a smaller lattice, with limits that leave a margin for the nodes in between."""
        nearest = np.rint(np.linspace(0, self.size - 1, size)).astype(int)
        nodes = (
            (nearest[:, None, None] * self.size + nearest[:, None]) * self.size + nearest
        ).ravel()
        return replace(
            self,
            size=size,
            colours=resized(self.colours.reshape((self.size,) * 3 + (3,)), size).reshape(-1, 3),
            stiffness=self.stiffness[nodes] / float32(margin),
            reach=self.reach[nodes] * float32(margin),
        )

    def narrow(self, nodes: Array, directions: Array) -> None:
        """Let no change pass whose product with its node's row of `directions` exceeds 1.

        A node's ellipsoid is squeezed along that direction alone. Of the rows for one node, the
        one that cuts deepest is taken first, and then those that still cut.
        """
        for _ in range(3):
            matrices = self.stiffness[nodes].astype(float)
            metrics = matrices.transpose(0, 2, 1) @ matrices
            metrics += np.eye(3) * (_SOFTEST * metrics.max(axis=(1, 2), keepdims=True) + _SOFTEST)
            furthest = np.linalg.solve(metrics, directions[..., None])[..., 0]
            depths = (directions * furthest).sum(axis=1)
            order = np.lexsort((-depths, nodes))
            if not len(order := order[depths[order] > 1.001]):
                return
            first = np.r_[True, nodes[order][1:] != nodes[order][:-1]]
            deepest, rest = order[first], order[~first]
            cuts = directions[deepest] * np.sqrt(1 - 1 / depths[deepest, None])
            narrowed = metrics[deepest] + cuts[:, :, None] * cuts[:, None]
            narrowed += np.eye(3) * _SOFTEST * narrowed.max(axis=(1, 2), keepdims=True)
            self.stiffness[nodes[deepest]] = np.linalg.cholesky(narrowed).transpose(0, 2, 1)
            nodes, directions = nodes[rest], directions[rest]


def peaks(strains: Array, size: int, count: int, taken: Array, keypoints: int = 0) -> Array:
    """Up to `count` well separated nodes of high strain, the worst first, none in `taken`.

    The more `keypoints` there are (by default, the taken nodes), the closer they may be.
    """
    strain = strains.reshape((size,) * 3).copy()
    strain.flat[taken] = 0
    reach = max(1, round(size / ((keypoints or len(taken)) + count + _CROWD) ** (1 / 3)))
    found: list[int] = []
    worst = strain.max()
    while len(found) < count and strain.flat[node := int(strain.argmax())] > worst / _PEAK_SHARE:
        found.append(node)
        around = (slice(max(i - reach, 0), i + reach + 1) for i in node_positions(node, size))
        strain[tuple(around)] = 0
    return np.array(found, int)
