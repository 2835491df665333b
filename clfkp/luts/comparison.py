"""Comparing two LUTs, and judging the result."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from clfkp.base.arrays import identity_table
from clfkp.base.files import PathLike
from clfkp.codec.measuring import interpolated, measure
from clfkp.codec.promise import ANCHOR_LIMIT, CHANNEL_LIMIT, PRESETS, Promise
from clfkp.evaluate import baking, grey_axis
from clfkp.evaluate.baking import InputRange
from clfkp.evaluate.comparing import Comparison, Difference, compare_transforms
from clfkp.evaluate.error_words import colour_words
from clfkp.evaluate.grey_axis import HALF_CODE
from clfkp.evaluate.probes import greys, lattice_inputs
from clfkp.evaluate.program import Program
from clfkp.evaluate.quick_colour import Gauge
from clfkp.luts import output_kind, reading
from clfkp.luts.compression import promise_words
from clfkp.model import LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain
from clfkp.model.tables import INTERPOLATIONS

_SHAPER_NOISE = 1e-5  # from finding the inputs of a shaped lattice numerically
_VISUAL, _CHANNEL = PRESETS["visual"], Gauge("channel")


@dataclass(frozen=True)
class Check:
    """One line of a verdict."""

    rule: str
    passed: bool

    def __str__(self) -> str:
        return f"{'met' if self.passed else 'NOT MET'}: {self.rule}"


@dataclass(frozen=True)
class Verdict:
    headline: str
    passed: bool | None  # None if there was nothing to check
    checks: tuple[Check, ...] = ()

    @classmethod
    def of(cls, checks: list[Check]) -> "Verdict":
        passed = all(check.passed for check in checks)
        return cls("Pass" if passed else "Fail", passed, tuple(checks))

    @classmethod
    def by_eye(
        cls,
        source: ProcessList,
        other: ProcessList,
        comparison: Comparison,
        span: InputRange | None,
    ) -> "Verdict":
        """For want of a limit to check. Only the whole `visual` promise rules a difference out."""
        if comparison.channel_error == 0:
            return cls("Identical", None)
        if comparison.max_delta_e > _VISUAL.max_error:
            return cls("Visibly different", None)
        doubt = next(_doubts(source, other, comparison, span), None)
        return cls(f"Possibly visible: {doubt}" if doubt else "No visible difference", None)


def _doubts(
    source: ProcessList, other: ProcessList, comparison: Comparison, span: InputRange | None
) -> Iterator[str]:
    """Each way in which two chains, of any shapes, fall short of the `visual` promise."""
    yield from _doubts_as_read(source.nodes, other.nodes, comparison, span)
    for interpolation in INTERPOLATIONS:
        if any(cube.interpolation != interpolation for cube in (*source.cubes, *other.cubes)):
            first, second = (interpolated(chain.nodes, interpolation) for chain in (source, other))
            for doubt in _doubts_as_read(first, second, _compared(first, second, span), span):
                yield f"{doubt}, with {interpolation} interpolation"
    for chain in (source, other):
        if reason := output_kind.stated_encoding(chain):
            yield f"{reason}, which ΔE reads as sRGB"


def _doubts_as_read(
    first: Sequence[Node], second: Sequence[Node], comparison: Comparison, span: InputRange | None
) -> Iterator[str]:
    if comparison.max_delta_e > _VISUAL.max_error:
        yield f"ΔE2000 reaches {comparison.max_delta_e:.2f}"
    if comparison.mean_delta_e > _VISUAL.mean_error:
        yield f"the mean ΔE2000 is {comparison.mean_delta_e:.2f}"
    if comparison.channel_error > CHANNEL_LIMIT:
        yield f"a channel is off by {255 * comparison.channel_error:.3g}/255"
    ramp = np.sort(np.concatenate([grey_axis.ramp(first), grey_axis.ramp(second)]), axis=0)
    if span:
        ramp = baking.shaper_for(span).inverse(grey_axis.ramp([]))
    ends = greys(np.array(span or (0, 1)))
    with np.errstate(all="ignore"):
        found = grey_axis.Faults.of(Program(first)(ramp), Program(second)(ramp))
        on_ends = _CHANNEL(Program(first)(ends), Program(second)(ends)).max()
    if found.delta_e > _VISUAL.max_error / 2:
        yield f"greys are off by ΔE2000 {found.delta_e:.2f}"
    if found.fall > HALF_CODE:
        yield f"a rising grey ramp falls by {1023 * found.fall:.2g}/1023"
    if found.tint_gain > HALF_CODE:
        yield f"neutral greys are tinted by {1023 * found.tint:.2g}/1023"
    if on_ends > ANCHOR_LIMIT:
        yield f"black or white is off by {1023 * on_ends:.2g}/1023"


def compare(
    a: ProcessList | PathLike,
    b: ProcessList | PathLike,
    *,
    input_range: tuple[float, float] | None = None,
) -> Comparison:
    """How far `b` is from `a`, on and between the lattice nodes of both.

    The worst colour is searched for, as the encoder does. Inputs cover each cube's own domain,
    or 0–1, or else `input_range`.
    """
    first, second = (reading.read(x) if isinstance(x, str | os.PathLike) else x for x in (a, b))
    check_chain(first)
    check_chain(second)
    baking.check_range(input_range)
    if not (first.original or second.original):
        return _compared(first.nodes, second.nodes, input_range)
    # Reading took a bake, so measure from the transform itself.
    spread = baking.shaper_for(input_range).inverse if input_range else None
    transforms = baking.transform_of(first), baking.transform_of(second)
    return compare_transforms(*transforms, [first.nodes, second.nodes], spread)


def _compared(first: Sequence[Node], second: Sequence[Node], span: InputRange | None) -> Comparison:
    if first == second:
        return Comparison.of_equals()
    spread = baking.shaper_for(span).inverse if span else None
    tables, (*head, a), (*other_head, b) = None, first, second
    if isinstance(a, LUT3D) and isinstance(b, LUT3D) and head == other_head and not span:
        is_alike = (a.size, a.interpolation) == (b.size, b.interpolation)
        tables = (a, b) if is_alike and (not head or lattice_inputs(first)[1]) else None
    return compare_transforms(Program(first), Program(second), [first, second], spread, tables)


def limit_checks(comparison: Comparison, limits: dict[str, float | None]) -> list[Check]:
    """`limits` maps the comparison's properties to the most that each may be."""
    labels = {
        "max_delta_e": "maximum ΔE2000",
        "mean_delta_e": "mean ΔE2000",
        "channel_error": "channel error",
    }
    return [
        Check(f"{labels[name]} at most {most:g}", getattr(comparison, name) <= most)
        for name, most in limits.items()
        if most is not None
    ]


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
        return Check(rule, _compared(source.nodes, decoded.nodes, None).channel_error == 0)
    if not same_nodes:
        # The look was baked before it was compressed, so bake the source on the same lattice.
        *shaper, cube = decoded.nodes
        if not isinstance(cube, LUT3D):
            return Check(rule, False)
        inputs = lattice_inputs(decoded.nodes)[1] or np.asarray
        table = baking.transform_of(source)(inputs(identity_table(cube.size)))
        source = decoded.with_nodes([*shaper, replace(cube, table=table)])
        if promise.quality == "lossless":
            promise = replace(promise, max_error=_SHAPER_NOISE)
    elif promise.everywhere:  # it is a promise about the tables, whichever way both are read
        nodes = [
            replace(a, interpolation=b.interpolation)
            if isinstance(a, LUT3D) and isinstance(b, LUT3D)
            else a
            for a, b in zip(source.nodes, decoded.nodes, strict=True)
        ]
        source = replace(source, nodes=tuple(nodes))
    return Check(rule, measure(source, decoded, promise).excess <= 1)


def _skeleton(chain: ProcessList) -> list[tuple[type, int]]:
    return [(type(node), getattr(node, "size", 0)) for node in chain.nodes]


def figure_rows(comparison: Comparison) -> list[list[str]]:
    def figures(part: Difference) -> list[str]:
        def at(colour: tuple[float, ...]) -> str:
            return f" at {colour_words(colour)}" if part.channel_error else ""

        channel = f" in {part.worst_channel}" if part.channel_error else ""
        return [
            f"{part.max_delta_e:.3f}{at(part.max_delta_e_at)}",
            f"{part.p99_delta_e:.3f}",
            f"{part.mean_delta_e:.3f}",
            f"{part.channel_error:.3g}{channel}{at(part.worst_channel_at)}",
        ]

    labels = ["ΔE2000 maximum", "ΔE2000 99th percentile", "ΔE2000 mean", "Worst channel error"]
    columns = labels, figures(comparison.on_nodes), figures(comparison.between_nodes)
    return [list(row) for row in zip(*columns, strict=True)]
