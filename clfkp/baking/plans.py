"""What goes before and after a cube. The signals give the choices, and scene colours pick one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from clfkp.baking import shapers
from clfkp.baking.request import Baking, InputRange, Room
from clfkp.baking.shapers import LOG_RANGE, NO_SHAPER, Shaper, linear_shaper, usable_range
from clfkp.base.arrays import Array, node_positions
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.evaluate.probes import (
    HALF_MAX,
    Transform,
    greys,
    inverse_of,
    leading_curves,
    responsive_range,
)
from clfkp.evaluate.program import Program, transform_of
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Exponent, Log, Node, ProcessList
from clfkp.model.signal import Evidence, Signal, Signals
from clfkp.signals.scene import SCENE_TOP, scene_colours
from clfkp.signals.shape import SIGNAL_TOP, is_light
from clfkp.signals.viewing import viewing_of

_SLACK = 0.01  # beyond 0–1, that earns no warning
_PALER = 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1  # of the way to grey
_PROBES = 1024  # scene colours on which plans compete
_MARGIN, _NOISE = 0.97, 0.002  # a later plan must beat an earlier one by so much


@dataclass(frozen=True)
class Plan:
    before: tuple[Node, ...]
    source: Transform  # the chain's output for each place in the cube
    after: Shaper = NO_SHAPER  # the cube holds what this makes of the output
    interpolation: str = "tetrahedral"

    def values(self, places: Array) -> Array:
        """Where the source overflows, a paler colour's stands in: a NaN would spoil its cells."""
        outputs = self.source(places)
        for share in _PALER:
            if np.isfinite(outputs).all():
                break
            odd = places[is_odd := ~np.isfinite(outputs).all(axis=-1)]
            outputs[is_odd] = self.source(odd + share * (odd.mean(axis=-1, keepdims=True) - odd))
        return Program(self.after.nodes)(outputs)

    def nodes(self, table: Array) -> list[Node]:
        return [*self.before, LUT3D(table, self.interpolation), *self.after.back]


def leads_into_cube(nodes: Sequence[Node]) -> bool:
    """Whether the chain starts with curves that lead into a cube."""
    count = len(leading_curves(nodes))
    return 0 < count < len(nodes) and isinstance(nodes[count], LUT3D)


