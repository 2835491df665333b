"""Measuring whether a decoded chain keeps a promise, and where it does not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from clfkp.base.arrays import Array, grey_nodes, identity_table, node_positions
from clfkp.codec.promise import ANCHOR_LIMIT, CHANNEL_LIMIT, Promise, Result
from clfkp.evaluate import grey_axis
from clfkp.evaluate.grey_axis import HALF_CODE
from clfkp.evaluate.probes import scatter
from clfkp.evaluate.program import Program
from clfkp.evaluate.quick_colour import Gauge
from clfkp.evaluate.worst_colour import Peaks, Search, cell_bounds
from clfkp.model import LUT3D, Node, ProcessList
from clfkp.model.tables import INTERPOLATIONS

_SCATTERED = 1 << 13  # inputs that the mean between nodes is taken over: time against doubt
_MANY_CELLS = 8000  # in doubt, from which a hasty search goes first: it often fails, and sooner
_MEAN_DOUBT = 1.02  # about three standard errors of that mean
_BARELY = 1.001  # the least excess of a miss, whatever rounding makes of it
_CHANNEL, _DELTA_E = Gauge("channel"), Gauge("de2000")


def gauge_for(promise: Promise) -> Gauge:
    return Gauge.for_limit(promise.metric, promise.max_error, promise.display)


def lattice_outputs(chain: ProcessList) -> Iterator[tuple[int, Array]]:
    """The chain's output on lattices, each with its size.

    That is at every node of every cube; and, where other nodes come before the first cube,
    at a lattice of the same size over the chain's own input.
    """
    for start, size in _lattices(chain.nodes):
        yield size, _on_lattice(chain.nodes[start:], size)


def _lattices(nodes: Sequence[Node]) -> list[tuple[int, int]]:
    cubes = [(index, node.size) for index, node in enumerate(nodes) if isinstance(node, LUT3D)]
    return [*cubes, (0, cubes[0][1])] if cubes and cubes[0][0] else cubes


def _on_lattice(nodes: Sequence[Node], size: int) -> Array:
    if isinstance(cube := nodes[0], LUT3D):
        return Program(nodes[1:])(cube.normalised).reshape(-1, 3)
    return Program(nodes)(identity_table(size)).reshape(-1, 3)


def interpolated(nodes: Sequence[Node], interpolation: str | None) -> list[Node]:
    """With every cube read in one way; or each in its own, for None."""
    return [
        replace(node, interpolation=interpolation)
        if interpolation and isinstance(node, LUT3D)
        else node
        for node in nodes
    ]


def readings(*chains: Sequence[Node]) -> list[str | None]:
    """The interpolations that a promise for every input covers."""
    own = {node.interpolation for nodes in chains for node in nodes if isinstance(node, LUT3D)}
    return [*INTERPOLATIONS, None] if len(own) > 1 else list(INTERPOLATIONS)


@dataclass(frozen=True)
class Miss:
    """Colours that break a limit when they enter the chain at the node `start`.

    Were each error's product with its row of `directions` at most 1, all would be well. Without
    directions, the limit is on the promise's metric.
    """

    start: int
    interpolation: str | None
    inputs: Array
    excess: Array
    directions: Array | None = None


@dataclass(frozen=True)
class _LatticeInputs:
    """A lattice's inputs by node, without the memory for all of them."""

    size: int

    def __getitem__(self, nodes: Array) -> Array:
        return (node_positions(nodes, self.size) / (self.size - 1)).astype(np.float32)


_Pair = tuple[Program, Program]
_Where = tuple[int, str | None, Array | _LatticeInputs]  # a `Miss`'s first three fields


