"""ΔE in float32 and without library calls, so that it vectorises: for searching many colours.

Small differences are within QUICK_ERROR of `differences`, at a fifteenth of the time.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy import float32

from clfkp.base.arrays import Array
from clfkp.evaluate import colour
from clfkp.evaluate.differences import (
    CHANNEL,
    DE76,
    METRICS,
    RGB,
    as_rows,
    differences,
    itp_differences,
)
from clfkp.evaluate.quick_itp import itp_sensitivities, quick_itp
from clfkp.kernels.jit import helper, inline, kernel
from clfkp.kernels.threads import in_parallel
from clfkp.model.displays import Display

QUICK_ERROR = 5e-4
_MOST_DOUBT = 0.01  # the share of a limit that this error may take
_BRIGHTEST = float32(2)  # of f(Y/Yn) and its like, beyond which float32 errs by more
_BLOCK = 256  # colours whose intermediate values stay in the fastest cache
_PIECE = 1 << 16  # less work than this does not repay waking a thread
_BITS_OF_ONE = 1064.8e6  # a float's bits are about its logarithm; this much stands for 1
_TINY = float32(1e-20)
_ONE, _HALF = float32(1), float32(0.5)
_TO_XYZ = np.array(colour.TO_RELATIVE_XYZ, float32)
_HUE_TERMS = np.array(colour.HUE_TERMS, float32)
_BLUE_COS, _BLUE_SIN = float32(math.cos(math.radians(275))), float32(math.sin(math.radians(275)))
_BLUE_WIDTH = float32(math.radians(25) ** 2)


@inline
def _inverse_root(value: float32, degree: int) -> float32:
    """value ** (-1 / degree) for degree 3 or 5: a guess from the bits, and Newton's steps."""
    share = float32(1 / degree)
    bits = float32(_BITS_OF_ONE * (1 + share)) - float32(float32(value).view(np.int32)) * share
    root = np.int32(bits).view(float32)
    for _ in range(3):
        squared = root * root
        power = value * root * (squared if degree == 3 else squared * squared)
        root += root * share * (_ONE - power)
    return root