@dataclass(frozen=True)
class Planner:
    chain: ProcessList
    signals: Signals
    asked: Baking
    room: Room

    @property
    def _size(self) -> int:
        return self.asked.size_for(self.chain)

    def best(self) -> Plan:
        takes, gives = self.signals
        plans = self._entrances()
        if takes.kind == "unknown" and self._is_shaped_for_light(plans[0]):
            takes = Signal("scene-linear")
            gives = takes if plans[0].source(np.ones((1, 3))).max() > SIGNAL_TOP else gives
        if gives.is_linear and self.room == Room.CHAIN and self._may_follow():
            plans = [*(shaped for plan in plans for shaped in self._with_exits(plan)), *plans]
        cubes = self.chain.cubes
        way = cubes[0].interpolation if cubes else "tetrahedral"
        return self._winner([replace(plan, interpolation=way) for plan in plans], takes, gives)

    def _is_shaped_for_light(self, plan: Plan) -> bool:
        return self.asked.shaper == "auto" and any(map(_is_log_encoding, plan.before))

    def _may_follow(self) -> bool:
        """A cube that is only resized holds its output as its maker chose."""
        ends_in_cube = isinstance(self.chain.nodes[-1], LUT3D) and not self.chain.original
        is_resized = ends_in_cube and self._size >= self.chain.cubes[-1].size
        return self.asked.shaper not in ("none", "linear") and not is_resized

    def _behind(self, shaper: Shaper) -> Plan:
        transform, inverse = transform_of(self.chain), shaper.inverse
        return Plan(shaper.nodes, lambda places: transform(inverse(places)))

    def _entrances(self) -> list[Plan]:
        """The plans that may be taken, the most usual first."""
        kind, span, takes = self.asked.shaper, self.asked.input_range, self.signals.takes
        transform = transform_of(self.chain)
        if kind == "none":
            return [self._behind(NO_SHAPER)]
        if kind == "own":
            return [self._own()]
        if kind == "linear":
            return [self._behind(linear_shaper(*span or usable_range(transform)))]
        if kind == "log":
            made = (
                shapers.log_shaper(*span) if span else shapers.scene_shaper(*LOG_RANGE, self._size)
            )
            return [self._behind(made)]
        if span:
            is_even = self.room < Room.CURVE or (takes.is_encoded and not takes.is_guess)
            return [self._behind(linear_shaper(*span) if is_even else shapers.shaper_for(span))]
        if takes.is_linear and self.room >= Room.CURVE:
            return self._for_light(usable_range(transform))
        if kind == "auto" and self.room >= Room.CURVE:
            if leads_into_cube(self.chain.nodes) and not self.chain.original:
                return [self._own()]
            if not self._is_bounded():
                return self._for_light(usable_range(transform))
        self._tell_of_clipping()
        return [self._behind(NO_SHAPER)]

    def _is_bounded(self) -> bool:
        """A hint, or a likeness to video, is no reason to drop inputs that it responds to."""
        takes = self.signals.takes
        return (takes.is_encoded and not takes.is_guess) or (
            takes.kind == "log" and takes.evidence == Evidence.MEASURED
        )

    def _for_light(self, span: InputRange) -> list[Plan]:
        plans = [] if self.chain.original else list(filter(None, [self._camera_curve()]))
        if not is_light(*span):
            plans.append(self._behind(linear_shaper(*span)))
            if self.signals.takes.is_linear and (len(self.chain.nodes) > 1 or self.chain.original):
                plans.append(self._behind(shapers.log_shaper(*span)))
            return plans
        if self.room == Room.CURVE:
            span = span[0], min(span[1], SCENE_TOP)  # or its even steps would be too long
        spans = dict.fromkeys([span, (0, span[1]), (LOG_RANGE[0], max(span[1], SCENE_TOP))])
        plans += [self._behind(shapers.scene_shaper(*ends, self._size)) for ends in spans]
        if self.signals.gives.is_linear and span[1] <= 2 * SCENE_TOP:
            plans.append(self._behind(shapers.straight_shaper(*span, self._size)))
        return [*plans, self._behind(linear_shaper(*span))]

    def _with_exits(self, plan: Plan) -> Iterator[Plan]:
        """Under the entrance's own curve, whatever the chain leaves alone stays exact."""
        last = plan.before[-1] if plan.before else None
        if isinstance(last, Log) and last.style == "cameraLinToLog":
            back = Log("cameraLogToLin", last.params)
            yield replace(plan, after=Shaper((Log(last.style, last.params),), (back,)))
        else:
            yield replace(plan, after=shapers.log_shaper(*LOG_RANGE))
        yield replace(plan, after=shapers.MIRRORED)

    def _own(self) -> Plan:
        nodes, takes = self.chain.nodes, self.signals.takes
        curves = leading_curves(nodes)
        if self.chain.original and leads_into_cube(nodes) and (back := inverse_of(curves)):
            transform = transform_of(self.chain)  # so that nothing is baked twice
            return Plan(tuple(curves), lambda places: transform(back(places)))
        if leads_into_cube(nodes):
            return self._keeping(curves)
        if not (takes.is_encoded or any(map(_bends, curves))) and (plan := self._camera_curve()):
            return plan
        is_known = takes.is_encoded and not takes.is_guess
        if is_known and not (curves and self._span_after(curves)[1] <= SIGNAL_TOP):
            notify(f"its input is {takes.kind}, which is its own shaper", topic="shaper")
            return self._behind(NO_SHAPER)
        if not curves:
            raise ClfkpError("the chain does not start with curves that could serve as its shaper")
        return self._keeping(curves)

    def _camera_curve(self) -> Plan | None:
        """The curve that leads into the first cube, even if a matrix comes before it."""
        nodes = self.chain.nodes
        head = list(takewhile(lambda node: not isinstance(node, LUT3D), nodes))
        if len(head) == len(nodes):
            ends = [place for place, node in enumerate(head, 1) if _is_log_encoding(node)]
            head = head[: ends[0]] if ends else []
        curves = leading_curves(head[::-1])[::-1]
        if not any(map(_bends, curves)):
            return None
        if self.room == Room.CHAIN or len(curves) == len(head):
            return self._keeping(head, curves)
        kept = self._keeping(head, curves).before[len(head) - len(curves) :]
        transform, back = transform_of(self.chain), inverse_of(kept)
        return back and Plan(kept, lambda places: transform(back(places)))

    def _span_after(self, curves: Sequence[Node]) -> InputRange:
        span = self.asked.input_range or usable_range(Program(curves))
        if self.signals.takes.is_encoded and not self.asked.input_range:
            span = 0, 1
        outputs = Program(curves)(greys(np.linspace(*span, 4096)))
        return float(outputs.min()), float(outputs.max())

    def _keeping(self, head: Sequence[Node], curves: Sequence[Node] = ()) -> Plan:
        """The first nodes as they are. They end in `curves`, if they are not all curves."""
        rest, scaling = self.chain.nodes[len(head) :], NO_SHAPER
        if not (rest and isinstance(rest[0], LUT3D)):
            low, high = self._span_after(curves or head)
            if not -SIGNAL_TOP <= low < high <= SIGNAL_TOP:
                if curves:  # a plain logarithm, which has no lower end
                    low = float(Program(curves)(greys(np.array([2.0**-14]))).min())
                else:
                    raise ClfkpError(
                        f"the leading curves give {low:.4g} to {high:.4g}, too wide for a shaper"
                    )
            scaling = linear_shaper(low, high)
        return Plan((*head, *scaling.nodes), Program([*scaling.back, *rest]))

    def _tell_of_clipping(self) -> None:
        takes = self.signals.takes
        if self._is_bounded():
            return
        # A grade takes whatever follows it takes.
        grades = len(list(takewhile(lambda node: isinstance(node, ASC_CDL), self.chain.nodes)))
        is_graded_cube = grades and isinstance((*self.chain.nodes, None)[grades], LUT3D)
        low, high = (0, 1) if is_graded_cube else responsive_range(transform_of(self.chain))
        if takes.is_linear and high > 1 + _SLACK:
            stops = math.log2(high if high < HALF_MAX else SCENE_TOP)
            notify(
                f"its input is linear light ({takes.basis}), but this format has no room for a "
                f"shaper: {stops:.1f} stops above 1.0 are lost, and the shadows are coarse. Write "
                "CLF or .csp, or give it your camera's log as input with clfkp adapt --from",
                topic="input range",
            )
        elif low < -_SLACK or high > 1 + _SLACK:
            start = low if low > -HALF_MAX else -math.inf
            ends = f"{start:.4g} to {high if high < HALF_MAX else math.inf:.4g}"
            notify(
                f"the transform responds to inputs from {ends}, but a plain table clips them to "
                "0–1; --input-space says what it takes, and --shaper or --input-range keeps more",
                topic="input range",
            )

    def _winner(self, plans: list[Plan], takes: Signal, gives: Signal) -> Plan:
        if len(plans) == 1:
            return plans[0]
        colours, viewing = scene_colours(takes, _PROBES), viewing_of(gives)
        aims = transform_of(self.chain)(colours)
        best, least = plans[0], math.inf
        for plan in plans:
            with np.errstate(all="ignore"):
                error = viewing.errors(aims, self._tried(plan, colours)).clip(max=100).mean()
            if error < _MARGIN * least - _NOISE:
                best, least = plan, error
        return best

    def _tried(self, plan: Plan, colours: Array) -> Array:
        """What a plan would make of a few colours, from only the nodes around them."""
        places = np.nan_to_num(Program(plan.before)(colours)).clip(0, 1)
        cells = np.minimum((places * (self._size - 1)).astype(int), self._size - 2)
        corners = cells[:, None] + node_positions(np.arange(8), 2)
        values = plan.values((corners / (self._size - 1)).astype(np.float32))
        weights = corner_weights(places * (self._size - 1) - cells, plan.interpolation)
        return Program(plan.after.back)(np.einsum("nk,nkc->nc", weights, values))


def corner_weights(fractions: Array, interpolation: str) -> Array:
    """Each of a cell's eight corners' share in places within it, with blue changing fastest."""
    units = np.eye(9, dtype=np.float32)[:8].reshape(2, 2, 2, 3, 3)
    shares = [Program([LUT3D(units[..., part, :], interpolation)])(fractions) for part in range(3)]
    return np.concatenate(shares, axis=-1)[..., :8]


def _is_log_encoding(node: Node) -> bool:
    return isinstance(node, Log) and not node.is_inverse


def _bends(node: Node) -> bool:
    """Whether it may be a curve that encodes light."""
    is_gamma = isinstance(node, Exponent) and node.is_inverse
    return is_gamma or _is_log_encoding(node) or isinstance(node, LUT1D)
