"""One table's segment of a file: which method made it, and how its parts add up."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.codec.entropy.stream import OverBudget, Stream
from clfkp.codec.lossless import exact_table, value_grid
from clfkp.codec.lossless.value_grid import Grid
from clfkp.codec.lossy.components import Frame
from clfkp.codec.lossy.keypoint_models import Base
from clfkp.codec.lossy.pyramid import Settings, code_pyramid
from clfkp.kernels.threads import serial_blas
from clfkp.keypoints.target import Target

METHODS = ("pyramid", "rbf", "diffusion", "lossless", "rounding")
_ANCHOR_STEP = 1 / 1030  # a little under a 10-bit code value


@dataclass(frozen=True)
class Plan:
    """All that a lossy table's segment says, short of the pyramid's corrections."""

    method: str = "pyramid"
    frame: Frame = field(default_factory=lambda: Frame(2))
    companded: bool = False
    anchored: bool = False  # whether black and white get corrections of their own
    base: Base = field(default_factory=Base)
    pyramid: Settings | None = None
    divisor: int = 1  # of the rounding method's grid


@dataclass(frozen=True)
class Decoded:
    """A lossless table is as it was written; a lossy one is normalised."""

    table: Array
    method: str
    keypoints: Array = field(default_factory=lambda: np.empty((0, 3)))
    corrected: bool = False


def compand(values: Array) -> Array:
    """Logarithmic beyond ±1, where the promises are relative."""
    size = np.abs(values, dtype=np.float64)
    shrunk = 1 + np.log(np.maximum(size, 1))
    return np.where(size > 1, np.sign(values) * shrunk, values).astype(np.float32)


def expand(values: Array) -> Array:
    size = np.abs(values, dtype=np.float64)
    grown = np.exp(np.minimum(size - 1, 88.7))  # stays within float32
    return np.where(size > 1, np.sign(values) * grown, values).astype(np.float32)


def _code_head(stream: Stream, method: str, size: int, limit: limits.Limit) -> tuple[str, int]:
    number = stream.count(METHODS.index(method), 255, "the method")
    if number >= len(METHODS):
        raise ClfkpError(f"compression method {number} is unknown; a newer clfkp may read it")
    size = stream.count(size - 2, 1 << 30, limit.what) + 2
    limit.check(size)
    return METHODS[number], size


def encode_lossless(table: Array, budget: int | None = None) -> bytes:
    """Raises OverBudget as soon as it is clear that the budget is not enough."""
    best = None
    budget = 16 * table.size + 65536 if budget is None else budget
    limit = limits.CURVE if table.ndim == 2 else limits.LATTICE
    for grid in value_grid.find_grids(table):
        stream = Stream.writer(len(best) if best else budget)
        _code_head(stream, "lossless", len(table), limit)
        if table.ndim == 2:
            stream.flag(table.shape[1] == 3)
        with suppress(OverBudget):
            exact_table.code_table(stream, table, grid)
            best = stream.finish()
    if best is None:
        raise OverBudget
    return best


def encode_lossy(
    plan: Plan, target: Target, budget: int, base: Array | None = None
) -> tuple[bytes, Array]:
    """The segment, and its values before any expansion. `base` saves rendering the plan's again."""
    stream = Stream.writer(budget)
    _code_head(stream, plan.method, target.size, limits.LATTICE)
    _, values = _code_lossy(stream, plan, target, base)
    return stream.finish(), values


def decode_table(data: bytes, is_cube: bool, room: int) -> Decoded:
    """`room` is how many values the chain may still have."""
    stream = Stream.reader(data)
    method, size = _code_head(stream, "lossless", 2, limits.LATTICE if is_cube else limits.CURVE)
    shape = (size, size, size, 3) if is_cube else (size, 3 if stream.flag(False) else 1)
    limits.CHAIN_VALUES.check(limits.CHAIN_VALUES.most - room + int(np.prod(shape)))
    if method == "lossless":
        return Decoded(exact_table.code_table(stream, np.zeros(shape, np.float32), Grid(0)), method)
    if not is_cube:
        raise ClfkpError(f"damaged file: a 1D table cannot use the method {method}")
    with serial_blas, np.errstate(all="ignore"):
        plan, values = _code_lossy(stream, Plan(method, Frame(size)), None, None)
    table = (expand(values) if plan.companded else values).reshape(shape)
    return Decoded(
        table, method, plan.base.positions, plan.pyramid is not None and method != "pyramid"
    )


def _code_lossy(
    stream: Stream, plan: Plan, target: Target | None, values: Array | None
) -> tuple[Plan, Array]:
    size, method = plan.frame.size, plan.method
    companded = stream.flag(plan.companded)
    frame = plan.frame.coded(stream)
    base, pyramid = Base(), None
    if method == "rounding":
        shape = (size, size, size, 3)
        table = target.colours.reshape(shape) if target else np.zeros(shape, np.float32)
        grid = Grid(value_grid.FRACTION, plan.divisor)
        values = exact_table.code_table(stream, table, grid, exact=False).reshape(-1, 3)
    else:
        if method != "pyramid":
            base = plan.base.coded(stream, frame, diffuses=method == "diffusion")
            stream.check_budget()
            values = base.render(frame) if values is None else values
        if method == "pyramid" or stream.flag(plan.pyramid is not None):
            pyramid = plan.pyramid or Settings()
            values = code_pyramid(stream, frame, values, pyramid, target)
    if values is None or not np.isfinite(values).all():
        raise ClfkpError("damaged file: a lossy table has values that are not finite")
    values = frame.held(values)
    if anchored := stream.flag(plan.anchored):
        ends = [0, -1]
        misses = target.colours[ends] - values[ends] if target else np.zeros((2, 3))
        steps = np.rint(misses[:, : frame.components] / _ANCHOR_STEP)
        values[ends] = frame.held(values[ends] + stream.series(steps, 2) * _ANCHOR_STEP)
    return Plan(method, frame, companded, anchored, base, pyramid), values
