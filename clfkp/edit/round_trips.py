"""How well one chain undoes another."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, grid
from clfkp.evaluate import Program, Transform
from clfkp.evaluate.differences import differences
from clfkp.evaluate.probes import lattice_inputs
from clfkp.model import ProcessList

_COLOURS = 200_000
_RECOVERED = 0.02  # an input that comes back further away than this is lost
_PROBES = 28  # a side, of the outputs that are tested for being reachable
_NEWTON_STEPS = 6
_REACHED = 0.002


@dataclass(frozen=True)
class RoundTrip:
    """ΔE2000 between y and f(g(y)), where y = f(x) and x is even over f's own domain."""

    mean_delta_e: float
    p99_delta_e: float
    max_delta_e: float
    max_delta_e_at: tuple[float, ...]  # a y
    reachable: float  # the share of the cube 0–1 that f can give
    lost: float  # the share of the x that g(f(x)) does not bring back

    @classmethod
    def of(cls, chain: ProcessList, inverse: ProcessList) -> Self:
        forward, back = Program(chain.nodes), Program(inverse.nodes)
        places = np.random.default_rng(1).random((_COLOURS, 3), np.float32)
        inputs = (lattice_inputs(chain.nodes)[1] or np.asarray)(places)
        with np.errstate(all="ignore"):
            outputs = forward(inputs)
            errors = differences(outputs, forward(returned := back(outputs)))
            lost = differences(inputs, returned, "channel") > _RECOVERED
            reachable = _reachable(forward, back)
        return cls(
            float(errors.mean()),
            float(np.quantile(errors, 0.99, method="higher")),
            float(errors.max()),
            tuple(outputs[errors.argmax()].tolist()),
            reachable,
            float(lost.mean()),
        )

    def __str__(self) -> str:
        place = " ".join(f"{value:.3f}" for value in self.max_delta_e_at)
        return (
            f"round trip ΔE2000 mean {self.mean_delta_e:.3g}, 99th percentile "
            f"{self.p99_delta_e:.3g}, worst {self.max_delta_e:.3g} at {place}; "
            f"{self.reachable:.0%} of the cube is reachable"
        )


def _reachable(forward: Transform, back: Transform) -> float:
    """Newton's method polishes the inverse's answers, so that its own error does not count."""
    axis = ((np.arange(_PROBES) + 0.5) / _PROBES).astype(np.float32)
    aims = grid(axis, axis, axis).reshape(-1, 3)
    inputs, reached = back(aims), np.zeros(len(aims), bool)
    for _ in range(_NEWTON_STEPS):
        misses = np.nan_to_num(aims - forward(inputs))
        reached |= abs(misses).max(axis=1) < _REACHED
        inputs = inputs + _newton_step(forward, inputs, misses)
    return float(reached.mean())


def _newton_step(forward: Transform, inputs: Array, misses: Array) -> Array:
    nudges = 1e-3 * np.maximum(abs(inputs), 0.1)
    changes = [
        forward(inputs + nudges * axis) - forward(inputs - nudges * axis) for axis in np.eye(3)
    ]
    slopes = np.nan_to_num(np.stack(changes, axis=1).astype(float) / 2).clip(-1, 1)  # per nudge
    normal = slopes @ slopes.transpose(0, 2, 1) + 1e-10 * np.eye(3)
    return nudges * np.linalg.solve(normal, slopes @ misses[..., None])[..., 0].clip(-200, 200)
