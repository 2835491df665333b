"""What a search aims at: a table, and how far each node may stray from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, node_positions, resized
from clfkp.evaluate.differences import differences, sensitivities

_NUDGE = 2**-10  # for the slopes of later nodes: rounding noise against curvature
_BLIND_SHARE = 4  # times the limit, for a node that later nodes hide: bytes against its neighbours
_CROWD = 60  # keypoints imagined when spacing peaks: more of them lets the first ones lie closer
_PEAK_SHARE = 2  # a peak this many times below the worst waits for a later round


@dataclass(frozen=True)
class Target:
    """Errors are given as strain: a node's error over its limit, so that 1 just passes.

    `shown` turns table values into the colours that are measured, if they are not the same.
    """

    size: int
    colours: Array  # (nodes, 3)
    metric: str
    limits: Array  # (nodes,)
    mean_limit: float = np.inf
    shown: Callable[[Array], Array] | None = None

    @classmethod
    def of(
        cls,
        table: Array,
        metric: str,
        most: float,
        mean: float = np.inf,
        shown: Callable[[Array], Array] | None = None,
    ) -> Self:
        colours = np.array(table, np.float32, order="C").reshape(-1, 3)
        return cls(
            len(table), colours, metric, np.full(len(colours), most, np.float32), mean, shown
        )

    @cached_property
    def _aims(self) -> Array:
        return self.shown(self.colours) if self.shown else self.colours

    @cached_property
    def stiffness(self) -> Array:
        """For each node a matrix W, such that a small change d has the strain |W d|."""
        matrices = sensitivities(self._aims, self.metric)
        if self.shown:
            matrices = self._through_shown(matrices, self.shown)
        matrices /= self.limits[:, None, None]
        return matrices

    def _through_shown(self, matrices: Array, shown: Callable[[Array], Array]) -> Array:
        nudge = np.float32(_NUDGE)
        slopes = np.empty_like(matrices)
        with np.errstate(all="ignore"):
            for channel, step in enumerate(np.eye(3, dtype=np.float32) * nudge):
                up = shown(self.colours + step) - self._aims
                down = self._aims - shown(self.colours - step)
                slopes[..., channel] = np.where(abs(up) > abs(down), up, down) / nudge
            through = np.nan_to_num(matrices @ slopes).clip(-1e6, 1e6)
            # A node that a later clamp hides still shapes the colours around it.
            blind = abs(np.linalg.det(slopes)) < 1e-6
        through[blind] += sensitivities(self.colours[blind], self.metric) / _BLIND_SHARE
        return through

    def errors(self, values: Array, nodes: Array | slice = slice(None)) -> Array:
        values = values.reshape(-1, 3).astype(np.float32, copy=False)
        return differences(
            self._aims[nodes], self.shown(values) if self.shown else values, self.metric
        )

    def excess(self, errors: Array) -> float:
        """The factor by which errors at all nodes exceed the limits; at most 1 if they pass."""
        return max(float((errors / self.limits).max()), float(errors.mean()) / self.mean_limit)

    def coarse(self, size: int, margin: float) -> Self:
        """On a smaller lattice, with limits that leave a margin for the nodes in between."""
        nearest = np.rint(np.linspace(0, self.size - 1, size)).astype(int)
        limits = self.limits.reshape((self.size,) * 3)[np.ix_(nearest, nearest, nearest)].ravel()
        colours = resized(self.colours.reshape((self.size,) * 3 + (3,)), size).reshape(-1, 3)
        return replace(self, size=size, colours=colours, limits=limits * np.float32(margin))

    def peaks(self, errors: Array, count: int, taken: Array, keypoints: int = 0) -> Array:
        """Up to `count` well separated nodes of high strain, the worst first, none in `taken`.

        The more `keypoints` there are (by default, the taken nodes), the closer they may be.
        """
        strain = (errors / self.limits).reshape((self.size,) * 3)
        strain.flat[taken] = 0
        reach = max(1, round(self.size / ((keypoints or len(taken)) + count + _CROWD) ** (1 / 3)))
        found: list[int] = []
        worst = strain.max()
        while (
            len(found) < count and strain.flat[node := int(strain.argmax())] > worst / _PEAK_SHARE
        ):
            found.append(node)
            around = (
                slice(max(i - reach, 0), i + reach + 1) for i in node_positions(node, self.size)
            )
            strain[tuple(around)] = 0
        return np.array(found, int)

    def scaled(self, factors: Array | float) -> Self:
        """With each node's limit multiplied."""
        scaled = replace(self, limits=(self.limits * factors).astype(np.float32))
        scaled.__dict__["_aims"] = self._aims
        if "stiffness" in self.__dict__:
            divisors = np.asarray(factors, np.float32)[..., None, None]
            scaled.__dict__["stiffness"] = self.stiffness / divisors
        return scaled