@helper
def _to_lab(rgb: Array, light: Array, lab: Array, brightest: float32) -> None:
    """From flat colours to their linear light, and to three runs of _BLOCK values.

    Lightness is NaN for a colour that is too bright.
    """
    for i in range(len(rgb)):
        base = (max(rgb[i], float32(0)) + float32(0.055)) * float32(1 / 1.055)
        root = base * _inverse_root(base, 5)
        toe = rgb[i] * float32(1 / 12.92)
        light[i] = toe if rgb[i] <= float32(colour.SRGB_KNEE) else root * root * root
    for row in range(3):
        x, y, z = _TO_XYZ[row, 0], _TO_XYZ[row, 1], _TO_XYZ[row, 2]
        out = lab[row * _BLOCK :]
        for i in range(len(rgb) // 3):
            out[i] = x * light[3 * i] + y * light[3 * i + 1] + z * light[3 * i + 2]
    for i in range(3 * _BLOCK):
        root = _inverse_root(max(lab[i], float32(1e-3)), 3)
        toe = lab[i] * float32(1 / (3 * colour.LAB_KNEE**2)) + float32(4 / 29)
        lab[i] = lab[i] * root * root if lab[i] > float32(colour.LAB_KNEE**3) else toe
    for i in range(_BLOCK):
        x, y, z = lab[i], lab[_BLOCK + i], lab[2 * _BLOCK + i]
        precise = max(abs(x), abs(y), abs(z)) < brightest
        lab[i] = float32(116) * y - float32(16) if precise else float32(np.nan)
        lab[_BLOCK + i], lab[2 * _BLOCK + i] = float32(500) * (x - y), float32(200) * (y - z)


@inline
def _length(a: float32, b: float32) -> float32:
    return np.sqrt(a * a + b * b + _TINY)


@inline
def _vividness(chroma: float32) -> float32:
    ratio = min(chroma * float32(1 / 25), float32(100))
    cubed = ratio * ratio * ratio
    return np.sqrt(cubed * cubed * ratio / (cubed * cubed * ratio + _ONE))


@inline
def _rotation(cos: float32, sin: float32) -> float32:
    """The sine in CIEDE2000's R_T, by series for the arc cosine, the exponential and the sine."""
    u = min(_ONE - cos * _BLUE_COS - sin * _BLUE_SIN, _ONE)
    arc = u * (float32(2) + u * (float32(1 / 3) + u * (float32(4 / 45) + u * float32(1 / 28))))
    x = arc * (float32(0.125) / _BLUE_WIDTH)
    bell = _ONE / (_ONE + x * (_ONE + x * (_HALF + x * (float32(1 / 6) + x * float32(1 / 22)))))
    for _ in range(3):
        bell *= bell
    angle = float32(math.pi / 3) * bell
    squared = angle * angle
    return angle * (_ONE - squared * (float32(0.16664) - squared * float32(0.00811)))


@inline
def _hue_weight(cos: float32, sin: float32) -> float32:
    weight, cos_k, sin_k = _ONE, _ONE, float32(0)
    for k in range(4):
        cos_k, sin_k = cos_k * cos - sin_k * sin, sin_k * cos + cos_k * sin
        weight += _HUE_TERMS[k, 0] * cos_k + _HUE_TERMS[k, 1] * sin_k
    return weight


@inline
def _lightness_weight(lightness: float32) -> float32:
    middle = lightness - float32(50)
    return _ONE + float32(0.015) * middle * middle / _length(middle, float32(math.sqrt(20)))


@helper
def _ciede2000(first: Array, second: Array, out: Array) -> None:
    for i in range(len(out)):
        a1, b1 = first[_BLOCK + i], first[2 * _BLOCK + i]
        a2, b2 = second[_BLOCK + i], second[2 * _BLOCK + i]
        stretch = float32(1.5) - _HALF * _vividness(_HALF * (_length(a1, b1) + _length(a2, b2)))
        a1, a2 = a1 * stretch, a2 * stretch
        chroma1, chroma2 = _length(a1, b1), _length(a2, b2)
        mean = _HALF * (chroma1 + chroma2)
        # Both hues as vectors of the same length, chroma1 * chroma2.
        x1, y1, x2, y2 = a1 * chroma2, b1 * chroma2, a2 * chroma1, b2 * chroma1
        scale = _ONE / _length(x1 + x2, y1 + y2)
        cos, sin = (x1 + x2) * scale, (y1 + y2) * scale
        chord = np.sqrt(((x2 - x1) * (x2 - x1) + (y2 - y1) * (y2 - y1)) / (chroma1 * chroma2))
        hue = chord / (_ONE + float32(0.015) * mean * _hue_weight(cos, sin))
        hue = hue if a1 * b2 >= b1 * a2 else -hue
        chroma = (chroma2 - chroma1) / (_ONE + float32(0.045) * mean)
        light = (second[i] - first[i]) / _lightness_weight(_HALF * (first[i] + second[i]))
        turn = float32(2) * _vividness(mean) * _rotation(cos, sin)
        out[i] = np.sqrt(light * light + chroma * chroma + hue * (hue - turn * chroma))


@kernel
def _quick(aims: Array, actuals: Array, metric: int, room: Array, out: Array) -> None:
    for start in range(0, len(out), _BLOCK):
        part = out[start : start + _BLOCK]
        first, second = (
            aims[3 * start : 3 * (start + _BLOCK)],
            actuals[3 * start : 3 * (start + _BLOCK)],
        )
        if metric >= RGB:
            for i in range(len(part)):
                total = worst = float32(0)
                for c in range(3):
                    gap = second[3 * i + c] - first[3 * i + c]
                    total += gap * gap
                    worst = max(abs(gap) / max(_ONE, abs(first[3 * i + c])), worst)
                # The sum keeps what is not finite, which `max` may drop.
                exact = metric == CHANNEL and total < np.inf
                part[i] = worst if exact else float32(255) * np.sqrt(total)
            continue
        one, other = room[1], room[2]
        _to_lab(first, room[0], one, _BRIGHTEST)
        _to_lab(second, room[0], other, _BRIGHTEST)
        if metric == DE76:
            for i in range(len(part)):
                a, b = one[_BLOCK + i], one[2 * _BLOCK + i]
                chroma = _length(a - other[_BLOCK + i], b - other[2 * _BLOCK + i])
                part[i] = _length(one[i] - other[i], chroma)
        else:
            _ciede2000(one, other, part)


def _quick_differences(aims: Array, actuals: Array, metric: str) -> Array:
    out, code = np.empty(len(aims), float32), METRICS.index(metric)

    def run(part: slice) -> None:
        room = np.zeros((3, 3 * _BLOCK), float32)
        _quick(aims[part].ravel(), actuals[part].ravel(), code, room, out[part])

    in_parallel(run, len(aims), _PIECE)
    return out


@inline
def _curve_slope(curved: float32) -> float32:
    return _ONE / (float32(3) * max(curved, float32(colour.LAB_KNEE)) ** 2)


@kernel
def _sensitivities(colours: Array, metric: int, room: Array, out: Array) -> None:
    light, lab = room[0], room[1]
    for start in range(0, len(out), _BLOCK):
        rgb = colours[3 * start : 3 * (start + _BLOCK)]
        _to_lab(rgb, light, lab, float32(np.inf))
        for i in range(len(rgb) // 3):
            a, b, y = lab[_BLOCK + i], lab[2 * _BLOCK + i], (lab[i] + float32(16)) / float32(116)
            x, z = _curve_slope(y + a / float32(500)), _curve_slope(y - b / float32(200))
            stretch = cos = s_l = s_c = s_h = _ONE
            sin = turn = float32(0)
            if metric != DE76:
                stretch = float32(1.5) - _HALF * _vividness(_length(a, b))
                a = a * stretch + float32(1e-6)  # so that a neutral has some hue
                chroma = _length(a, b)
                cos, sin = a / chroma, b / chroma
                s_l, s_c = _lightness_weight(lab[i]), _ONE + float32(0.045) * chroma
                s_h = _ONE + float32(0.015) * chroma * _hue_weight(cos, sin)
                turn = _vividness(chroma) * _rotation(cos, sin)
            for c in range(3):
                slope = float32(2.4) * light[3 * i + c] / (rgb[3 * i + c] + float32(0.055))
                slope = slope if rgb[3 * i + c] > colour.SRGB_KNEE else float32(1 / 12.92)
                dy = _curve_slope(y) * _TO_XYZ[1, c] * slope
                da = float32(500) * stretch * (x * _TO_XYZ[0, c] * slope - dy)
                db = float32(200) * (dy - z * _TO_XYZ[2, c] * slope)
                around = (db * cos - da * sin) / s_h
                out[start + i, 0, c] = float32(116) * dy / s_l
                out[start + i, 1, c] = (da * cos + db * sin) / s_c - turn * around
                out[start + i, 2, c] = np.sqrt(_ONE - turn * turn) * around


def sensitivities(colours: Array, metric: str) -> Array:
    """For each colour a 3×3 matrix W, such that a small change d is at distance |W d|.

    That is the Euclidean norm, except for the `channel` metric, where it is the largest component.
    """
    colours, code = as_rows(colours), METRICS.index(metric)
    out = np.zeros((len(colours), 3, 3), float32)

    def run(part: slice) -> None:
        _sensitivities(colours[part].ravel(), code, np.zeros((2, 3 * _BLOCK), float32), out[part])

    if code < RGB:
        in_parallel(run, len(out), _PIECE)
    else:
        out[:, range(3), range(3)] = 255 if code == RGB else 1 / np.maximum(1, abs(colours))
    return out


@dataclass(frozen=True)
class Gauge:
    """A metric, and whether it has to be measured the slow way.

    The metric is one of METRICS, or "itp", which is measured through a display.
    """

    metric: str
    exact: bool = False
    display: Display | None = None

    def __post_init__(self) -> None:
        assert (self.metric == "itp") == (self.display is not None)

    @classmethod
    def for_limit(cls, metric: str, limit: float, display: Display | None = None) -> Self:
        gauge = cls(metric, display=display)
        return replace(gauge, exact=gauge.error > _MOST_DOUBT * limit)

    @property
    def is_perceptual(self) -> bool:
        return self.metric not in METRICS[RGB:]

    @property
    def error(self) -> float:
        return QUICK_ERROR if self.is_perceptual and not self.exact else 0.0

    def __call__(self, aims: Array, actuals: Array) -> Array:
        aims, actuals = as_rows(aims), as_rows(actuals)
        with np.errstate(over="ignore"):
            if self.exact:
                return self.exactly(aims, actuals).astype(float32)
            if self.display:
                out = quick_itp(aims, actuals, self.display)
            else:
                out = _quick_differences(aims, actuals, self.metric)
            if not out.max(initial=0) < np.inf:  # float32 did not suffice
                odd = np.flatnonzero(~np.isfinite(out))
                out[odd] = self.exactly(aims[odd], actuals[odd])
        return out

    def worst(self, aims: Array, actuals: Array, quick: Array) -> float:
        """The greatest of some quick differences, to all its digits."""
        index = int(quick.argmax())
        return float(self.exactly(aims[index], actuals[index])[0])

    def sensitivities(self, colours: Array) -> Array:
        if self.display:
            return itp_sensitivities(colours, self.display)
        return sensitivities(colours, self.metric)

    def exactly(self, aims: Array, actuals: Array) -> Array:
        if self.display:
            return itp_differences(aims, actuals, self.display)
        return differences(aims, actuals, self.metric)