@dataclass
class Measurement:
    """`share` is the part of each limit that may be used; excesses are relative to that."""

    source: Sequence[Node]
    decoded: Sequence[Node]
    promise: Promise
    share: float = 1.0
    ramp_share: float = 1.0  # the same for falls and tints
    misses: list[Miss] = field(default_factory=list)
    mean_excess: float = 0.0
    result: Result = field(default_factory=Result)

    @property
    def excess(self) -> float:
        """At most 1 if the promise is kept."""
        worst = (np.nan_to_num(miss.excess.max(), nan=np.inf) for miss in self.misses)
        return max([self.mean_excess, *(max(float(excess), _BARELY) for excess in worst)])

    def take(self, whole: bool = True) -> "Measurement":
        """Unless the `whole` is wanted, the slow search is spared if a quicker test has failed."""
        with np.errstate(all="ignore"):
            lattices = [self._at_nodes(start, size) for start, size in _lattices(self.source)]
            if not self.promise.everywhere:
                return self
            for interpolation in readings(self.source, self.decoded):
                self._on_greys(interpolation)
            if whole or self.excess <= 1:
                self._on_average()
            for start, aims, actuals, errors in lattices:
                if (whole or self.excess <= 1) and self._differs_from(start):
                    self._between_nodes(start, (aims, actuals, errors), whole)
        return self

    @cached_property
    def _gauge(self) -> Gauge:
        gauge = gauge_for(self.promise)
        return gauge if self.promise.everywhere else replace(gauge, exact=gauge.is_perceptual)

    def _differs_from(self, start: int) -> bool:
        """Whether any node differs from here to the next cube, where another search starts."""
        end = next((i for i, _ in _lattices(self.source) if i > start), len(self.source))
        return list(self.source[start:end]) != list(self.decoded[start:end])

    def programs(self, start: int, interpolation: str | None) -> _Pair:
        first, second = (
            interpolated(nodes[start:], interpolation) for nodes in (self.source, self.decoded)
        )
        return Program(first), Program(second)

    def _record(self, **figures: float) -> None:
        worse = {key: max(float(x), getattr(self.result, key) or 0.0) for key, x in figures.items()}
        self.result = replace(self.result, **worse)

    @cached_property
    def _recorded(self) -> dict[Gauge, str]:
        """The gauges whose figures a file holds, and how their fields in `Result` end."""
        return {_DELTA_E: "delta_e"} | ({self._gauge: "itp"} if self.promise.display else {})

    def _record_greys(self, aims: Array, actuals: Array) -> Array:
        """Gives their errors in the metric of `visual`, which comes last."""
        for gauge, name in self._recorded.items():
            worst = gauge.worst(aims, actuals, errors := gauge(aims, actuals))
            self._record(**{f"max_{name}": worst, f"grey_{name}": worst})
        return errors

    def _hold(self, where: _Where, errors: Array, limit: float) -> None:
        """Hold errors in the promise's metric to a limit."""
        start, interpolation, inputs = where
        if len(over := np.flatnonzero(errors > limit * self.share)):
            excess = errors[over] / (limit * self.share)
            self.misses.append(Miss(start, interpolation, inputs[over], excess))

    def _hold_channels(self, where: _Where, gaps: Array, limit: float) -> None:
        start, interpolation, inputs = where
        limit *= self.share
        rows, channels = np.nonzero(abs(gaps) > limit)
        if len(rows):
            excess, directions = abs(gaps[rows, channels]) / limit, np.eye(3)[channels] / limit
            self.misses.append(Miss(start, interpolation, inputs[rows], excess, directions))

    def _at_nodes(self, start: int, size: int) -> tuple[int, Array, Array, Array]:
        promise = self.promise
        aims, actuals = (_on_lattice(nodes[start:], size) for nodes in (self.source, self.decoded))
        errors = {g: g(aims, actuals) for g in {_DELTA_E, _CHANNEL, self._gauge}}
        judged, channel = errors[self._gauge], errors[_CHANNEL]
        gaps, diagonal = actuals - aims, grey_nodes(size)
        if not math.isfinite(squares := np.square(gaps).mean(dtype=np.float64)):
            squares = np.nan_to_num(np.square(gaps)).mean(dtype=np.float64)
        self._record(channel_error=channel.max(), rms_error=math.sqrt(squares))
        for gauge, name in self._recorded.items():
            worst, mean = gauge.worst(aims, actuals, errors[gauge]), errors[gauge].mean(dtype=float)
            self._record(**{f"max_{name}": worst, f"mean_{name}": mean})
        on_greys = self._record_greys(aims[diagonal], actuals[diagonal])
        self._hold_mean(judged.mean(dtype=np.float64))
        where = (start, None, inputs := _LatticeInputs(size))
        self._hold(where, judged, promise.max_error)
        if promise.guards_greys:
            self._hold((start, None, inputs[diagonal]), on_greys, promise.max_error / 2)
            ends = diagonal[[0, -1]]
            self._hold_channels((start, None, inputs[ends]), gaps[ends], ANCHOR_LIMIT)
        if promise.guards_channels and channel.max() > CHANNEL_LIMIT * self.share:
            self._hold_channels(where, gaps, CHANNEL_LIMIT)
        return start, aims, actuals, judged

    def _hold_mean(self, mean: float) -> None:
        self.mean_excess = max(self.mean_excess, float(mean) / self.promise.mean_error / self.share)

    def _on_average(self) -> None:
        if self.promise.mean_error < self.promise.max_error:
            for interpolation in readings(self.source, self.decoded):
                outputs = (run(scatter(_SCATTERED)) for run in self.programs(0, interpolation))
                self._hold_mean(self._gauge(*outputs).mean(dtype=np.float64) * _MEAN_DOUBT)

    @cached_property
    def _ramp(self) -> Array:
        return grey_axis.ramp(self.source)

    def _on_greys(self, interpolation: str | None) -> None:
        first, second = self.programs(0, interpolation)
        ramp = grey_axis.refined(self._ramp, aims := first(self._ramp))
        aims, actuals = aims if ramp is self._ramp else first(ramp), second(ramp)
        errors = self._record_greys(aims, actuals)
        if self.promise.guards_greys:
            self._hold((0, interpolation, ramp), errors, self.promise.max_error / 2)
            ends = np.searchsorted(ramp[:, 0], [0, 1])
            gaps = actuals[ends] - aims[ends]
            self._hold_channels((0, interpolation, ramp[ends]), gaps, ANCHOR_LIMIT)
            for steps, excess, directions in grey_faults(aims, actuals, self.ramp_share):
                self.misses.append(Miss(0, interpolation, ramp[steps], excess, directions))

    def _between_nodes(self, start: int, lattice: tuple[Array, Array, Array], whole: bool) -> None:
        errors, ceiling = lattice[2], self.promise.max_error * self.share
        size = round(len(errors) ** (1 / 3))
        ways = readings(self.source[start:], self.decoded[start:])
        pairs = {interpolation: self.programs(start, interpolation) for interpolation in ways}
        # Between a last cube's nodes, no channel is further off than at them.
        is_last = start == len(self.source) - 1 and None not in pairs
        cells = cell_bounds(*lattice, size, self._gauge) if is_last else None
        is_long = not cells or np.count_nonzero(cells.worst + cells.room > ceiling) > _MANY_CELLS
        for hasty in (True, False) if is_long and not whole else (False,):
            for way, pair in pairs.items():
                search = Search(*pair, self._gauge, ceiling, hasty=hasty)
                peaks = (
                    search.between_tables(size, errors, cells)
                    if cells
                    else search.between_any(size)
                )
                self._note(start, way, pair, peaks)
                if self.promise.guards_channels and not cells:
                    search = Search(*pair, _CHANNEL, CHANNEL_LIMIT * self.share, hasty=hasty)
                    self._note_channels(start, way, pair, search.between_any(size))
            if self.misses:
                return

    def _note(self, start: int, interpolation: str | None, pair: _Pair, peaks: Peaks) -> None:
        self._hold((start, interpolation, peaks.places), peaks.errors, self.promise.max_error)
        aim, actual = (run(peaks.places[:1]) for run in pair)
        for gauge, name in self._recorded.items():
            self._record(**{f"max_{name}": gauge.worst(aim, actual, peaks.errors[:1])})

    def _note_channels(self, start: int, way: str | None, pair: _Pair, peaks: Peaks) -> None:
        gaps = pair[1](peaks.places) - pair[0](peaks.places)
        self._hold_channels((start, way, peaks.places), gaps, CHANNEL_LIMIT)
        self._record(channel_error=peaks.errors[0])


