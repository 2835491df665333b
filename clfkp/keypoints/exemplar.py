"""A table from pairs of colours (section 4 of the paper).

The paper makes each pixel a keypoint. Real pixels are noisy, crowd into the same cells and lie
between nodes, so here the nodes around them become the keypoints, with the colours whose trilinear
interpolation fits all the pixels best. Diffusion then fills the rest of the cube.
"""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.spatial import KDTree

from clfkp.base.arrays import Array, identity_table, node_positions
from clfkp.kernels.jit import kernel
from clfkp.keypoints.diffusion import Diffusion

_CORNERS = np.array(list(product((0, 1), repeat=3)))
_NEIGHBOURS = np.array(list(product((-1, 0, 1), repeat=3)))[13:]  # a node, and those after it
# For two corners of a cell, which of the first one's _NEIGHBOURS the second is.
_PAIRS = (_CORNERS[None] - _CORNERS[:, None] + 1) @ np.array([9, 3, 1]) - 13

# How much a look's slope and curvature typically differ from its affine trend's, across the cube.
_TYPICAL_SLOPE, _TYPICAL_CURVATURE = 0.6, 3.0
_LEAST_NOISE = 3e-4
_FINE = 128  # the lattice on which seen colours are remembered


@kernel
def _accumulate(before: Array, after: Array, trust: Array, sums: Array, shares: Array) -> None:
    """Add pixels to each node's row of the normal equations: 14 couplings, 3 right-hand sides."""
    size = len(sums)
    for pixel in range(len(before)):
        red, green, blue = (
            before[pixel, 0] * (size - 1),
            before[pixel, 1] * (size - 1),
            before[pixel, 2] * (size - 1),
        )
        r, g, b = min(int(red), size - 2), min(int(green), size - 2), min(int(blue), size - 2)
        for i in range(8):
            x, y, z = _CORNERS[i]
            shares[i] = (1 - abs(red - r - x)) * (1 - abs(green - g - y)) * (1 - abs(blue - b - z))
        for i in range(8):
            row = sums[r + _CORNERS[i, 0], g + _CORNERS[i, 1], b + _CORNERS[i, 2]]
            weight = shares[i] * trust[pixel]
            for j in range(i, 8):
                row[_PAIRS[i, j]] += weight * shares[j]
            for channel in range(3):
                row[14 + channel] += weight * after[pixel, channel]


class Evidence:
    """All that pixel pairs say about a table, in memory that does not grow with their number."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._sums = np.zeros((size, size, size, 17))
        self._seen = np.zeros(_FINE**3, bool)

    def add(self, before: Array, after: Array, trust: Array) -> None:
        """Rows of finite float32 colours, `before` within 0–1; and each pair's weight."""
        _accumulate(before, after, trust, self._sums, np.empty(8))
        cells = (before * np.float32(_FINE - 1) + np.float32(0.5)).astype(np.int32)
        self._seen[(cells[:, 0] * _FINE + cells[:, 1]) * _FINE + cells[:, 2]] = True

    @property
    def nodes(self) -> Array:
        """Those that some pixel depends on."""
        return np.flatnonzero(self._sums[..., 0] > 1e-8)

    def table(self, noise: float) -> Array:
        """The more `noise` each channel of a pixel has, the smoother the result."""
        size, nodes = self.size, self.nodes
        numbering = np.full(size**3, -1)
        numbering[nodes] = np.arange(len(nodes))
        gram = self._gram(nodes, numbering)
        wanted = self._sums.reshape(-1, 17)[nodes, 14:]

        # Diffusion levels off away from keypoints, so it carries only what an affine map cannot.
        inputs = identity_table(size).reshape(-1, 3).astype(np.float64)
        affine = np.column_stack([inputs - 0.5, np.ones(size**3)])
        moments = affine[nodes].T @ gram @ affine[nodes]
        moments += np.diag([1, 1, 1, 0]) * 2e-5 * moments[3, 3]
        trend = inputs + affine @ np.linalg.solve(
            moments, affine[nodes].T @ (wanted - gram @ inputs[nodes])
        )

        noise, step = max(noise, _LEAST_NOISE), 1 / (size - 1)
        volume = (32 * step) ** 3  # keeps the smoothing the same on any lattice
        system = gram + noise**2 * sparse.eye_array(len(nodes))
        for weights, typical in (
            ((-1, 1), _TYPICAL_SLOPE * step),
            ((1, -2, 1), _TYPICAL_CURVATURE * step**2),
        ):
            rough = _differences(numbering.reshape(size, size, size), weights)
            system = system + volume * (noise / typical) ** 2 * (rough.T @ rough)
        scaling = sparse.diags_array(1 / system.diagonal())
        misses = (wanted - gram @ trend[nodes]).T
        colours = np.column_stack(
            [cg(system, miss, rtol=1e-9, maxiter=400, M=scaling)[0] for miss in misses]
        )
        spread = Diffusion(node_positions(nodes, size), size - 1, size)(colours)
        return (trend.reshape(spread.shape) + spread).astype(np.float32)

    def _gram(self, nodes: Array, numbering: Array) -> Any:
        couplings = self._sums.reshape(-1, 17)[nodes, :14]
        rows, which = np.nonzero(couplings)
        columns = numbering[
            nodes[rows] + _NEIGHBOURS[which] @ np.array([self.size**2, self.size, 1])
        ]
        values = couplings[rows, which] * np.where(which == 0, 0.5, 1)
        known = columns >= 0
        upper = sparse.csr_array((values[known], (rows[known], columns[known])), (len(nodes),) * 2)
        return upper + upper.T

    def closeness(self, alpha: float) -> Array:
        """The paper's β at each node: exp(-d² / 2α²), where the nearest colour seen is d away.

        Both are on the 0–255 scale. Nodes that the pixels depend on keep their learnt colour.
        """
        seen = node_positions(np.flatnonzero(self._seen), _FINE) * (255 / (_FINE - 1))
        inputs = identity_table(self.size).reshape(-1, 3) * 255
        distance = KDTree(seen, balanced_tree=False).query(
            inputs, distance_upper_bound=6 * alpha + 1
        )[0]
        distance[self.nodes] = 0
        return np.exp(-0.5 * (distance / max(alpha, 1e-6)) ** 2).reshape((self.size,) * 3 + (1,))


def _differences(numbering: Array, weights: tuple[int, ...]) -> Any:
    """A row for each run of known nodes along an axis, taking that finite difference."""
    length = len(numbering) - len(weights) + 1
    runs = np.concatenate(
        [
            np.stack(
                [
                    np.moveaxis(numbering, axis, 0)[i : i + length].ravel()
                    for i in range(len(weights))
                ],
                1,
            )
            for axis in range(3)
        ]
    )
    runs = runs[(runs >= 0).all(axis=1)]
    starts = np.arange(len(runs) + 1) * len(weights)
    values = np.tile(np.array(weights, float), len(runs))
    return sparse.csr_array((values, runs.ravel(), starts), (len(runs), numbering.max() + 1))
