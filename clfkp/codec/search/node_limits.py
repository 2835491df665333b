"""Turning a promise about a chain's output into limits on the nodes of one of its cubes.

The limits start as a guess. Each decoded table is measured against the promise itself, and the
nodes around whatever it misses are held more tightly.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from clfkp.base.arrays import Array, flat_nodes
from clfkp.codec.measuring import Measurement, Miss, gauge_for, interpolated
from clfkp.codec.promise import ANCHOR_LIMIT, CHANNEL_LIMIT, Promise
from clfkp.codec.search.effort import Effort
from clfkp.codec.segment import compand, expand
from clfkp.evaluate import grey_axis
from clfkp.evaluate.grey_axis import HALF_CODE
from clfkp.evaluate.program import Program
from clfkp.keypoints.target import Target
from clfkp.model import LUT3D, Node

_COMPAND_ABOVE = 2.0  # below it, the kink that companding makes at 1 costs more than it saves
# ΔE hardly sees the dark channel of a saturated colour, but colours nearby inherit its error.
# So a unit of any channel counts as this much ΔE: bytes against rounds of mending.
_LEAST_SLOPES = {"de2000": 28, "de76": 28, "itp": 96}
_USUAL_LATTICE = 33  # finer ones err less between their nodes, so these may use more of a limit
_NUDGE = 2**-10  # for the slopes of later nodes: rounding noise against curvature
_BLIND_SHARE = 4  # times the limit, for a node that later nodes hide: bytes against its neighbours
_RAMP_SHARE = 0.9  # of the limits on falls and tints; the rest is for ramps with other steps
_GUESS_STEPS = 4  # of the grey ramp in a cell, for the first guess
_GUESS_WEIGHT = 0.45  # that a node needs in a grey to be held for it from the start
_GUESS_SHARE = 0.88  # of the grey limits that those nodes get: bytes against rounds of mending
_RISE_SHARE = 0.75  # of the ramp's rise over a cell, for each end; both are seldom off at once
_BLAME_WEIGHT = 0.02  # that a node needs in a miss to be held for it: bytes against rounds

_CORNERS = np.array(list(np.ndindex(2, 2, 2)), bool)


def is_hdr(table: Array) -> bool:
    return bool(max(-table.min(), table.max()) > _COMPAND_ABOVE)


def with_margins(
    source: Sequence[Node], decoded: Sequence[Node], promise: Promise, share: float = 1.0
) -> Measurement:
    """A measurement that only passes if other machines and other judges will pass it too."""
    doubt = gauge_for(promise).error / promise.max_error
    safe = (1 + promise.margin) / 2 - doubt
    return Measurement(source, decoded, promise, share * safe, share * _RAMP_SHARE)


class NodeLimits:
    """For the cube at `index`, which may use `share` of the promise."""

    def __init__(
        self, nodes: Sequence[Node], index: int, promise: Promise, share: float, effort: Effort
    ) -> None:
        cube = nodes[index]
        assert isinstance(cube, LUT3D)
        self._nodes, self._index, self._cube = nodes, index, cube
        self.promise, self._share = promise, share
        self._sensitivities = gauge_for(promise).sensitivities
        table = cube.normalised
        self.companded = is_hdr(table)
        self._is_direct = index == len(nodes) - 1 and not self.companded
        self._tail = Program(nodes[index + 1 :])
        colours = np.array(compand(table) if self.companded else table).reshape(-1, 3)
        with np.errstate(all="ignore"):
            self.target = self._first_target(colours, effort.node_share)
            if promise.guards_greys:
                self._guard_greys()

    def forked(self) -> "NodeLimits":
        """A copy to mend, so that one encoding's misses do not burden the next."""
        fork, target = copy(self), self.target
        fork.target = replace(target, stiffness=target.stiffness.copy(), reach=target.reach.copy())
        return fork

    def measure(self, values: Array) -> Measurement:
        """The chain with this one cube decoded, from a segment's values."""
        table = (expand(values) if self.companded else values).reshape(self._cube.table.shape)
        with np.errstate(over="ignore"):
            cube = replace(self._cube, table=table * np.float32(self._cube.out_scale))
        decoded = [*self._nodes[: self._index], cube, *self._nodes[self._index + 1 :]]
        return with_margins(self._nodes, decoded, self.promise, self._share).take(whole=False)

    def mend(self, measured: Measurement, values: Array, goal: float) -> None:
        """Narrow the target, so that each miss would fall to `goal` times its limit."""
        with np.errstate(all="ignore"):
            for miss in measured.misses:
                self._mend(miss, measured, values, goal)

    def _shown(self, colours: Array) -> Array:
        return self._tail(expand(colours) if self.companded else colours)

    def _slopes(self, colours: Array) -> Array:
        """Of the chain's output (rows) against stored values; the steeper side's at a kink."""
        slopes, here = np.empty((len(colours), 3, 3), np.float32), self._shown(colours)
        for channel, step in enumerate(np.eye(3, dtype=np.float32) * np.float32(_NUDGE)):
            up, down = self._shown(colours + step) - here, here - self._shown(colours - step)
            slopes[..., channel] = np.where(abs(up) > abs(down), up, down) / _NUDGE
        return np.nan_to_num(slopes).clip(-1e6, 1e6)

    def _first_target(self, colours: Array, node_share: float) -> Target:
        promise, share = self.promise, self._share * self.promise.margin
        spare = (1 - node_share) * min(_USUAL_LATTICE / self._cube.size, 1)
        limit = promise.max_error * share * (1 - spare * promise.is_perceptual)
        widest = limit / _LEAST_SLOPES[promise.metric] if promise.is_perceptual else 1e6
        reach = np.full(len(colours), CHANNEL_LIMIT * share if promise.guards_channels else widest)
        if self._is_direct:
            stiffness = self._sensitivities(colours)
        else:
            slopes = self._slopes(colours)
            stiffness = self._sensitivities(self._shown(colours)) @ slopes
            stiffness = np.nan_to_num(stiffness).clip(-1e6, 1e6)
            # A node that a later clamp hides still shapes the colours around it.
            blind = abs(np.linalg.det(slopes)) < 1e-6
            stiffness[blind] += self._sensitivities(colours[blind]) / _BLIND_SHARE
            reach /= np.maximum(abs(slopes).sum(axis=2).max(axis=1), 1 / _BLIND_SHARE)
        stiffness /= np.float32(limit)
        mean_limit = promise.mean_error * share / limit
        boxed = promise.metric == "channel"
        return Target(self._cube.size, colours, stiffness, reach.astype("f4"), boxed, mean_limit)

    def _around(self, start: int, interpolation: str | None, inputs: Array) -> tuple[Array, Array]:
        """For colours that enter the chain at `start`: their cell's nodes, and the weights."""
        arriving = Program(interpolated(self._nodes[start : self._index], interpolation))(inputs)
        size = self._cube.size
        places = np.nan_to_num(arriving).clip(0, 1).astype(float) * (size - 1)
        cells = np.minimum(places.astype(int), size - 2)
        through = (places - cells)[:, None]
        if (interpolation or self._cube.interpolation) == "trilinear":
            weights = np.where(_CORNERS, through, 1 - through).prod(axis=2)
        else:
            enters, leaves = np.where(_CORNERS, through, 1), np.where(_CORNERS, 0, through)
            weights = np.maximum(enters.min(axis=2) - leaves.max(axis=2), 0)
        return flat_nodes(cells[:, None] + _CORNERS, size), weights

    def _to_stored(self, directions: Array, nodes: Array, weights: Array) -> Array:
        """Directions at the chain's output, as directions in the cube's stored values."""
        if self._is_direct:
            return directions
        colours = np.einsum("nk,nkc->nc", weights, self.target.colours[nodes]).astype(np.float32)
        return np.einsum("ni,nij->nj", directions, self._slopes(colours))

    def _guard_greys(self) -> None:
        """Hold the nodes that greys lean on most. The others seldom need it, and are many."""
        ramp = grey_axis.coarse_ramp(self._nodes, _GUESS_STEPS)
        aims = Program(interpolated(self._nodes, "tetrahedral"))(ramp)
        nodes, weights = self._around(0, "tetrahedral", ramp)
        leaning = weights >= np.minimum(weights.max(axis=1, keepdims=True), _GUESS_WEIGHT)
        self.target.stiffness[nodes[leaning]] *= 2
        share, units = self._share * _GUESS_SHARE, np.eye(3)
        # A last cube's anchors set its two ends more cheaply than a fit or the pyramid would.
        is_anchored = (nodes % (len(self.target.reach) - 1) == 0) & self._is_direct

        def hold(steps: Array, directions: Array, limits: Array) -> None:
            stored = self._to_stored(directions / limits[:, None], nodes[steps], weights[steps])
            rows, corners = np.nonzero(leaning[steps] & ~is_anchored[steps])
            self.target.narrow(nodes[steps][rows, corners], np.nan_to_num(stored[rows]))

        neutral = np.flatnonzero(grey_axis.is_neutral(aims)).repeat(3)
        room = np.maximum(2 * HALF_CODE - grey_axis.tint(aims[neutral]), HALF_CODE) * share
        hold(neutral, np.tile(units - np.roll(units, 1, 0), (len(neutral) // 3, 1)), room)
        rises = np.diff(aims, axis=0) * _GUESS_STEPS
        steps, channels = np.nonzero(rises >= 0)
        room = (HALF_CODE / 2 + _RISE_SHARE * rises[steps, channels]) * share
        hold(np.r_[steps, steps + 1], np.tile(units[channels], (2, 1)), np.tile(room, 2))

    def _mend(self, miss: Miss, measured: Measurement, values: Array, goal: float) -> None:
        if miss.start > self._index:
            return
        nodes, weights = self._around(miss.start, miss.interpolation, miss.inputs)
        errors = (values[nodes] - self.target.colours[nodes]).astype(float)
        excess = np.nan_to_num(miss.excess, posinf=1e3)[:, None]
        if self.target.boxed:
            blamed = weights > 0
            reach = np.where(blamed, abs(errors).max(axis=2), 0).max(axis=1, keepdims=True)
            rows, corners = np.nonzero(blamed & (reach > 0))
            np.minimum.at(self.target.reach, nodes[rows, corners], (reach * goal / excess)[rows, 0])
            return
        at_output = self._steepest(miss, measured) if miss.directions is None else miss.directions
        directions = self._to_stored(at_output, nodes, weights)
        if miss.directions is None or not self._is_direct:
            # Scale them to agree with the miss. Across a kink, a slope can be far too low, or nil.
            mixed = np.einsum("nk,nkc->nc", weights, errors)
            slope = abs((directions * mixed).sum(axis=1, keepdims=True))
            scale = excess / slope if miss.directions is None else np.clip(excess / slope, 1, 2)
            along_error = mixed * excess / (mixed**2).sum(axis=1, keepdims=True)
            directions = np.where(slope > 0, directions * scale, along_error)
        # Nodes shrink in proportion, but none below what would do for all of them.
        parts = abs(np.einsum("nkc,nc->nk", errors, directions))
        allowed = goal * np.maximum(parts / excess, 1)
        blamed = weights * np.maximum(parts, 1) > _BLAME_WEIGHT
        rows, corners = np.nonzero(blamed & np.isfinite(allowed))
        cuts = directions[rows] / allowed[rows, corners, None]
        self.target.narrow(nodes[rows, corners], cuts.clip(-1e7, 1e7))
        if self.promise.guards_greys:
            # An anchor would undo what the pyramid does for an end, so leave it nothing to correct.
            ends = [end for end in (0, len(values) - 1) if end in nodes[rows, corners]]
            np.minimum.at(self.target.reach, np.array(ends, int), _GUESS_SHARE * ANCHOR_LIMIT)

    def _steepest(self, miss: Miss, measured: Measurement) -> Array:
        """The directions in which the metric grows fastest from the decoded colours."""
        aims, actuals = (
            run(miss.inputs) for run in measured.programs(miss.start, miss.interpolation)
        )
        matrices = self._sensitivities(aims).astype(float)
        return np.einsum("nij,ni->nj", matrices, np.einsum("nij,nj->ni", matrices, actuals - aims))