def grey_faults(aims: Array, actuals: Array, share: float) -> Iterator[tuple[Array, Array, Array]]:
    """The steps of a ramp that are tinted or that fall, with a `Miss`'s excess and directions."""
    limit, units = HALF_CODE * share, np.eye(3)
    gains = grey_axis.tint_gains(aims, actuals)
    if len(steps := np.flatnonzero(gains > limit)):
        across = units[actuals[steps].argmax(axis=1)] - units[actuals[steps].argmin(axis=1)]
        errors = ((actuals[steps] - aims[steps]) * across).sum(axis=1)
        allowed = np.maximum(errors - gains[steps] + limit, limit)
        yield steps, np.maximum(errors / allowed, _BARELY), across / allowed[:, None]
    for channel in range(3):
        if not (actuals[1:, channel] < actuals[:-1, channel]).any():
            continue
        depths, starts = grey_axis.falls(aims[:, channel], actuals[:, channel])
        if len(steps := np.flatnonzero(depths > limit)):
            errors = actuals[:, channel] - aims[:, channel]
            lost = errors[starts[steps]] - errors[steps]
            excess = np.maximum(lost / np.maximum(lost - depths[steps] + limit, limit), _BARELY)
            directions = np.tile(units[channel] / (limit / 2), (len(steps), 1))
            yield steps, excess, directions
            yield starts[steps], excess, directions


def measure(source: ProcessList, decoded: ProcessList, promise: Promise) -> Measurement:
    """For two chains with the same kinds and sizes of node."""
    return Measurement(source.nodes, decoded.nodes, promise).take()
