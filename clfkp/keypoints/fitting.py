"""Fitting a model's parameters so that the worst strain is small, and rounding them well.

The aim is a high p-norm of the linearised strain, over a sample of nodes that includes the worst.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, grey_nodes, grid, node_positions
from clfkp.keypoints import splines
from clfkp.keypoints.target import Target

POWER = 10  # of the norm: a higher one is nearer the maximum, but converges more slowly
STEPS = 3  # between two measurements of the whole table: time against a stale sample

_EVEN_PER_AXIS = 9  # of the sample: time against swings between its nodes
_CROWDING = 0.5  # of those nodes, from even to Chebyshev's: the middle against the faces
_KEPT = 400  # nodes from the sample before: time against peaks that come back
_WORST = 800  # nodes in the sample: time against peaks that the fit does not see
_NEGLIGIBLE = 1e-2  # the weight below which a node is left out of a step: time against safe steps
_STAND_IN = 3  # one such node in this many speaks for the others
_ON_BOUND = 1e-4  # how near a bound an aim counts as clipped
_CLIPPED_SLOPE = 0.1  # of a channel past its bound: free overshoot against wild steps
_FLOOR = 0.4  # strain for any change of a node's reach: a looser fit against surprises in a channel
_NEAR_REACH = 0.3  # of the worst strain, from which a channel gets a row: time against surprises
_LONGEST_STRIDE = 8  # times Newton's step: norms evaluated against steps saved
_SHORT_STRIDES = (0.4, 0.1)  # tried when the whole step does harm
_DEAD_ZONE = 0.6  # values below it round to zero, which is cheap: bits against error


@dataclass(frozen=True)
class Goal:
    """A target, and what the decoder will do to the model's values."""

    target: Target
    mixing: Array  # rows of components times this give rows of RGB
    bounds: Array  # the lowest and the highest colour

    def errors(self, values: Array) -> Array:
        return self.target.strains(values, self.bounds)


class Sample:
    """Evenly spread nodes, the grey diagonal, and the nodes where `values` are worst."""

    def __init__(
        self, goal: Goal, values: Array, errors: Array, before: "Sample | None" = None
    ) -> None:
        target = goal.target
        chosen = np.zeros(len(errors), bool)
        chosen[_even_nodes(target.size)] = chosen[_worst_nodes(errors, target.size)] = True
        if before:
            worst_first = np.argsort(-errors[before.nodes], kind="stable")
            chosen[before.nodes[worst_first[:_KEPT]]] = True
        nodes = np.flatnonzero(chosen)
        # A channel that nears its node's reach is watched in a row of its own.
        held = np.minimum(np.maximum(values[nodes], goal.bounds[0]), goal.bounds[1])
        stretched = abs(held - target.colours[nodes]) / target.reach[nodes, None]
        near, channels = np.nonzero(stretched > _NEAR_REACH * max(errors.max(), 1))
        singles = np.zeros((len(near), 3, 3))
        singles[np.arange(len(near)), 0, channels] = 1 / target.reach[nodes[near]]
        matrices = target.stiffness[nodes].astype(float)
        floors = np.eye(3) * (_FLOOR / target.reach[nodes, None, None].astype(float)) ** 2
        matrices = np.linalg.cholesky(matrices.transpose(0, 2, 1) @ matrices + floors).transpose(
            0, 2, 1
        )
        self._stiffness = np.concatenate([matrices, singles])
        self.nodes: Array = np.concatenate([nodes, nodes[near]])
        self.points = node_positions(self.nodes, target.size) / (target.size - 1)
        self._polynomials: dict[int, Array] = {}
        self.mixing = goal.mixing
        self.colours = target.colours[self.nodes].astype(np.float64)
        # Where the aim lies on a bound, the model may overshoot for free.
        self._least = np.where(self.colours <= goal.bounds[0] + _ON_BOUND, 0, -np.inf)
        self._most = np.where(self.colours >= goal.bounds[1] - _ON_BOUND, 0, np.inf)

    def polynomials(self, degree: int) -> Array:
        if degree not in self._polynomials:
            self._polynomials[degree] = splines.polynomials(self.points, degree)
        return self._polynomials[degree]

    def strains(self, values: Array) -> Array:
        misses = np.minimum(np.maximum(values - self.colours, self._least), self._most)
        return np.asarray(np.einsum("nij,nj->ni", self._stiffness, misses))

    def worst(self, values: Array) -> float:
        return float(np.sqrt((self.strains(values) ** 2).sum(axis=1).max()))

    def norm(self, values: Array, power: float) -> float:
        squared = (self.strains(values) ** 2).sum(axis=1)
        peak = squared.max() + 1e-30
        return float(np.sqrt(peak) * ((squared / peak) ** (power / 2)).mean() ** (1 / power))

    def linearise(self, values: Array, power: float) -> tuple[Array, Array, Array]:
        """Newton's step as least squares: the rows that matter, and for each A and b.

        A change d in a row's components then costs |A d - b|².
        """
        strains = self.strains(values)
        sizes = np.linalg.norm(strains, axis=1) + 1e-9
        weights = (sizes / sizes.max()) ** (power - 2)
        # A thinned-out floor keeps the step from wrecking the nodes that are fine now.
        stands_in = np.arange(len(sizes)) % _STAND_IN == 0
        rows = np.flatnonzero((weights > _NEGLIGIBLE) | stands_in)
        roots = np.sqrt(weights[rows] + _STAND_IN * _NEGLIGIBLE * stands_in[rows])
        misses = values[rows] - self.colours[rows]
        live = (misses >= self._least[rows]) & (misses <= self._most[rows])
        slopes = (
            self._stiffness[rows] * np.where(live, 1, _CLIPPED_SLOPE)[:, None]
        ) @ self.mixing.T
        along = strains[rows] / sizes[rows, None]
        stretch = np.sqrt(power - 1)
        slopes += (stretch - 1) * along[:, :, None] * (along[:, None] @ slopes)
        pull = weights[rows] / roots / stretch
        return rows, slopes * roots[:, None, None], -strains[rows] * pull[:, None]


