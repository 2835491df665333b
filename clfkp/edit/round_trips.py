"""How well one chain undoes another."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clfkp.baking.trial_inputs import lattices_for
from clfkp.base.arrays import Array, grid
from clfkp.evaluate import Program, Transform
from clfkp.evaluate.quick_colour import Gauge
from clfkp.model import ProcessList
from clfkp.signals.evidence import signals_of

_COLOURS = 200_000
_RECOVERED = 0.02  # an input that comes back further away than this is lost
_PROBES = 20  # a side, of the outputs that are tested for being reachable
_NEWTON_STEPS = 6
_REACHED = 0.002


@dataclass(frozen=True)
class RoundTrip:
    """ΔE2000 between y and f(g(y)), where y = f(x) and x is even over the inputs that matter."""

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
        inputs = lattices_for([chain.nodes], signals_of(chain).takes, None)[0].to_inputs(places)
        with np.errstate(all="ignore"):
            outputs = forward(inputs)
            again = forward(returned := back(outputs))
            errors = Gauge("de2000", exact=not chain.cubes)(outputs, again)
            lost = Gauge("channel")(inputs, returned) > _RECOVERED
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
    inputs, total = back(aims), len(aims)
    for _ in range(_NEWTON_STEPS):
        misses = np.nan_to_num(aims - forward(inputs))
        left = abs(misses).max(axis=1) >= _REACHED
        aims, inputs = aims[left], inputs[left] + _newton_step(forward, inputs[left], misses[left])
    return 1 - len(aims) / total


def _newton_step(forward: Transform, inputs: Array, misses: Array) -> Array:
    nudges = 1e-3 * np.maximum(abs(inputs), 0.1)
    changes = [
        forward(inputs + nudges * axis) - forward(inputs - nudges * axis) for axis in np.eye(3)
    ]
    slopes = np.nan_to_num(np.stack(changes, axis=1).astype(float) / 2).clip(-1, 1)  # per nudge
    normal = slopes @ slopes.transpose(0, 2, 1) + 1e-10 * np.eye(3)
    return nudges * np.linalg.solve(normal, slopes @ misses[..., None])[..., 0].clip(-200, 200)
