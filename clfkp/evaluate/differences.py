"""How far colours are from their aims, to all digits."""

import math

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate import colour
from clfkp.evaluate.colour import Triple
from clfkp.kernels.jit import helper, inline, kernel
from clfkp.kernels.threads import in_parallel
from clfkp.model.displays import Display, itp_of

# `rgb` is the paper's Euclidean distance on the 0–255 scale. `channel` is the worst channel's
# error, relative to the aim where that exceeds 1.
METRICS = ("de2000", "de76", "rgb", "channel")
DE2000, DE76, RGB, CHANNEL = range(4)

_PIECE = 1 << 13


@inline
def triple(rows: Array, index: int) -> Triple:
    return np.float64(rows[index, 0]), np.float64(rows[index, 1]), np.float64(rows[index, 2])


@inline
def _distance(a: Triple, b: Triple) -> float:
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@helper
def difference(aim: Triple, actual: Triple, metric: int) -> float:
    if metric == RGB:
        return 255 * _distance(aim, actual)
    if metric == CHANNEL:
        worst = 0.0
        for c in range(3):
            worst = max(worst, abs(actual[c] - aim[c]) / max(1.0, abs(aim[c])))
        return worst
    first, second = colour.to_lab(aim), colour.to_lab(actual)
    return colour.ciede2000(first, second) if metric == DE2000 else _distance(first, second)


@inline
def _same(a: float, b: float) -> bool:
    return a == b or (a != a and b != b)


@kernel
def _differences(aims: Array, actuals: Array, metric: int, out: Array) -> None:
    for i in range(len(aims)):
        aim, actual = triple(aims, i), triple(actuals, i)
        if _same(aim[0], actual[0]) and _same(aim[1], actual[1]) and _same(aim[2], actual[2]):
            out[i] = 0
        elif math.isfinite(colour.dot(aim, actual)):
            error = difference(aim, actual, metric)
            out[i] = np.inf if math.isnan(error) else error
        else:
            out[i] = np.inf


def as_rows(colours: Array) -> Array:
    return np.require(colours, np.float32, ["C", "W"]).reshape(-1, 3)


def differences(aims: Array, actuals: Array, metric: str = "de2000") -> Array:
    """A flat array of distances. Unequal values that are not finite are infinitely far apart."""
    aims, actuals, code = as_rows(aims), as_rows(actuals), METRICS.index(metric)
    out = np.empty(len(aims))
    in_parallel(lambda s: _differences(aims[s], actuals[s], code, out[s]), len(aims), _PIECE)
    return out


def itp_differences(aims: Array, actuals: Array, display: Display) -> Array:
    """As `differences`, in ΔE ITP between the lights that the display gives."""
    aims, actuals = as_rows(aims), as_rows(actuals)
    out = differences(aims, actuals, "channel")

    def run(part: slice) -> None:
        with np.errstate(invalid="ignore"):
            first, second = (itp_of(display.to_light(codes[part])) for codes in (aims, actuals))
        is_measurable = (out[part] > 0) & (out[part] < np.inf)
        np.copyto(out[part], np.linalg.norm(first - second, axis=1), where=is_measurable)

    in_parallel(run, len(out), _PIECE)
    return out
