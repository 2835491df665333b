"""Diffusion keypoints over a polynomial trend, with trend and colours fitted together."""

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, grid, node_positions, resized
from clfkp.kernels.threads import in_parallel
from clfkp.keypoints import fitting, splines
from clfkp.keypoints.diffusion import CHANNELS, Diffusion, corner_nodes
from clfkp.keypoints.fitting import POWER, Goal, Model

# Keypoints can mimic the trend, so without this they and it grow large and cancel each other.
_RIDGE = 2e-4
# Powers, and steps at each, after keypoints change: time against fit. A high power converges only
# from nearby, and the old colours now have another reach.
_SCHEDULE = ((2, 1), (5, 2), (POWER, 3), (POWER, 3))


class Diffused(Model):
    """`weights` has a row for each term of the trend, then one for each of `nodes`.

    The nodes belong to `lattice`, where their colours diffuse. It may be coarser than the goal's.
    """

    def __init__(self, goal: Goal, degree: int, trend: Array, lattice: int) -> None:
        self.goal, self.degree, self.terms, self.lattice = goal, degree, len(trend), lattice
        self.nodes = np.empty(0, int)
        self.weights = trend
        self.place(corner_nodes(lattice))

    def place(self, nodes: Array) -> None:
        """Take other keypoints, and fit everything anew."""
        size = self.goal.target.size
        colours = np.zeros((len(nodes), self.weights.shape[1]))
        colours[np.isin(nodes, self.nodes)] = self.weights[self.terms :][np.isin(self.nodes, nodes)]
        self.nodes, self.weights = nodes, np.vstack([self.weights[: self.terms], colours])

        # Diffusion is linear in the colours, so one solve finds the reach of four keypoints.
        diffusion = Diffusion(node_positions(nodes, self.lattice), self.lattice - 1, self.lattice)
        reach, units = np.empty((size**3, len(nodes)), np.float32), np.eye(len(nodes))

        def solve(part: slice) -> None:
            reach[:, part] = resized(diffusion(units[:, part]), size).reshape(size**3, -1)

        in_parallel(solve, len(nodes), CHANNELS)
        self._reach = reach
        self._measure(None)
        for power, steps in _SCHEDULE:
            self.refit(power, steps)

    def render(self, weights: Array) -> Array:
        rgb = weights @ self.goal.mixing
        trend = splines.render(
            self.goal.target.size, self.degree, np.empty((0, 3)), rgb[: self.terms]
        )
        return trend + self._reach @ rgb[self.terms :].astype(np.float32)

    def columns(self) -> Array:
        points = self.sample.points
        return np.hstack([splines.polynomials(points, self.degree), self._reach[self.sample.nodes]])

    def refit(self, power: float = POWER, steps: int = fitting.STEPS) -> None:
        ridge = np.where(np.arange(len(self.weights)) < self.terms, 0, _RIDGE)
        self.weights, self.hessian = fitting.fit(
            self.sample, self.columns(), self.weights, power, steps, ridge
        )
        self._measure(self.sample)

    def add(self, count: int) -> None:
        size = self.goal.target.size
        nearest = np.rint(np.linspace(0, self.lattice - 1, size)).astype(int)
        owners = flat_nodes(grid(nearest, nearest, nearest), self.lattice).ravel()
        taken = np.flatnonzero(np.isin(owners, self.nodes))
        peaks = self.goal.target.peaks(self.errors, count, taken, len(self.nodes))
        self.place(np.union1d(self.nodes, owners[peaks]))

    def drop_idlest(self, count: int) -> None:
        """The eight corners stay."""
        worth = fitting.saliency(self.weights, self.hessian)[self.terms :]
        worth[np.isin(self.nodes, corner_nodes(self.lattice))] = np.inf
        count = min(count, len(self.nodes) - 8)
        self.place(np.delete(self.nodes, np.argsort(worth, kind="stable")[:count]))
