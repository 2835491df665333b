"""Measuring how far apart two transforms are, over the inputs that matter and as they are seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from clfkp.baking.measures import OVERFLOW, Comparison, Difference, Errors, Seen, bake_notice
from clfkp.baking.request import InputRange
from clfkp.baking.trial_inputs import Lattice, lattices_for
from clfkp.base.arrays import Array, grid
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.evaluate.probes import Transform, between_nodes, lattice_inputs
from clfkp.evaluate.program import Program, transform_of
from clfkp.evaluate.quick_colour import Gauge
from clfkp.evaluate.worst_colour import Search, cell_bounds
from clfkp.model import LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain
from clfkp.model.signal import Signals
from clfkp.signals.evidence import signals_of
from clfkp.signals.scene import scene_colours
from clfkp.signals.viewing import Viewing, assumption, viewing_of

_PIECE = 1 << 20
_TOO_FINE = 10  # times the quick gauge's own error: a mean in whose digits that would show
_AS_SRGB, _CHANNEL = Viewing(Gauge("de2000")), Viewing(Gauge("channel"))
# An estimate takes so many colours of each set, and climbs from the worst of them.
_FEW, _CLIMBERS, _CLIMBS = 6000, 24, 6
_AROUND = grid(*[np.array([-1, 0, 1], np.float32)] * 3).reshape(-1, 3)


@dataclass(frozen=True)
class Trial:
    """Two transforms, and the chains whose lattices they may bend on."""

    first: Transform
    second: Transform
    chains: Sequence[Sequence[Node]]
    signals: Signals
    span: InputRange | None = None  # in place of the inputs that matter
    metric: str | None = None  # in place of the one that suits the output

    @cached_property
    def viewing(self) -> Viewing:
        return viewing_of(self.signals.gives, self.metric)

    @cached_property
    def _viewings(self) -> list[Viewing]:
        return list(dict.fromkeys([_AS_SRGB, _CHANNEL, self.viewing]))

    @cached_property
    def _lattices(self) -> list[Lattice]:
        return lattices_for(self.chains, self.signals.takes, self.span)

    def searched(self, tables: tuple[LUT3D, LUT3D] | None = None) -> Comparison:
        """`tables`, of one size and interpolation, are the transforms' last nodes, if they differ
        in no other; the worst colour is then found more surely."""
        between = []
        for lattice in self._lattices:
            between.append(lattice.to_inputs(between_nodes(lattice.size)))
            between += self._worst_inputs(lattice, tables)
        return self._on([lattice.nodes for lattice in self._lattices], between)

    def estimated(self) -> Comparison:
        """In a twentieth of the time. Each figure was measured, but the worst may be worse."""
        on, between = [], []
        for lattice in self._lattices:
            on.append(_some(lattice.nodes))
            places = _some_between(lattice.size)
            aims, actuals = self._outputs(inputs := lattice.to_inputs(places))
            between.append(inputs)
            for viewing in self._viewings:
                errors = viewing.errors(aims, actuals)
                starts = places[np.argpartition(errors, -_CLIMBERS)[-_CLIMBERS:]]
                between.append(self._climbed(starts, lattice, viewing))
        return replace(self._on(on, between), is_estimate=True)

    def of_equals(self) -> Comparison:
        return self._on(*[[np.zeros((1, 3), np.float32)]] * 2)

    def _outputs(self, inputs: Array) -> tuple[Array, Array]:
        return self.first(inputs), self.second(inputs)

    def _worst_inputs(
        self, lattice: Lattice, tables: tuple[LUT3D, LUT3D] | None
    ) -> Iterator[Array]:
        size, to_inputs, _ = lattice
        is_bare = lattice.to_inputs is np.asarray
        for viewing in self._viewings:
            if tables and not viewing.view and (is_bare or len(self._lattices) == 1):
                if viewing is not _CHANNEL:  # which is at its worst on a node
                    yield to_inputs(_worst_between_tables(*tables, viewing.gauge))
                if is_bare:  # else curves may not reach that place
                    continue
            first, second = viewing.after(self.first), viewing.after(self.second)
            search = Search(first, second, viewing.gauge, to_inputs=to_inputs)
            yield to_inputs(search.between_any(size).places)

    def _climbed(self, places: Array, lattice: Lattice, viewing: Viewing) -> Array:
        """The worst input near these places."""
        rows = np.arange(len(places))
        for climb in range(_CLIMBS):
            around = (places[:, None] + _AROUND * (0.5 * 0.6**climb / (lattice.size - 1))).clip(
                0, 1
            )
            errors = viewing.errors(*self._outputs(lattice.to_inputs(around))).reshape(
                len(rows), -1
            )
            places = around[rows, errors.argmax(axis=1)]
        return lattice.to_inputs(places[[errors.max(axis=1).argmax()]])

    def _on(self, on: list[Array], between: list[Array]) -> Comparison:
        takes, gives = self.signals
        scene = None
        if takes.is_scene and not self.span:
            scene = self._errors(scene_colours(takes), [self.viewing])[self.viewing]
            between = [*between, np.array([scene.max_at], np.float32)]
        sets = [self._errors(np.concatenate(inputs), self._viewings) for inputs in (on, between)]
        seen = Seen(
            self.viewing.gauge.metric,
            self.viewing.through,
            assumption(gives),
            sets[0][self.viewing],
            sets[1][self.viewing],
            scene,
        )
        return Comparison(self._as_srgb(sets[0]), self._as_srgb(sets[1]), seen, takes, gives)

    def _errors(self, inputs: Array, viewings: list[Viewing]) -> dict[Viewing, Errors]:
        values = np.empty((len(viewings), len(inputs)), np.float32)
        for start in range(0, len(inputs), _PIECE):
            aims, actuals = self._outputs(inputs[start : start + _PIECE])
            for viewing, row in zip(viewings, values, strict=True):
                view = viewing.viewed
                row[start : start + _PIECE] = _measured(viewing.gauge, view(aims), view(actuals))
        return {
            viewing: Errors(
                float(row.max()),
                float(row.mean(dtype=np.float64)),
                float(np.partition(row, place := -1 - (len(row) - 1) // 100)[place]),
                tuple(inputs[row.argmax()].tolist()),
                row,
            )
            for viewing, row in zip(viewings, values, strict=True)
        }

    def _as_srgb(self, errors: dict[Viewing, Errors]) -> Difference:
        delta_e, channel = errors[_AS_SRGB], errors[_CHANNEL]
        aim, actual = self._outputs(np.array([channel.max_at], np.float32))
        with np.errstate(all="ignore"):
            worst = "RGB"[(abs(aim - actual) / np.maximum(abs(aim), 1)).argmax()]
        figures = delta_e.max, delta_e.mean, delta_e.p99, channel.max
        return Difference(*figures, worst, channel.max_at, delta_e.max_at)


def _some(rows: Array) -> Array:
    """A prime stride, so that it does not keep in step with a lattice's rows."""
    strides = (stride for stride in (1, 3, 7, 13, 19, 47, 101, 359) if len(rows) <= _FEW * stride)
    return rows[:: next(strides, 2801)]


