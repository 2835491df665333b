"""Where a look puts black, mid grey and white, and what it does to greys."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clfkp.base.arrays import Array, greys
from clfkp.inspection.finding import Colour, codes, colour
from clfkp.inspection.specimen import LUMA, RAMP, Specimen
from clfkp.signals.scene import mid_grey_of

# One for each 30°.
_HUES = "red orange yellow green green teal cyan blue blue violet magenta magenta".split()  # noqa: SIM905
_NEUTRAL = 6 / 1023
_NUDGE = len(RAMP) // 20
_ZONES = {"shadows": 0.2, "mids": 0.45, "highlights": 0.8}  # shares of the way up


@dataclass(frozen=True)
class Tones:
    """`contrast` is the slope of greys at mid grey; linear light counts by stops."""

    black: Colour
    grey: Colour
    white: Colour
    grey_input: float
    contrast: float
    tint: str

    @classmethod
    def of(cls, specimen: Specimen) -> Self:
        inputs, levels = specimen.grey_inputs[:, 0], specimen.grey_levels
        takes, luma = specimen.signals.takes, levels @ LUMA
        middle = mid_grey_of(takes)
        ends = np.array([inputs[0], middle, 1 if takes.is_linear else inputs[-1]])
        black, grey, white = map(colour, specimen.run(greys(ends)))
        step = int(abs(inputs - middle).argmin().clip(_NUDGE, len(RAMP) - 1 - _NUDGE))
        contrast = (luma[step + _NUDGE] - luma[step - _NUDGE]) / RAMP[2 * _NUDGE]
        return cls(black, grey, white, round(middle, 6), round(contrast, 3), _tint(levels, luma))


def _cast(rgb: Array) -> str:
    if np.ptp(rgb) < _NEUTRAL:
        return "neutral"
    red, green, blue = rgb
    turn = np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue) / (2 * np.pi)
    return _HUES[round(turn * len(_HUES)) % len(_HUES)]


def _tint(levels: Array, luma: Array) -> str:
    aims = [luma.min() + share * np.ptp(luma) for share in _ZONES.values()]
    zones = levels[[abs(luma - aim).argmin() for aim in aims]]
    casts = [_cast(rgb) for rgb in zones]
    if set(casts) == {"neutral"}:
        return "neutral"
    named = [f"{cast} {zone}" for cast, zone in zip(casts, _ZONES, strict=True)]
    words = casts[0] if len(set(casts)) == 1 else ", ".join(named)
    return f"{words}, by up to {codes(np.ptp(zones, axis=1).max())}"