class Model(ABC):
    """Weights on their way to a goal. `excess` is at most 1 once they are there."""

    goal: Goal
    weights: Array

    @abstractmethod
    def render(self, weights: Array) -> Array:
        """The colour at every node of the goal."""

    def copy(self) -> Self:
        return copy(self)

    def _adopt(self, weights: Array) -> None:
        """Take fitted weights; or go halfway, if they harm nodes that the fit did not see."""
        before, excess, self.weights = self.weights, self.excess, weights
        self._measure(self.sample)
        if self.excess > excess:
            self.weights = (before + weights) / 2
            self._measure(self.sample)

    def _measure(self, before: Sample | None) -> None:
        values = self.render(self.weights)
        self.errors = self.goal.errors(values)
        self.excess = self.goal.target.excess(self.errors)
        self.sample = Sample(self.goal, values, self.errors, before)


@cache
def _even_nodes(size: int) -> Array:
    """They crowd towards the faces, where polynomials swing most."""
    even = np.linspace(0, 1, _EVEN_PER_AXIS)
    places = even + _CROWDING * ((1 - np.cos(np.pi * even)) / 2 - even)
    axis = np.rint(places * (size - 1)).astype(int)
    return np.concatenate([flat_nodes(grid(axis, axis, axis), size).ravel(), grey_nodes(size)])


def _worst_nodes(strain: Array, size: int) -> Array:
    """The worst node of each 2×2×2 block, for the worst blocks."""
    half = (size + 1) // 2
    cube = np.zeros((2 * half,) * 3, np.float32)
    cube[:size, :size, :size] = strain.reshape(size, size, size)
    blocks = cube.reshape(half, 2, half, 2, half, 2).transpose(0, 2, 4, 1, 3, 5).reshape(-1, 8)
    inner = blocks.argmax(axis=1)
    worst = blocks[np.arange(len(blocks)), inner]
    chosen = np.flatnonzero(worst >= np.sort(worst)[-_WORST:][0])[:_WORST]
    places = 2 * np.array(np.unravel_index(chosen, (half,) * 3)) + np.unravel_index(
        inner[chosen], (2,) * 3
    )
    return flat_nodes(places.T, size)


