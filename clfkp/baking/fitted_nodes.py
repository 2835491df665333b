"""Choosing a cube's nodes so that it is close to its chain between them too.

Sampling makes a cube right at its nodes, and wrong the same way all over each cell. A fit spreads
that error to both sides, and spends it where it shows least: it minimises the mean ΔE, as the
output is seen, mostly over the colours that scenes have.
"""

import math

import numpy as np
from numpy import float32

from clfkp.baking import cells
from clfkp.baking.anchors import Anchor, settle
from clfkp.baking.cells import ONE, ZERO, dot, in_lanes, row
from clfkp.baking.descent import (
    Colours,
    Descent,
    Manner,
    metrics_of,
    share_tetrahedral,
    share_trilinear,
)
from clfkp.baking.plans import Plan
from clfkp.base.arrays import Array, greys, identity_table
from clfkp.base.notices import progress
from clfkp.evaluate.outliers import in_cube
from clfkp.evaluate.probes import scatter
from clfkp.evaluate.program import Program
from clfkp.kernels.jit import kernel
from clfkp.kernels.lanes import joined, parted
from clfkp.model import LUT3D
from clfkp.model.signal import Signals
from clfkp.signals.scene import encoder, scene_light
from clfkp.signals.viewing import viewing_of

_COLOURS_A_NODE, _FEWEST, _MOST = 6, 120_000, 600_000
_SCENE_SHARE = 0.5  # of the colours; the others are spread evenly
_SCENE_WEIGHT = 4.0  # of each of them
_GREYS_A_CELL, _GREY_SHARE = 32, 0.02
# Cameras interpolate tetrahedrally, but some hosts do not: one colour in so many is read both ways.
_BOTH_WAYS, _TRILINEAR_WEIGHT = 4, float32(0.3)
_STEPS, _MOMENTUM, _PULL = 28, 0.8, 3.0
_NODE_WEIGHT = 0.7
_SPIKE_ROUNDS = 12
_SOFTNESS = float32(0.4)  # the ΔE below which errors count as squares
_LEAST_SENSITIVITY = 10.0
_GREY_LEEWAY = 0.45  # of the way to its neighbour, that a grey node may move
_NEUTRAL = 2 / 1023  # a grey that is tinted less is meant to be neutral
_NUDGE, _EXACT = 1e-3, 2e-5


@kernel
def _ask(colours: Colours, table: Array, sums: Array) -> None:
    for i in range(len(colours.places)):
        cell, metric = cells.cell_of(row(colours.places, i), len(table)), colours.metrics[i]
        diagonal = joined(metric[0, 0], metric[1, 1], metric[2, 2], ZERO)
        others = joined(metric[0, 1], metric[1, 2], metric[2, 0], ZERO)
        for way in range(1 if i % _BOTH_WAYS else 2):
            value = (cells.trilinear(table, cell) if way else cells.tetrahedral(table, cell))[0]
            miss = parted(in_lanes(colours.aims, i) - value)
            seen = cells.times(metric, miss)
            trust = colours.weights[i] * (_TRILINEAR_WEIGHT if way else ONE)
            trust /= float32(math.sqrt(dot(miss, seen) + _SOFTNESS * _SOFTNESS))
            request = (
                joined(seen[0], seen[1], seen[2], ZERO) * trust,
                diagonal * trust,
                others * trust,
            )
            if way:
                share_trilinear(sums, cell, request)
            else:
                share_tetrahedral(sums, cell, request)


def fitted(sampled: Array, plan: Plan, signals: Signals, anchors: list[Anchor]) -> Array | None:
    """For tetrahedral interpolation, from the table that sampling gave; None if that is exact.

    Black and white stay as they are, neutral greys neutral, and a rising grey ramp does not fall.
    """
    probes = scatter(4096)
    misses = abs(Program([LUT3D(sampled, plan.interpolation)])(probes) - plan.values(probes))
    if not np.isfinite(sampled).all() or misses.max() < _EXACT:
        return None
    size = len(sampled)
    progress("sampling")
    colours = _colours(plan, signals, size)
    low, high = float(sampled.min()), float(sampled.max())  # a table within 0–1 stays so
    axis = GreyAxis(sampled, anchors)
    descent = Descent(sampled, axis.is_neutral)
    manner = Manner(1, _MOMENTUM, (high - low) / size, low, high, pull=_PULL, freshness=1)
    for step in range(_STEPS):
        progress(f"fitting {size}³, step {step + 1} of {_STEPS}")
        descent.step(_ask, colours, manner)
        axis.hold(descent.table)
    table = descent.table.copy()
    _take_back_spikes(table, sampled, axis)
    for anchor in anchors:
        settle(table, anchor, plan.values(greys(np.array([anchor.place])))[0])
    return table


