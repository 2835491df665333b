"""How a transform mixes its channels, which tells how its input is encoded.

A gamut is converted in light. Whatever curves follow, undoing the grey response then leaves
`encode(matrix @ decode(input))`, and only the input's own `decode` fits that. About mid grey every
encoding is close to an exponential: its rate is 0 for a mix of code values, 3 for a display's
gamma, and 8 to 14 for a camera's log.
"""

from typing import NamedTuple, Self

import numpy as np

from clfkp.base.arrays import Array, Transform, greys, identity_table

_AS_CODES, _AS_GAMMA, _AS_LOG = [-3, 0.01], [3], [6, 9, 12, 15]
_RATES = np.array([*_AS_CODES, *_AS_GAMMA, *_AS_LOG])[:, None, None]
_OFFSETS = (identity_table(5).reshape(-1, 3).astype(float) - 0.5) / 4
_RAMP = np.linspace(0, 1, 257)
_BELOW, _ABOVE = 0.2, 0.25  # of mid grey: beyond these a result is in the toe or the shoulder
_NOISE = 3e-4  # what rounding and interpolation leave of any fit


def _misses(change: Array, causes: list[Array], weights: Array) -> Array:
    """What is left of each channel's change by the best sum of the causes, over all channels."""
    terms, change = np.stack(causes, axis=-1) * weights[..., None], (change * weights)[..., None]
    across = terms.swapaxes(-1, -2)
    shares: Array = np.linalg.solve(across @ terms + 1e-9 * np.eye(len(causes)), across @ change)
    return np.asarray(np.sqrt(((change - terms @ shares) ** 2).mean(axis=(-3, -2, -1))) + _NOISE)


class Crosstalk(NamedTuple):
    """What is left unexplained by a mix of each kind, in units of the input."""

    as_codes: float
    as_gamma: float
    as_log: float

    @classmethod
    def of(cls, transform: Transform, grey: float) -> Self:
        """`grey` is the input about which to look."""
        curves = np.maximum.accumulate(transform(greys(_RAMP))) + 1e-6 * _RAMP[:, None]
        outputs = transform(grey + _OFFSETS)
        mixed = np.array([np.interp(outputs[:, c], curves[:, c], _RAMP) for c in range(3)]) - grey
        # The axes are rate, output channel and colour.
        given, wanted = (np.exp(_RATES * codes) / _RATES for codes in (_OFFSETS.T, mixed))
        is_used = (mixed > -_BELOW) & (mixed < _ABOVE)
        others = [np.roll(given, turn, axis=1) - given for turn in (1, 2)]
        misses = _misses(wanted - given, others, is_used / np.exp(_RATES * mixed))
        codes, gamma, log = np.split(misses, np.cumsum([len(_AS_CODES), len(_AS_GAMMA)]))
        # Saturation in HSV draws channels to the greatest, much as a mix of light does.
        extremes = [pick(_OFFSETS, axis=1) - _OFFSETS.T for pick in (np.min, np.max)]
        as_hsv = _misses(mixed - _OFFSETS.T, extremes, is_used)
        return cls(float(min(*codes, as_hsv)), float(gamma.min()), float(log.min()))

    @property
    def for_log(self) -> float:
        """How many times better a log fits than anything else."""
        return min(self.as_codes, self.as_gamma) / self.as_log

    @property
    def for_gamma(self) -> float:
        return min(self.as_codes, self.as_log) / self.as_gamma
