"""Sampling any transform into a dense table, behind a shaper if its input needs one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array, identity_table
from clfkp.base.errors import ClfkpError, one_of
from clfkp.base.notices import notify
from clfkp.evaluate.comparing import Comparison, compare_transforms
from clfkp.evaluate.probes import HALF_MAX, Transform, greys, leading_curves, responsive_range
from clfkp.evaluate.program import Program
from clfkp.model import LUT1D, LUT3D, Log, LogParams, Node, ProcessList, Range
from clfkp.model.node import all_finite
from clfkp.model.process_list import check_chain

SHAPERS = ("none", "linear", "log", "own", "auto")

_LOG_RANGE = (-0.0069, 222.86)  # ACEScct's
_TOE_END = 2.0**-7
_LINEAR_UP_TO = 4.0  # inputs that go higher are taken for scene-linear light
_SLACK = 0.01

InputRange = tuple[float, float]


@dataclass(frozen=True)
class Shaper:
    """Nodes that bring inputs into 0–1, and the way back."""

    nodes: tuple[Node, ...] = ()
    inverse: Transform = np.asarray


def check_range(span: InputRange | None) -> None:
    if span is not None and not (all_finite(span) and np.float32(span[0]) < np.float32(span[1])):
        raise ClfkpError("the input range needs a finite minimum below its maximum")


def linear_shaper(low: float, high: float) -> Shaper:
    if (low, high) == (0, 1):
        return Shaper()
    return Shaper((Range(low, high, 0, 1),), Program([Range(0, 1, low, high)]))


def log_shaper(low: float, high: float) -> Shaper:
    """A curve like ACEScct, stretched so that the range just fills 0–1."""
    toe_end = max(min(_TOE_END, high / 256), -low / 4, low)
    start = math.log2(toe_end) + (low - toe_end) / (toe_end * math.log(2))
    if high <= toe_end:
        raise ClfkpError("a log shaper needs an input range that is mostly positive")
    stops = math.log2(high) - start
    params = (LogParams(2.0, 1 / stops, -start / stops, lin_side_break=toe_end),)
    return Shaper((Log("cameraLinToLog", params),), Program([Log("cameraLogToLin", params)]))


def shaper_for(span: InputRange) -> Shaper:
    """A log shaper for what looks like scene-linear light, else a linear one."""
    return log_shaper(*span) if span[1] > max(_LINEAR_UP_TO, -4 * span[0]) else linear_shaper(*span)


def _usable_range(transform: Transform) -> InputRange:
    """The responsive range, with sensible ends where it has none."""
    low, high = responsive_range(transform)
    if high <= _LINEAR_UP_TO:
        return (min(low, 0) if low > -_LINEAR_UP_TO else 0), max(high, 1)
    start = low if low > -high / 100 > -10 else _LOG_RANGE[0]
    return start, high if high < 2048 else _LOG_RANGE[1]


def choose_shaper(transform: Transform, kind: str | None, span: InputRange | None) -> Shaper:
    """Any kind but `own`. Without a kind or a range there is none, and a warning if that clips."""
    if kind == "none" or (kind is None and span is None):
        if span is not None:
            raise ClfkpError("an input range needs a shaper")
        low, high = responsive_range(transform)
        if kind is None and (low < -_SLACK or high > 1 + _SLACK):
            start = low if low > -HALF_MAX else -math.inf
            ends = f"{start:.4g} to {high if high < HALF_MAX else math.inf:.4g}"
            notify(
                f"the transform responds to inputs from {ends}, but a plain table clips them to "
                "0–1; --shaper or --input-range keeps more",
                topic="input range",
            )
        return Shaper()
    if kind == "log":
        return log_shaper(*span or _LOG_RANGE)
    span = span or _usable_range(transform)
    return linear_shaper(*span) if kind == "linear" else shaper_for(span)


def sampled_cube(transform: Transform, shaper: Shaper, size: int, interpolation: str) -> list[Node]:
    limits.check_lattice(size)
    return [*shaper.nodes, LUT3D(transform(shaper.inverse(identity_table(size))), interpolation)]


def sampled_curve(transform: Transform, span: InputRange, length: int) -> list[Node]:
    """For a transform whose channels do not mix."""
    table = transform(greys(np.linspace(*span, length)))
    return [*linear_shaper(*span).nodes, LUT1D(table)]


def _behind_own_curves(nodes: Sequence[Node], span: InputRange | None) -> tuple[list[Node], Shaper]:
    """The chain's leading curves, and the scaling from their output to 0–1."""
    curves = leading_curves(nodes)
    if not curves:
        raise ClfkpError("the chain does not start with curves that could serve as its shaper")
    if len(curves) < len(nodes) and isinstance(nodes[len(curves)], LUT3D):
        return curves, Shaper()
    outputs: Array = Program(curves)(
        greys(np.linspace(*span or _usable_range(Program(curves)), 4096))
    )
    low, high = float(outputs.min()), float(outputs.max())
    if not -_LINEAR_UP_TO <= low < high <= _LINEAR_UP_TO:
        raise ClfkpError(f"the leading curves give {low:.4g} to {high:.4g}, too wide for a shaper")
    return curves, linear_shaper(low, high)