@cache
def _some_between(size: int) -> Array:
    return _some(between_nodes(size)).copy()


def _measured(gauge: Gauge, aims: Array, actuals: Array) -> Array:
    errors = gauge(aims, actuals)
    if gauge.is_perceptual:
        if errors.mean() < _TOO_FINE * gauge.error:
            errors = replace(gauge, exact=True)(aims, actuals)
        with np.errstate(over="ignore"):
            errors[errors.argmax()] = gauge.worst(aims, actuals, errors)
    return errors


def _worst_between_tables(first: LUT3D, second: LUT3D, gauge: Gauge) -> Array:
    aims, actuals = first.normalised, second.normalised
    errors = gauge(aims, actuals)
    cells = cell_bounds(aims, actuals, errors, first.size, gauge)
    search = Search(Program([first]), Program([second]), gauge)
    return search.between_tables(first.size, errors, cells).places


def compared(
    first: Sequence[Node],
    second: Sequence[Node],
    signals: Signals,
    span: InputRange | None = None,
    metric: str | None = None,
) -> Comparison:
    """Two runs of nodes, with the full search for the worst colour."""
    trial = Trial(Program(first), Program(second), [first, second], signals, span, metric)
    if list(first) == list(second):
        return trial.of_equals()
    (*head, a), (*other_head, b) = first, second
    if isinstance(a, LUT3D) and isinstance(b, LUT3D) and head == other_head and not span:
        is_alike = (a.size, a.interpolation) == (b.size, b.interpolation)
        if is_alike and (not head or lattice_inputs(first)[1]):
            return trial.searched((a, b))
    return trial.searched()


def cost_of(
    source: ProcessList,
    result: ProcessList,
    signals: Signals | None = None,
    transform: Transform | None = None,
) -> Comparison:
    """Of a bake. An estimate will do where it shows already that the error is visible.

    `transform` is what `source` only stands in for.
    """
    chains = [result.nodes] if source.original or transform else [source.nodes, result.nodes]
    aim, signals = transform or transform_of(source), signals or signals_of(source)
    actual, overflows = Program(result.nodes), list[Array]()

    def defined(colours: Array) -> Array:
        aims = aim(colours)
        if not np.isfinite(aims).all():
            is_odd = ~np.isfinite(aims).all(axis=-1)
            overflows.append(colours[is_odd][0])
            aims[is_odd] = actual(colours[is_odd])
        return aims

    trial = Trial(defined, actual, chains, signals)
    cost = trial.estimated()
    if cost.seen.overall.max <= cost.seen.visual.max_error:
        cost = trial.searched()
    if overflows and np.isfinite(actual(overflows[0])).all():
        notify(OVERFLOW, topic="overflow")
    return cost.without_values()


def bake_error(baked: ProcessList, source: ProcessList | None = None) -> Comparison:
    """How far a bake is from its source: the figures of the warning or the result line.

    A chain that was baked as it was read, such as an AMF's, knows its source.
    """
    for chain in (baked, source or baked):
        check_chain(chain)
    if not (source or (baked.original and baked.original.run)):
        raise ClfkpError("this chain was not baked as it was read, so give its source too")
    return cost_of(source or baked, baked)


def announce_bake(chain: ProcessList) -> None:
    """Tell what reading a chain that has an `original` has cost."""
    assert chain.original is not None
    notify(bake_notice(chain.original.what, chain.summary(), cost_of(chain, chain)))
