"""Choosing a spline's keypoints: add them at the worst errors, let them drift, drop the idle."""

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, node_positions
from clfkp.keypoints import fitting, splines
from clfkp.keypoints.fitting import POWER, Goal, Model
from clfkp.keypoints.target import peaks

_SLACK = 0.03  # how freely keypoints move; the model is linear in their moves only nearby
_STRIDES = (1.5, 0.6, 0)  # of a move, tried in turn: bold ones save steps, but often fail
_LEAST_PULL = 0.6  # of the weights' own step, however little the keypoints move


class Spline(Model):
    """A polynomial plus r³ terms, on its way to a goal."""

    def __init__(self, goal: Goal, degree: int) -> None:
        self.goal, self.degree = goal, degree
        self.lattice = goal.target.size
        self.terms = len(splines.exponents(degree))
        self.centres = np.empty((0, 3))
        self.weights: Array = np.zeros((self.terms, len(goal.mixing)))
        self.hessian = np.eye(self.weights.size)
        self._measure(None)
        self.refit(power=2, steps=1)

    @property
    def nodes(self) -> Array:
        size = self.goal.target.size
        return flat_nodes(np.rint(self.centres * (size - 1)).astype(int), size)

    def render(self, weights: Array) -> Array:
        size = self.goal.target.size
        return splines.render(size, self.degree, self.centres, weights @ self.goal.mixing)

    def columns(self) -> Array:
        return splines.basis(self.sample.points, self.degree, self.centres)

    def refit(self, power: float = POWER, steps: int = fitting.STEPS) -> None:
        """Improve the weights alone."""
        columns = self.columns()
        weights, self.hessian = fitting.fit(self.sample, columns, self.weights, power, steps)
        self._adopt(weights)

    def raised(self) -> "Spline":
        """A bare polynomial of the next degree, starting from this one."""
        higher = self.copy()
        higher.degree += 1
        higher.terms = len(splines.exponents(higher.degree))
        higher.weights = np.pad(self.weights, ((0, higher.terms - self.terms), (0, 0)))
        return higher

    def add(self, count: int) -> None:
        size = self.goal.target.size
        added = node_positions(peaks(self.errors, size, count, self.nodes), size)
        self.place(np.vstack([self.centres, added / (size - 1)]))
        self.drift()

    def drop_idlest(self, count: int) -> None:
        worth = fitting.saliency(self.weights, self.hessian)[self.terms :]
        self.place(np.delete(self.centres, np.argsort(worth, kind="stable")[:count], axis=0))
        self.drift()

    def place(self, centres: Array) -> None:
        """Take other keypoints, with the weights that come closest to the field as it is."""
        values = self.columns() @ self.weights
        columns = splines.basis(self.sample.points, self.degree, centres)
        self.weights = np.linalg.solve(
            fitting.damped(columns.T @ columns, 1e-12), columns.T @ values
        )
        self.centres = centres
        self.weights, self.hessian = fitting.fit(self.sample, columns, self.weights, POWER, 1)

    def drift(self, steps: int = fitting.STEPS) -> None:
        """Improve weights and keypoints together, by Gauss-Newton steps."""
        for _ in range(steps):
            if not len(self.centres) or not self._drift_once(POWER):
                break
        self._measure(self.sample)

    def _drift_once(self, power: float) -> bool:
        sample, mixing = self.sample, self.goal.mixing
        columns = self.columns()
        values = columns @ self.weights @ mixing
        rows, slopes, wanted = sample.linearise(values, power)
        hessian, gradient = self._joint_equations(
            columns[rows], self.sample.points[rows], slopes, wanted
        )
        move = np.linalg.solve(hessian, gradient)[self.weights.size :].reshape(3, -1).T
        kept = np.einsum("nij,nj->ni", slopes, columns[rows] @ self.weights)
        now = sample.norm(values, power)
        for stride in _STRIDES:
            centres = self._snapped(self.centres + stride * move)
            moved = splines.basis(self.sample.points, self.degree, centres)
            hessian, gradient = fitting.normal_equations(
                moved[rows], slopes, kept + max(stride, _LEAST_PULL) * wanted
            )
            weights = np.linalg.solve(fitting.damped(hessian, 1e-13), gradient).reshape(
                self.weights.shape
            )
            if sample.norm(moved @ weights @ mixing, power) < now:
                self.centres, self.weights = centres, weights
                return True
        return False

    def _snapped(self, centres: Array) -> Array:
        """On the nearest nodes; a keypoint that would meet another stays where it was."""
        last = self.goal.target.size - 1
        snapped = self.centres.copy()
        for index, centre in enumerate(np.rint(centres.clip(0, 1) * last) / last):
            if not (snapped == centre).all(axis=1).any():
                snapped[index] = centre
        return snapped

    def _joint_equations(
        self, columns: Array, points: Array, slopes: Array, wanted: Array
    ) -> tuple[Array, Array]:
        """The normal equations for the weights, then for the moves laid out [axis, keypoint]."""
        hessian, gradient = fitting.normal_equations(columns, slopes, wanted)
        self.hessian = hessian = fitting.damped(hessian)
        offsets = self.centres.T - points[:, :, None]
        pulls = 3 * offsets * splines.distances(points, self.centres)[:, None]
        effects = slopes @ self.weights[self.terms :].T
        moves: Array = (effects[:, :, None] * pulls[:, None]).reshape(len(points), 3, -1)
        cross = columns.T @ (slopes.transpose(0, 2, 1) @ moves).reshape(len(points), -1)
        cross = cross.reshape(len(gradient), -1)
        moves = moves.reshape(3 * len(points), -1)
        own, push = moves.T @ moves, moves.T @ wanted.ravel()
        # A keypoint on a face stays there unless it is pushed inwards.
        places = self.centres.T.ravel()
        net_push = push - cross.T @ np.linalg.solve(hessian, gradient)
        stuck = ((places <= 0) & (net_push < 0)) | ((places >= 1) & (net_push > 0))
        drag = (wanted**2).sum() / len(self.centres) / _SLACK * np.where(stuck, 1e9, 1)
        own += np.diag(drag + 1e-9 * own.diagonal() + 1e-30)
        return np.block([[hessian, cross], [cross.T, own]]), np.concatenate([gradient, push])
