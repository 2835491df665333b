"""Diffusion keypoints over a polynomial trend, with trend and colours fitted together."""

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, grid, node_positions, resized
from clfkp.kernels.threads import in_parallel
from clfkp.keypoints import fitting, splines
from clfkp.keypoints.diffusion import CHANNELS, Diffusion, corner_nodes
from clfkp.keypoints.fitting import POWER, Model
from clfkp.keypoints.spline_search import Spline
from clfkp.keypoints.target import peaks

# Keypoints can mimic the trend, so without this they and it grow large and cancel each other.
_RIDGE = 5e-4
_SCHEDULE = ((POWER, 2), (16, 2))  # powers and steps for new keypoints: time against fit


class Diffused(Model):
    """`weights` has a row for each term of the trend, then one for each of `nodes`.

    The nodes belong to `lattice`, where their colours diffuse. It may be coarser than the goal's.
    """

    def __init__(self, trend: Spline, lattice: int) -> None:
        self.goal, self.degree, self.terms = trend.goal, trend.degree, trend.terms
        self.lattice, self.weights, self.sample = lattice, trend.weights, trend.sample
        self.nodes, self._reach = np.empty(0, int), np.empty((lattice**3, 0), np.float32)
        self.errors, self.excess = trend.errors, trend.excess

    def place(self, nodes: Array) -> None:
        """Take other keypoints, starting from the weights closest to the present field."""
        before = self.columns() @ self.weights
        self.nodes = nodes

        # Diffusion is linear in the colours, so one solve finds the reach of four keypoints.
        diffusion = Diffusion(node_positions(nodes, self.lattice), self.lattice - 1, self.lattice)
        reach, units = np.empty((self.lattice**3, len(nodes)), np.float32), np.eye(len(nodes))

        def solve(part: slice) -> None:
            reach[:, part] = diffusion(units[:, part]).reshape(len(reach), -1)

        in_parallel(solve, len(nodes), CHANNELS)
        self._reach = reach

        columns = self.columns()
        normal = columns.T @ columns
        normal += np.diag(self._ridge * normal.diagonal())
        self.weights = np.linalg.solve(fitting.damped(normal), columns.T @ before)
        for power, steps in _SCHEDULE:
            self.refit(power, steps)

    @property
    def _ridge(self) -> Array:
        return np.repeat([0, _RIDGE], [self.terms, len(self.nodes)])

    def render(self, weights: Array) -> Array:
        size, rgb = self.goal.target.size, weights @ self.goal.mixing
        trend = splines.render(size, self.degree, np.empty((0, 3)), rgb[: self.terms])
        diffused = self._reach @ rgb[self.terms :].astype(np.float32)
        return trend + resized(diffused.reshape((self.lattice,) * 3 + (3,)), size).reshape(-1, 3)

    def columns(self) -> Array:
        """The reach is interpolated at the sample alone, rather than enlarged as a whole."""
        places = self.sample.points * (self.lattice - 1)
        cells = np.minimum(places.astype(int), self.lattice - 2)
        shares = np.stack([cells + 1 - places, places - cells]).astype(np.float32)
        first, reach = flat_nodes(cells, self.lattice), np.float32(0)
        for r, g, b in np.ndindex(2, 2, 2):
            share = shares[r, :, 0] * shares[g, :, 1] * shares[b, :, 2]
            corner = first + (r * self.lattice + g) * self.lattice + b
            reach = reach + share[:, None] * self._reach.take(corner, axis=0)
        return np.hstack([self.sample.polynomials(self.degree), reach])

    def refit(self, power: float = POWER, steps: int = fitting.STEPS) -> None:
        weights, self.hessian = fitting.fit(
            self.sample, self.columns(), self.weights, power, steps, self._ridge
        )
        self._adopt(weights)

    def add(self, count: int) -> None:
        """At the worst errors. The first call brings the eight corners, which the format needs."""
        size, chosen = self.goal.target.size, np.zeros(self.lattice**3, bool)
        chosen[self.nodes] = chosen[corner_nodes(self.lattice)] = True
        nearest = np.rint(np.linspace(0, self.lattice - 1, size)).astype(int)
        owners = flat_nodes(grid(nearest, nearest, nearest), self.lattice).ravel()
        taken = np.flatnonzero(chosen[owners])
        chosen[owners[peaks(self.errors, size, count, taken, int(chosen.sum()))]] = True
        self.place(np.flatnonzero(chosen))

    def drop_idlest(self, count: int) -> None:
        """The eight corners stay."""
        worth = fitting.saliency(self.weights, self.hessian)[self.terms :]
        worth[np.isin(self.nodes, corner_nodes(self.lattice))] = np.inf
        count = min(count, len(self.nodes) - 8)
        self.place(np.delete(self.nodes, np.argsort(worth, kind="stable")[:count]))