def normal_equations(columns: Array, slopes: Array, wanted: Array) -> tuple[Array, Array]:
    """For coefficients laid out [column, component], given `Sample.linearise`'s A and b."""
    count, components = columns.shape[1], slopes.shape[2]
    metric = np.ascontiguousarray((slopes.transpose(0, 2, 1) @ slopes).transpose(1, 2, 0))
    across = np.ascontiguousarray(columns.T)
    hessian = np.empty((count, components, count, components))
    for i in range(components):
        for j in range(i + 1):
            hessian[:, i, :, j] = hessian[:, j, :, i] = (across * metric[i, j]) @ columns
    gradient = columns.T @ np.einsum("nij,ni->nj", slopes, wanted)
    return hessian.reshape(count * components, -1), gradient.ravel()


def damped(hessian: Array, share: float = 1e-10) -> Array:
    return np.asarray(
        hessian + np.diag(share * hessian.diagonal() + 1e-12 * hessian.diagonal().mean() + 1e-30)
    )


def _best_stride(norm_at: Callable[[float], float], now: float) -> float:
    """How far to go along a step; 0 if it does not help. Newton is timid on a high power."""
    stride, best = 1.0, norm_at(1.0)
    if best < now:
        while stride < _LONGEST_STRIDE and (further := norm_at(2 * stride)) < best:
            stride, best = 2 * stride, further
        return stride
    return next((stride for stride in _SHORT_STRIDES if norm_at(stride) < now), 0.0)


def fit(
    sample: Sample,
    columns: Array,
    start: Array,
    power: float,
    steps: int,
    ridge: Array | float = 0.0,
) -> tuple[Array, Array]:
    """Improve the coefficients of a linear model. Returns them, and the last Hessian.

    `ridge` says, for each row of coefficients, how firmly it is drawn towards zero.
    """
    coefficients = start
    ridge = np.broadcast_to(np.reshape(ridge, (-1, 1)), start.shape).ravel()
    for _ in range(steps):
        values = columns @ coefficients @ sample.mixing
        rows, slopes, wanted = sample.linearise(values, power)
        hessian, gradient = normal_equations(columns[rows], slopes, wanted)
        pull = ridge * (hessian.diagonal() + hessian.diagonal().mean() / 10)
        hessian = damped(hessian + np.diag(pull))
        step = np.linalg.solve(hessian, gradient - pull * coefficients.ravel()).reshape(start.shape)
        change = columns @ step @ sample.mixing
        stride = _best_stride(
            lambda stride: sample.norm(values + stride * change, power),  # noqa: B023
            sample.norm(values, power),
        )
        coefficients = coefficients + stride * step
        if not stride:
            break
    return coefficients, hessian


def saliency(coefficients: Array, hessian: Array) -> Array:
    """What the fit would lose without each column, once the others have made up for it."""
    count, components = coefficients.shape
    inverse = np.linalg.inv(hessian)[: coefficients.size, : coefficients.size]
    blocks = np.einsum("kikj->kij", inverse.reshape(count, components, count, components))
    return np.einsum(
        "ki,ki->k", coefficients, np.linalg.solve(blocks, coefficients[..., None])[..., 0]
    )


def round_together(values: Array, hessian: Array, steps: Array) -> Array:
    """Multiples of steps near `values`, each error being made up for by those not yet rounded.

    All arrays are flat, but `steps` and the result have a column for each set of steps to try.
    """
    upper = np.linalg.cholesky(damped(hessian, 1e-6)).T
    upper = upper / upper.diagonal()[:, None]
    whole, misses = np.zeros((2, *steps.shape))
    for i in reversed(range(len(values))):
        wanted = (values[i] - upper[i] @ misses) / steps[i]
        whole[i] = np.rint(wanted) * (abs(wanted) >= _DEAD_ZONE)
        misses[i] = whole[i] * steps[i] - values[i]
    return whole.astype(np.int64)
