"""Fitting a model's parameters so that the worst strain is small, and rounding them well.

The aim is a high p-norm of the linearised strain, over a sample of nodes that includes the worst.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, flat_nodes, grey_nodes, grid, node_positions
from clfkp.keypoints.target import Target

POWER = 10  # of the norm: a higher one is nearer the maximum, but converges more slowly
STEPS = 3  # between two measurements of the whole table: time against a stale sample

_EVEN_PER_AXIS = 9  # of the sample: time against swings between its nodes
_WORST = 1200  # nodes in the sample: time against peaks that the fit does not see
_NEGLIGIBLE = 2e-3  # the weight below which a node is left out of a step: time against safe steps
_STAND_IN = 3  # one such node in this many speaks for the others
_ON_BOUND = 1e-4  # how near a bound an aim counts as clipped
_CLIPPED_SLOPE = 0.1  # of a channel past its bound: free overshoot against wild steps
_NOISE_STRAIN = 0.05  # below it, true over linearised strain says little
_RESCALING = (0.6, 3)  # the range of that ratio: agreement now against agreement after the step
_LINEAR_UP_TO = 2  # the strain beyond which the ratio says nothing about the goal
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
        low, high = self.bounds.astype(np.float32)
        return self.target.errors(np.minimum(np.maximum(values, low), high))


class Sample:
    """Evenly spread nodes, the grey diagonal, and the nodes where `values` are worst."""

    def __init__(
        self, goal: Goal, values: Array, errors: Array, before: "Sample | None" = None
    ) -> None:
        target = goal.target
        strain = errors / target.limits
        axis = np.unique(np.linspace(0, target.size - 1, _EVEN_PER_AXIS).round()).astype(int)
        even = flat_nodes(grid(axis, axis, axis).reshape(-1, 3), target.size)
        groups = [even, grey_nodes(target.size), _worst_nodes(strain, target.size)]
        if before:
            worst_first = np.argsort(-strain[before.nodes], kind="stable")
            groups.append(before.nodes[worst_first[: _WORST // 2]])
        self.nodes: Array = np.unique(np.concatenate(groups))
        self.points = node_positions(self.nodes, target.size) / (target.size - 1)
        self.mixing = goal.mixing
        self.colours = target.colours[self.nodes].astype(np.float64)
        # Where the aim lies on a bound, the model may overshoot for free.
        self._least = np.where(self.colours <= goal.bounds[0] + _ON_BOUND, 0, -np.inf)
        self._most = np.where(self.colours >= goal.bounds[1] - _ON_BOUND, 0, np.inf)
        self._stiffness = target.stiffness[self.nodes].astype(np.float64)
        # Scale each node's linearisation to agree with its true error now.
        linear = np.linalg.norm(self.strains(values[self.nodes]), axis=1)
        ratio = (np.nan_to_num(strain[self.nodes], posinf=0) + _NOISE_STRAIN) / (
            linear + _NOISE_STRAIN
        )
        self._stiffness *= np.where(linear < _LINEAR_UP_TO, ratio.clip(*_RESCALING), 1)[
            :, None, None
        ]

    def strains(self, values: Array) -> Array:
        misses = np.minimum(np.maximum(values - self.colours, self._least), self._most)
        return np.asarray(np.einsum("nij,nj->ni", self._stiffness, misses))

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

    def _measure(self, before: Sample | None) -> None:
        values = self.render(self.weights)
        self.errors = self.goal.errors(values)
        self.excess = self.goal.target.excess(self.errors)
        self.sample = Sample(self.goal, values, self.errors, before)


def _worst_nodes(strain: Array, size: int) -> Array:
    """The worst node of each 2×2×2 block, for the worst blocks."""
    half = (size + 1) // 2
    cube = np.zeros((2 * half,) * 3)
    cube[:size, :size, :size] = strain.reshape(size, size, size)
    blocks = cube.reshape(half, 2, half, 2, half, 2).transpose(0, 2, 4, 1, 3, 5).reshape(-1, 8)
    inner = blocks.argmax(axis=1)
    chosen = np.argsort(-blocks[np.arange(len(blocks)), inner], kind="stable")[:_WORST]
    places = 2 * np.array(np.unravel_index(chosen, (half,) * 3)) + np.unravel_index(
        inner[chosen], (2,) * 3
    )
    return flat_nodes(places.T, size)


def normal_equations(columns: Array, slopes: Array, wanted: Array) -> tuple[Array, Array]:
    """For coefficients laid out [column, component], given `Sample.linearise`'s A and b."""
    count, components = columns.shape[1], slopes.shape[2]
    metric = slopes.transpose(0, 2, 1) @ slopes
    hessian = np.empty((count, components, count, components))
    for i in range(components):
        for j in range(i + 1):
            hessian[:, i, :, j] = hessian[:, j, :, i] = (columns.T * metric[:, i, j]) @ columns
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


def round_together(values: Array, hessian: Array) -> Array:
    """Integers near `values`, each rounding error being made up for by those not yet rounded."""
    upper = np.linalg.cholesky(damped(hessian, 1e-6)).T
    flat, misses = values.ravel(), np.zeros(values.size)
    for i in reversed(range(len(flat))):
        wanted = flat[i] - upper[i, i + 1 :] @ misses[i + 1 :] / upper[i, i]
        misses[i] = (0 if abs(wanted) < _DEAD_ZONE else round(wanted)) - flat[i]
    return np.rint(flat + misses).astype(np.int64).reshape(values.shape)