def transform_of(chain: ProcessList) -> Transform:
    """What a chain means: for one that only stands in for something, that thing itself."""
    return (chain.original and chain.original.run) or Program(chain.nodes)


def announce_bake(chain: ProcessList) -> None:
    """Tell what reading a chain that has an `original` has cost."""
    assert chain.original is not None
    notify(bake_notice(chain.original.what, chain, chain_difference(chain, chain)))


def bake_notice(what: str, result: ProcessList, error: Comparison) -> str:
    return f"CLF cannot express this {what}; baked to {result.summary()} with {error}"


def chain_difference(source: ProcessList, result: ProcessList) -> Comparison:
    """Over the lattices of both."""
    return compare_transforms(
        transform_of(source), Program(result.nodes), [source.nodes, result.nodes]
    )


def difference_from(original: Transform, result: ProcessList) -> Comparison:
    """For a chain that stands in for something that is no chain."""
    return compare_transforms(original, Program(result.nodes), [result.nodes])


def bake(
    process_list: ProcessList,
    size: int,
    *,
    shaper: str | None = None,
    input_range: InputRange | None = None,
) -> ProcessList:
    """Evaluate a whole chain into one cube of `size` nodes a side, keeping its metadata.

    `shaper` puts something before the cube for input beyond 0–1: `linear` or `log` over
    `input_range`, the chain's `own` leading curves, or `auto` for whichever suits.
    """
    check_chain(process_list)
    if shaper is not None:
        one_of(shaper, SHAPERS, "shaper")
    check_range(input_range)
    nodes = process_list.nodes
    if shaper == "auto" and input_range is None and has_own_shaper(nodes):
        shaper = "own"
    kept: list[Node] = []
    transform, original = transform_of(process_list), process_list.original
    if shaper != "own":
        scaling = choose_shaper(transform, shaper, input_range)
    elif original and original.inputs and len(nodes) > 1:  # so that nothing is baked twice
        scaling = Shaper(nodes[:-1], original.inputs)
    else:
        kept, scaling = _behind_own_curves(nodes, input_range)
        transform = Program(nodes[len(kept) :])
    interpolation = process_list.cubes[0].interpolation if process_list.cubes else "tetrahedral"
    *shaping, cube = sampled_cube(transform, scaling, size, interpolation)
    if len(nodes) == 1:
        cube = replace(cube, id=nodes[0].id, name=nodes[0].name, descriptions=nodes[0].descriptions)
    baked = process_list.with_nodes([*kept, *shaping, cube])
    return baked if baked == process_list else baked.as_another_transform()


def has_own_shaper(nodes: Sequence[Node]) -> bool:
    """Whether the chain starts with curves that lead into a cube, or into a logarithm's range."""
    curves = leading_curves(nodes)
    if not curves or len(curves) == len(nodes):
        return False
    last = curves[-1]
    into_log = isinstance(last, Log) and last.style == "cameraLinToLog"
    return into_log or isinstance(nodes[len(curves)], LUT3D)
