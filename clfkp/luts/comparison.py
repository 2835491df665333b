"""Comparing two LUTs, and judging the result."""

import os
from dataclasses import dataclass, replace

import numpy as np

from clfkp.base.arrays import identity_table
from clfkp.base.files import PathLike
from clfkp.codec.measuring import measure
from clfkp.codec.promise import PRESETS, Promise
from clfkp.evaluate import baking
from clfkp.evaluate.comparing import Comparison, Difference, compare_transforms
from clfkp.evaluate.probes import lattice_inputs
from clfkp.evaluate.program import Program
from clfkp.luts import reading
from clfkp.model import LUT3D, ProcessList
from clfkp.model.process_list import check_chain

_SHAPER_NOISE = 1e-5  # from finding the inputs of a shaped lattice numerically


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
    def of(cls, checks: list[Check], comparison: Comparison | None = None) -> "Verdict":
        if checks or comparison is None:
            passed = all(check.passed for check in checks)
            return cls("Pass" if passed else "Fail", passed, tuple(checks))
        if comparison.channel_error == 0:
            return cls("Identical", None)
        visible = comparison.max_delta_e > PRESETS["visual"].max_error
        return cls("Visibly different" if visible else "No visible difference", None)


def compare(
    a: ProcessList | PathLike,
    b: ProcessList | PathLike,
    *,
    input_range: tuple[float, float] | None = None,
) -> Comparison:
    """How far `b` is from `a`, on and between the lattice nodes of both.

    Inputs cover each cube's own domain, or 0–1, or else `input_range`.
    """
    first, second = (reading.read(x) if isinstance(x, str | os.PathLike) else x for x in (a, b))
    check_chain(first)
    check_chain(second)
    baking.check_range(input_range)
    spread = baking.shaper_for(input_range).inverse if input_range else None
    return compare_transforms(
        Program(first.nodes), Program(second.nodes), [first.nodes, second.nodes], spread
    )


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
    rule = f"the promise, {promise}"
    same_nodes = _skeleton(source) == _skeleton(decoded)
    first, second = ([cube.interpolation for cube in chain.cubes] for chain in (source, decoded))
    if same_nodes and first != second:
        rule += " (the interpolation differs; see --interpolation)"
    if promise.quality == "lossless" and same_nodes:
        return Check(rule, compare(source, decoded).channel_error == 0)
    if not same_nodes:
        # The look was baked before it was compressed, so bake the source on the same lattice.
        rule += f" (of the source baked to {decoded.summary()}; the figures include that bake)"
        *shaper, cube = decoded.nodes
        if not isinstance(cube, LUT3D):
            return Check(rule, False)
        inputs = lattice_inputs(decoded.nodes)[1] or np.asarray
        table = Program(source.nodes)(inputs(identity_table(cube.size)))
        source = decoded.with_nodes([*shaper, replace(cube, table=table)])
        if promise.quality == "lossless":
            promise = replace(promise, max_error=_SHAPER_NOISE)
    return Check(rule, measure(source, decoded, promise)[1] <= 1)


def _skeleton(chain: ProcessList) -> list[tuple[type, int]]:
    return [(type(node), getattr(node, "size", 0)) for node in chain.nodes]


def figure_rows(comparison: Comparison) -> list[list[str]]:
    def figures(part: Difference) -> list[str]:
        def at(colour: tuple[float, ...]) -> str:
            return (
                f" at {' '.join(f'{value:.4g}' for value in colour)}" if part.channel_error else ""
            )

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