def _take_back_spikes(table: Array, sampled: Array, axis: "GreyAxis") -> None:
    """Beside a cliff, the least mean error overshoots. There nodes return towards their samples."""
    for _ in range(_SPIKE_ROUNDS):
        clipped = table.clip(0, 1)  # as for a device, where a dip among highlights stands alone
        spikes = [*in_cube(table), *(in_cube(clipped) if (clipped != table).any() else ())]
        nodes = {spike.entry[:-1] for spike in spikes if spike.is_sure}
        if not (nodes := {n for n in nodes if abs(table[n] - sampled[n]).max() > _NUDGE}):
            return
        for node in nodes:
            around = tuple(slice(max(index - 1, 0), index + 2) for index in node)
            table[around] = (table[around] + sampled[around]) / 2
        axis.hold(table)


def _colours(plan: Plan, signals: Signals, size: int) -> Colours:
    count = min(max(_COLOURS_A_NODE * size**3, _FEWEST), _MOST)
    of_scenes = int(count * _SCENE_SHARE)
    hue, saturation, exposure = scatter(of_scenes).T
    wider = [hue, 1.02 * saturation, 0.5 + 1.08 * (exposure - 0.5)]  # scenes differ
    light = scene_light(np.column_stack(wider))
    scene = Program(plan.before)(encoder(signals.takes)(light))
    ramp = greys(np.linspace(0, 1, _GREYS_A_CELL * (size - 1) + 1))
    # A node with few colours around it would swing to suit them, and make a spike. So the nodes
    # count too, and the even colours overhang the cube, to fall on its faces.
    even = (scatter(count - of_scenes) - 0.5) * (1 + 1 / size) + 0.5
    nodes = identity_table(size).reshape(-1, 3)
    places = np.concatenate([ramp, np.nan_to_num(scene), even, nodes]).clip(0, 1)
    weights = np.repeat(
        [_GREY_SHARE * count * _SCENE_WEIGHT / len(ramp), _SCENE_WEIGHT, 1, _NODE_WEIGHT],
        [len(ramp), of_scenes, count - of_scenes, len(nodes)],
    )
    aims = plan.values(places)
    metrics = metrics_of(_sensitivities(aims, plan, signals), _LEAST_SENSITIVITY)
    weights = weights * np.isfinite(aims).all(axis=1) * size**3 / weights.sum()
    return Colours(places, np.nan_to_num(aims), np.nan_to_num(metrics), weights.astype(float32))


def _sensitivities(aims: Array, plan: Plan, signals: Signals) -> Array:
    """Of ΔE to the cube's own values, through whatever follows the cube and then the view."""
    viewing = viewing_of(signals.gives)
    if not (viewing.view or plan.after.back):
        return viewing.gauge.sensitivities(aims)
    view = viewing.after(Program(plan.after.back))
    seen, nudges = view(aims), _NUDGE * np.maximum(abs(aims), 0.05)
    slopes = [(view(aims + nudges * axis) - seen) for axis in np.eye(3, dtype=float32)]
    return np.asarray(viewing.gauge.sensitivities(seen) @ (np.stack(slopes, -1) / nudges[:, None]))


class GreyAxis:
    """The nodes that greys pass through, and how far each may move from its sample."""

    def __init__(self, sampled: Array, anchors: list[Anchor]) -> None:
        self._nodes = (np.arange(len(sampled)),) * 3
        self._home = sampled[self._nodes]
        self.is_neutral = np.ptp(self._home, axis=1) < _NEUTRAL
        gaps = np.pad(abs(np.diff(self._home, axis=0)), [(1, 1), (0, 0)])
        self._leeway = _GREY_LEEWAY * np.minimum(gaps[:-1], gaps[1:])
        self._leeway[self.is_neutral] = self._leeway[self.is_neutral].min(axis=1, keepdims=True)
        for anchor in anchors:
            self._leeway[[anchor.inner, anchor.outer]] = 0
        cells = np.arange(len(sampled) - 1)[None, :, None]
        # For each cell, the three corners next to its black one, and the three next to its white.
        self._rings = [
            tuple(ring.T[:, None] + cells)
            for ring in (np.eye(3, dtype=int), 1 - np.eye(3, dtype=int))
        ]

    def hold(self, table: Array) -> None:
        moves = table[self._nodes] - self._home
        moves[self.is_neutral] = moves[self.is_neutral].mean(axis=1, keepdims=True)
        table[self._nodes] = ends = self._home + moves.clip(-self._leeway, self._leeway)
        # Read trilinearly, greys follow a curve through the rings' means. In order, it cannot fall.
        start, end = ends[:-1], ends[1:]
        for ring in self._rings:
            corners = table[ring]
            mean = corners.mean(axis=1)
            start = mean.clip(np.minimum(start, end), np.maximum(start, end))
            # All are drawn towards the furthest, so that none leaves the table's bounds.
            shift = start - mean
            far = np.where(
                shift > 0,
                np.maximum(corners.max(axis=1), start),
                np.minimum(corners.min(axis=1), start),
            )
            share = np.divide(shift, far - mean, out=np.zeros_like(shift), where=far != mean)
            table[ring] = corners + share[:, None] * (far[:, None] - corners)
