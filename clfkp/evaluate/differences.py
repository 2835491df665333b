"""How far colours are from their aims, and how fast that distance grows around a colour."""

import math

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate import colour
from clfkp.evaluate.colour import Triple
from clfkp.kernels.jit import helper, inline, kernel
from clfkp.kernels.threads import in_parallel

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


def _rows(colours: Array) -> Array:
    return np.require(colours, np.float32, ["C", "W"]).reshape(-1, 3)


def differences(aims: Array, actuals: Array, metric: str = "de2000") -> Array:
    """A flat array of distances. Unequal values that are not finite are infinitely far apart."""
    aims, actuals, code = _rows(aims), _rows(actuals), METRICS.index(metric)
    out = np.empty(len(aims))
    in_parallel(lambda s: _differences(aims[s], actuals[s], code, out[s]), len(aims), _PIECE)
    return out


@inline
def _light_slope(value: float) -> float:
    if value <= colour.SRGB_KNEE:
        return 1 / 12.92
    return 2.4 / 1.055 * ((value + 0.055) / 1.055) ** 1.4


@inline
def _curve_slope(curved: float) -> float:
    return 1 / (3 * max(curved, colour.LAB_KNEE) ** 2)


@kernel
def _lab_sensitivities(colours: Array, metric: int, out: Array) -> None:
    of_x, of_y, of_z = colour.TO_RELATIVE_XYZ
    for i in range(len(colours)):
        rgb = triple(colours, i)
        x, y, z = colour.curved_xyz(rgb)
        a, b = 500 * (x - y), 200 * (y - z)
        stretch, cos, sin, s_l, s_c, s_h, r_t = 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0
        if metric == DE2000:
            stretch = colour.a_stretch(colour.polar(a, b)[0])
            chroma, cos, sin = colour.polar(a * stretch, b)
            s_l, s_c, s_h, r_t = colour.weightings(116 * y - 16, chroma, cos, sin)
        for c in range(3):
            light = _light_slope(rgb[c])
            dy = _curve_slope(y) * of_y[c] * light
            da = 500 * stretch * (_curve_slope(x) * of_x[c] * light - dy)
            db = 200 * (dy - _curve_slope(z) * of_z[c] * light)
            radial, around = (da * cos + db * sin) / s_c, (db * cos - da * sin) / s_h
            out[i, 0, c] = 116 * dy / s_l
            out[i, 1, c] = radial + r_t / 2 * around
            out[i, 2, c] = math.sqrt(1 - r_t**2 / 4) * around


def sensitivities(colours: Array, metric: str) -> Array:
    """For each colour a 3×3 matrix W, such that a small change d is at distance |W d|.

    That is the Euclidean norm, except for the `channel` metric, where it is the largest component.
    """
    colours, code = _rows(colours), METRICS.index(metric)
    out = np.zeros((len(colours), 3, 3), np.float32)
    if code in (DE2000, DE76):
        in_parallel(lambda s: _lab_sensitivities(colours[s], code, out[s]), len(out), _PIECE)
    else:
        out[:, range(3), range(3)] = 255 if code == RGB else 1 / np.maximum(1, abs(colours))
    return out
