"""ΔE ITP for searching many colours: a display's own curves, tabulated as pieces of cubics.

The pieces are spread by a float's bits, so they are as good near black as near white.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import float32, float64

from clfkp.base.arrays import Array
from clfkp.evaluate.colour import Triple, dot
from clfkp.evaluate.differences import as_rows, triple
from clfkp.kernels.jit import inline, kernel
from clfkp.kernels.threads import in_parallel
from clfkp.model import displays
from clfkp.model.displays import HIGHEST_SIGNAL, LMS_TO_ITP, XYZ_TO_LMS, Display

_LEAST, _MOST = 2.0**-56, 2.0**24  # what is tabulated: from no visible light to beyond any
_PIECE_BITS = 46  # of a float64's 52 that lie within one piece, which leaves 64 pieces an octave
_FIRST, _LAST = (int(float64(end).view(np.int64)) >> _PIECE_BITS for end in (_LEAST, _MOST))
_FITTED_AT = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2  # Chebyshev's places
_NUDGE = 2.0**-11  # for slopes: rounding noise against curvature
_BLOCK = 256  # colours whose intermediate values stay in the fastest cache
_PIECE = 1 << 14  # less work than this does not repay waking a thread


class _Viewing(NamedTuple):
    levels: tuple[float, float]  # black's code, and the gain that takes white to 1
    decoding: Array
    to_lms: Array  # and in a fourth row, to luminance
    gain: Array  # HLG's OOTF, by luminance; empty for the others
    encoding: Array


def _tabulated(curve: Callable[[Array], Array]) -> Array:
    edges = (np.arange(_FIRST, _LAST + 2, dtype=np.int64) << _PIECE_BITS).view(float64)
    values = curve(edges[:-1] + np.diff(edges) * _FITTED_AT[:, None])
    return np.ascontiguousarray(np.linalg.solve(np.vander(_FITTED_AT), values).T)


@cache
def _viewing(display: Display) -> _Viewing:
    black, white = display.levels
    gain = np.empty((0, 4))
    if display.transfer == "hlg":
        gain = _tabulated(lambda luminance: luminance ** (displays.HLG_SYSTEM_GAMMA - 1))
    return _Viewing(
        (black, 1 / (white - black)),
        _tabulated(lambda signal: display.decoded(np.minimum(signal, 1.05 * HIGHEST_SIGNAL))),
        np.vstack([display.peak * XYZ_TO_LMS @ display.matrix, display.matrix[1]]),
        gain,
        _tabulated(displays.pq_of),
    )


@inline
def _curve(pieces: Array, value: float, most: float) -> float:
    """Whatever is not a number counts as nothing, so no index can stray."""
    bits = float64(min(value, most) if value > _LEAST else _LEAST).view(np.int64)
    row = np.uintp((bits >> _PIECE_BITS) - _FIRST)
    way = (bits & ((1 << _PIECE_BITS) - 1)) * 0.5**_PIECE_BITS
    rise = (pieces[row, 0] * way + pieces[row, 1]) * way + pieces[row, 2]
    return float64(rise * way + pieces[row, 3])


@kernel
def _coordinates(codes: Array, viewing: _Viewing, out: Array) -> None:
    """In passes over a block, since short loops keep the processor busier than one long one."""
    (black, scale), decoding, to_lms, gains, encoding = viewing
    for start in range(0, len(out), _BLOCK):
        block, values = codes[start : start + _BLOCK], out[start : start + _BLOCK]
        for i in range(len(block)):
            for c in range(3):
                values[i, c] = _curve(decoding, (block[i, c] - black) * scale, HIGHEST_SIGNAL)
        for i in range(len(values)):
            shares = triple(values, i)
            gain = _curve(gains, dot(triple(to_lms, 3), shares), _MOST) if len(gains) else 1.0
            _store(values, i, to_lms, shares, gain)
        for i in range(len(values)):
            for c in range(3):
                values[i, c] = _curve(encoding, values[i, c], _MOST)
        for i in range(len(values)):
            _store(values, i, LMS_TO_ITP, triple(values, i), 1.0)


@inline
def _store(out: Array, row: int, matrix: Array, colour: Triple, gain: float) -> None:
    for c in range(3):
        out[row, c] = gain * dot(triple(matrix, c), colour)


def _itp(codes: Array, display: Display) -> Array:
    out = np.empty((len(codes), 3))
    _coordinates(codes, _viewing(display), out)
    return out


def quick_itp(aims: Array, actuals: Array, display: Display) -> Array:
    """For rows of float32. It is NaN where a value is not finite."""
    out = np.empty(len(aims), float32)

    def run(part: slice) -> None:
        gaps = _itp(actuals[part], display) - _itp(aims[part], display)
        out[part] = np.sqrt(np.einsum("nc,nc->n", gaps, gaps))

    in_parallel(run, len(out), _PIECE)
    if not (np.isfinite(aims).all() and np.isfinite(actuals).all()):
        out[~(np.isfinite(aims) & np.isfinite(actuals)).all(axis=1)] = np.nan
    return out


def itp_sensitivities(colours: Array, display: Display) -> Array:
    """Slopes upwards. A channel beyond the display's ends gets the slope just inside them."""
    black, white = display.levels
    highest = black + (white - black) * HIGHEST_SIGNAL - _NUDGE
    colours = as_rows(np.nan_to_num(colours).clip(black, highest))
    out = np.empty((len(colours), 3, 3), float32)

    def run(part: slice) -> None:
        here = _itp(colours[part], display)
        for channel, step in enumerate(np.eye(3, dtype=float32) * float32(_NUDGE)):
            out[part, :, channel] = (_itp(colours[part] + step, display) - here) / _NUDGE

    in_parallel(run, len(out), _PIECE)
    return out
