"""Comparing two LUTs, and judging the result."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from clfkp.baking.comparing import Trial, compared
from clfkp.baking.cubes import baked
from clfkp.baking.measures import METRIC_NAMES, Comparison, Difference, Errors, colour_words
from clfkp.baking.request import SHAPERS, Baking, InputRange, check_range
from clfkp.baking.trial_inputs import spread_of
from clfkp.base.arrays import identity_table
from clfkp.base.errors import ClfkpError, one_of
from clfkp.base.files import PathLike
from clfkp.base.notices import collected
from clfkp.codec.measuring import interpolated, measure
from clfkp.codec.promise import ANCHOR_LIMIT, CHANNEL_LIMIT, Promise
from clfkp.evaluate import grey_axis
from clfkp.evaluate.grey_axis import HALF_CODE
from clfkp.evaluate.probes import greys, lattice_inputs
from clfkp.evaluate.program import Program, transform_of
from clfkp.evaluate.quick_colour import Gauge
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import reading
from clfkp.luts.compression import promise_words
from clfkp.model import LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain
from clfkp.model.tables import INTERPOLATIONS
from clfkp.signals.evidence import signals_of
from clfkp.signals.viewing import viewing_of

_SHAPER_NOISE = 1e-5  # from finding the inputs of a shaped lattice numerically
_CHANNEL = Gauge("channel")
_HIGHLIGHTS = greys(2.0 ** np.arange(0.5, 8))


def compare(
    a: ProcessList | PathLike,
    b: ProcessList | PathLike,
    *,
    input_range: tuple[float, float] | None = None,
    input_space: str | None = None,
    output_space: str | None = None,
    metric: str | None = None,
) -> Comparison:
    """How far `b` is from `a`, on and between the lattice nodes of both.

    The worst colour is searched for, as the encoder does. Inputs cover what their signal holds, or
    else `input_range`. The spaces say what both take and give. `metric` "itp" makes that the
    measure of `seen` on any output.
    """
    spaces = ReadOptions(input_space=input_space, output_space=output_space)
    first, second = (reading.read(x) if isinstance(x, str | os.PathLike) else x for x in (a, b))
    check_chain(first)
    check_chain(second)
    check_range(input_range)
    if metric is not None:
        one_of(metric, METRIC_NAMES, "metric")
    first, second = (reading.with_options(chain, spaces) for chain in (first, second))
    meaning = signals_of(first).or_else(signals_of(second))
    if not (first.original or second.original):
        return compared(first.nodes, second.nodes, meaning, input_range, metric)
    # Reading took a bake, so measure from the transform itself.
    transforms, chains = (transform_of(first), transform_of(second)), [first.nodes, second.nodes]
    return Trial(*transforms, chains, meaning, input_range, metric).searched()


@dataclass(frozen=True)
class Check:
    """One line of a verdict."""

    rule: str
    passed: bool

    def __str__(self) -> str:
        return f"{'met' if self.passed else 'NOT MET'}: {self.rule}"


@dataclass(frozen=True)
class Limits:
    """The most that each figure may be. The first two are in the `metric`."""

    max_error: float | None = None
    mean_error: float | None = None
    channel_error: float | None = None
    metric: str | None = None

    @property
    def are_given(self) -> bool:
        return (self.max_error, self.mean_error, self.channel_error) != (None, None, None)

    @property
    def read_as_srgb(self) -> bool:
        return self.metric != "itp" and (self.max_error, self.mean_error) != (None, None)

    def checks(self, comparison: Comparison) -> list[Check]:
        name, worst, mean = "ΔE2000", comparison.max_delta_e, comparison.mean_delta_e
        if self.metric == "itp":
            name, worst, mean = "ΔE ITP", comparison.seen.overall.max, comparison.seen.overall.mean
        figures = [
            (f"maximum {name}", worst, self.max_error),
            (f"mean {name}", mean, self.mean_error),
            ("channel error", comparison.channel_error, self.channel_error),
        ]
        return [
            Check(f"{label} at most {most:g}", found <= most)
            for label, found, most in figures
            if most is not None
        ]


@dataclass(frozen=True)
class Verdict:
    headline: str
    passed: bool | None  # None if there was nothing to check
    checks: tuple[Check, ...] = ()
    assumed: str | None = None

    @classmethod
    def of(cls, checks: list[Check], assumed: str | None = None) -> "Verdict":
        passed = all(check.passed for check in checks)
        return cls("Pass" if passed else "Fail", passed, tuple(checks), assumed)

    @classmethod
    def by_eye(
        cls,
        source: ProcessList,
        other: ProcessList,
        comparison: Comparison,
        span: InputRange | None,
    ) -> "Verdict":
        """For want of a limit to check. Only the whole `visual` promise rules a difference out."""
        assumed = comparison.seen.assumed
        if comparison.is_visible:
            return cls("Visibly different", None, assumed=assumed)
        doubt = None if span else _doubt_of_highlights(source, other, comparison)
        if comparison.channel_error == 0 and not doubt:
            return cls("Identical", None)
        doubt = doubt or next(_doubts(source, other, comparison, span), None)
        headline = f"Possibly visible: {doubt}" if doubt else "No visible difference"
        return cls(headline, None, assumed=assumed)

    @property
    def lines(self) -> list[str]:
        """What goes with the headline."""
        return [*map(str, self.checks), *[f"Assumed: {self.assumed}"] * bool(self.assumed)]


def _doubt_of_highlights(a: ProcessList, b: ProcessList, comparison: Comparison) -> str | None:
    """Only 0–1 was measured, but nothing says for sure that the input ends there."""
    if comparison.takes.is_linear or not comparison.takes.is_guess:
        return None
    with np.errstate(all="ignore"):
        gaps = _CHANNEL(transform_of(a)(_HIGHLIGHTS), transform_of(b)(_HIGHLIGHTS))
    if gaps.max() <= CHANNEL_LIMIT:
        return None
    return "they differ above 1, which matters if the input is linear light; see --input-space"


def _doubts(
    source: ProcessList, other: ProcessList, comparison: Comparison, span: InputRange | None
) -> Iterator[str]:
    """Each way in which two chains, of any shapes, fall short of the `visual` promise."""
    meaning = comparison.signals
    yield from _doubts_as_read(source.nodes, other.nodes, comparison, span)
    for interpolation in INTERPOLATIONS:
        if any(cube.interpolation != interpolation for cube in (*source.cubes, *other.cubes)):
            first, second = (interpolated(chain.nodes, interpolation) for chain in (source, other))
            again = compared(first, second, meaning, span, comparison.seen.metric)
            for doubt in _doubts_as_read(first, second, again, span):
                yield f"{doubt}, with {interpolation} interpolation"
    takes, gives = meaning
    is_rough = comparison.channel_error > ANCHOR_LIMIT
    if gives.is_scene or gives.is_linear:
        yield f"the output is {gives.title}, so a later grade may show what this view does not"
    if is_rough and takes.is_scene and gives.kind == "unknown" and not gives.is_sdr:
        yield f"{gives.basis}, and ΔE2000 reads that as sRGB"


def _doubts_as_read(
    first: Sequence[Node], second: Sequence[Node], comparison: Comparison, span: InputRange | None
) -> Iterator[str]:
    seen, takes = comparison.seen, comparison.takes
    if seen.overall.max > seen.visual.max_error:
        yield f"{seen.name} reaches {seen.overall.max:.2f}"
    if seen.overall.mean > seen.visual.mean_error:
        yield f"the mean {seen.name} is {seen.overall.mean:.2f}"
    if comparison.channel_error > CHANNEL_LIMIT:
        yield f"a channel is off by {255 * comparison.channel_error:.3g}/255"
    spread = spread_of(takes, span)
    ramp = np.sort(np.concatenate([grey_axis.ramp(first), grey_axis.ramp(second)]), axis=0)
    if span or takes.is_linear or takes.is_legal or (takes.is_encoded and not takes.is_guess):
        ramp = spread(grey_axis.ramp([]))
    ends, viewing = spread(greys(np.arange(2))), viewing_of(comparison.gives, seen.metric)
    with np.errstate(all="ignore"):
        aims, actuals = (viewing.after(Program(nodes))(ramp) for nodes in (first, second))
        found = grey_axis.Faults.of(aims, actuals, viewing.gauge)
        on_ends = _CHANNEL(Program(first)(ends), Program(second)(ends)).max()
    if found.delta_e > seen.visual.max_error / 2:
        yield f"greys are off by {seen.name} {found.delta_e:.2f}"
    if found.fall > HALF_CODE:
        yield f"a rising grey ramp falls by {1023 * found.fall:.2g}/1023"
    if found.tint_gain > HALF_CODE:
        yield f"neutral greys are tinted by {1023 * found.tint:.2g}/1023"
    if on_ends > ANCHOR_LIMIT:
        yield f"black or white is off by {1023 * on_ends:.2g}/1023"


def promise_check(source: ProcessList, decoded: ProcessList, promise: Promise) -> Check:
    """Whether a decoded look is within its promise of what is said to be its source."""
    same_nodes = _skeleton(source) == _skeleton(decoded)
    is_baked = bool(source.original) or not same_nodes
    rule = f"the promise, {promise_words(promise, is_baked)}"
    if is_baked:
        rule += f" (of the source baked to {decoded.summary()}; the figures include that bake)"
    first, second = ([cube.interpolation for cube in chain.cubes] for chain in (source, decoded))
    if same_nodes and first != second:
        rule += " (the interpolation differs; see --interpolation)"
    if promise.quality == "lossless" and same_nodes:
        return Check(
            rule, compare(*(ProcessList(c.nodes) for c in (source, decoded))).channel_error == 0
        )
    if not same_nodes:
        if not (rebaked := _baked_like(source, decoded)):
            return Check(rule, False)
        source = rebaked
        if promise.quality == "lossless":
            promise = replace(promise, max_error=_SHAPER_NOISE)
    if promise.everywhere:  # it is a promise about the tables, whichever way both are read
        nodes = [
            replace(a, interpolation=b.interpolation)
            if isinstance(a, LUT3D) and isinstance(b, LUT3D)
            else a
            for a, b in zip(source.nodes, decoded.nodes, strict=True)
        ]
        source = replace(source, nodes=tuple(nodes))
    return Check(rule, measure(source, decoded, promise).excess <= 1)


def _baked_like(source: ProcessList, look: ProcessList) -> ProcessList | None:
    """The source, baked as the look was before it was compressed."""
    if len(look.cubes) != 1:
        return None
    [cube], found = look.cubes, []
    around = [node for node in look.nodes if node is not cube]
    # The look has the labels that the source was given for the bake.
    source = replace(
        source,
        input_descriptors=look.input_descriptors or source.input_descriptors,
        output_descriptors=look.output_descriptors or source.output_descriptors,
    )
    if look.nodes[-1] is cube:
        inputs = lattice_inputs(look.nodes)[1] or np.asarray
        table = transform_of(source)(inputs(identity_table(cube.size)))
        found.append(look.with_nodes([*around, replace(cube, table=table)]))
    for shaper in SHAPERS if around else ["none"]:
        with collected(), suppress(ClfkpError):
            again = baked(source, Baking(cube.size, shaper))
            if _bare([n for n in again.nodes if n is not again.cubes[0]]) == _bare(around):
                found.append(again)
                break
    return min(found, key=lambda chain: abs(chain.cubes[0].table - cube.table).max(), default=None)


def _bare(nodes: list[Node]) -> list[Node]:
    return [replace(node, name=None, descriptions=()) for node in nodes]


def _skeleton(chain: ProcessList) -> list[tuple[type, int]]:
    return [(type(node), getattr(node, "size", 0)) for node in chain.nodes]


def figure_rows(comparison: Comparison) -> list[list[str]]:
    """With a heading. The errors as they are seen come first."""
    seen = comparison.seen

    def figures(errors: Errors, part: Difference | None) -> list[str]:
        def at(colour: tuple[float, ...]) -> str:
            return f" at {colour_words(colour)}" if errors.max or comparison.channel_error else ""

        cells = [f"{errors.max:.3f}{at(errors.max_at)}", f"{errors.p99:.3f}", f"{errors.mean:.3f}"]
        if part is None:
            return [*cells, ""]
        channel = f" in {part.worst_channel}{at(part.worst_channel_at)}" * bool(part.channel_error)
        return [*cells, f"{part.channel_error:.3g}{channel}"]

    labels = [f"{seen.name} {figure}" for figure in ("maximum", "99th percentile", "mean")]
    columns = [
        ["", *labels, "Worst channel error"],
        ["On lattice nodes", *figures(seen.on_nodes, comparison.on_nodes)],
        ["Between nodes", *figures(seen.between_nodes, comparison.between_nodes)],
    ]
    if seen.scene_colours:
        columns.append(["Scene colours", *figures(seen.scene_colours, None)])
    return [list(row) for row in zip(*columns, strict=True)]


def measure_words(comparison: Comparison) -> list[str]:
    """How the figures were measured, where that is not plain."""
    seen, lines = comparison.seen, []
    if comparison.takes.is_linear or comparison.takes.is_legal:
        lines.append(f"Inputs: {comparison.takes}")
    if seen.through or comparison.gives.is_legal:
        as_srgb = f"max {comparison.max_delta_e:.3f}, mean {comparison.mean_delta_e:.3f}"
        how = seen.through or "in full range"
        lines.append(f"Measured {how}. Read as sRGB, ΔE2000 would be {as_srgb}")
    return lines
