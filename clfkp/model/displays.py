"""A display: how its code values become light, and how far apart two lights look (ΔE ITP)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import one_of
from clfkp.model.levels import LEGAL_LEVELS

# A .clfkp file stores a display by its place in these two lists: add to their ends only.
TRANSFERS = ("srgb", "gamma 2.2", "gamma 2.4", "gamma 2.6", "pq", "hlg")
PRIMARIES = ("rec709", "p3-d65", "p3-d60", "p3-dci", "rec2020", "xyz")
HIGHEST_SIGNAL = 1.5  # where white is 1; PQ's formula breaks down soon after
HLG_SYSTEM_GAMMA = 1.2

_PEAKS = {"pq": 10000.0, "hlg": 1000.0, "gamma 2.6": 48.0}
_NAMES = {name: name.upper() for name in ("pq", "hlg", *PRIMARIES)}
_NAMES |= {"srgb": "sRGB", "rec709": "Rec.709", "rec2020": "Rec.2020"}
_DCDM_HEADROOM = 52.37 / 48
_D65 = (0.3127, 0.3290)
_P3 = ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060))
_CHROMATICITIES = {
    "rec709": ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060), _D65),
    "p3-d65": (*_P3, _D65),
    "p3-d60": (*_P3, (0.32168, 0.33767)),
    "p3-dci": (*_P3, (0.314, 0.351)),
    "rec2020": ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046), _D65),
}
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_M1, _M2, _C1, _C2, _C3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128  # ST 2084
_HLG_A = 0.17883277
_HLG_B, _HLG_C = 1 - 4 * _HLG_A, 0.5 - _HLG_A * np.log(4 * _HLG_A)
_SRGB_KNEE = 0.0031308


def _xyz_of(x: float, y: float) -> Array:
    return np.array([x / y, 1, (1 - x - y) / y])


def _to_xyz(primaries: str) -> Array:
    """From linear RGB. Another white is adapted to D65, as the eye that watches it is."""
    if primaries == "xyz":
        return np.eye(3)
    *corners, white = (_xyz_of(*point) for point in _CHROMATICITIES[primaries])
    columns = np.transpose(corners)
    gains = (_BRADFORD @ _xyz_of(*_D65)) / (_BRADFORD @ white)
    adapting = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD)
    return np.asarray(adapting @ columns * np.linalg.solve(columns, white))


_REC2020_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
XYZ_TO_LMS = _REC2020_TO_LMS @ np.linalg.inv(_to_xyz("rec2020"))
# From PQ-coded LMS to I, T (half of Ct) and P, scaled so that ΔE ITP is their plain distance.
LMS_TO_ITP = np.array([[2048, 2048, 0], [3305, -6806.5, 3501.5], [17933, -17390, -543]]) * (
    720 / 4096
)


def pq_of(nits: Array) -> Array:
    power = (np.maximum(nits, 0) / _PEAKS["pq"]) ** _M1
    return np.asarray(((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2)


def itp_of(xyz: Array) -> Array:
    """ITU-R BT.2124's coordinates of a light in nits. Their distance is ΔE ITP."""
    return np.asarray(pq_of(xyz @ XYZ_TO_LMS.T) @ LMS_TO_ITP.T)


@dataclass(frozen=True)
class Display:
    """PQ is absolute. HLG peaks at 1,000 nits, gamma 2.6 at a cinema's 48, and the rest at 100.

    A code below black gives no light. Above white the curve goes on, up to HIGHEST_SIGNAL, so
    that an error in the super-whites still counts. "xyz" with "gamma 2.6" is a cinema's DCDM.
    """

    transfer: str
    primaries: str
    legal: bool = False  # whether black and white are at 64 and 940 of 1023

    def __post_init__(self) -> None:
        one_of(self.transfer, TRANSFERS, "transfer function")
        one_of(self.primaries, PRIMARIES, "primaries")

    def __str__(self) -> str:
        curve = _NAMES.get(self.transfer, self.transfer)
        return f"{_NAMES[self.primaries]} {curve}{' in legal range' * self.legal}"

    @property
    def peak(self) -> float:
        """In nits."""
        return _PEAKS.get(self.transfer, 100.0)

    @property
    def levels(self) -> tuple[float, float]:
        """The codes of black and white."""
        return LEGAL_LEVELS if self.legal else (0.0, 1.0)

    @cached_property
    def matrix(self) -> Array:
        """From the channels' shares of the peak to CIE XYZ, with white's Y at 1."""
        is_dcdm = (self.transfer, self.primaries) == ("gamma 2.6", "xyz")
        return _to_xyz(self.primaries) * (_DCDM_HEADROOM if is_dcdm else 1)

    def to_light(self, codes: Array) -> Array:
        """CIE XYZ in nits, for colours along the last axis."""
        black, white = self.levels
        signal = (np.asarray(codes, float) - black) / (white - black)
        xyz = self.decoded(signal.clip(0, HIGHEST_SIGNAL)) @ self.matrix.T
        if self.transfer == "hlg":
            xyz *= np.maximum(xyz[..., 1:2], 0) ** (HLG_SYSTEM_GAMMA - 1)
        return np.asarray(self.peak * xyz)

    def from_light(self, xyz: Array) -> Array:
        """Code values. A channel that would need negative light is black; white is no limit."""
        shares = np.maximum(np.asarray(xyz, float) / self.peak @ np.linalg.inv(self.matrix).T, 0)
        if self.transfer == "hlg":
            luminance = np.maximum(shares @ self.matrix[1], 1e-30)[..., None]
            shares *= luminance ** (1 / HLG_SYSTEM_GAMMA - 1)
        black, white = self.levels
        return black + self._encoded(shares) * (white - black)

    def decoded(self, signal: Array) -> Array:
        """Each channel's curve, from 0 and 1 to 0 and 1. For HLG that is before the OOTF."""
        if self.transfer == "pq":
            root = signal ** (1 / _M2)
            return np.asarray((np.maximum(root - _C1, 0) / (_C2 - _C3 * root)) ** (1 / _M1))
        if self.transfer == "hlg":
            upper = (np.exp((signal - _HLG_C) / _HLG_A) + _HLG_B) / 12
            return np.where(signal <= 0.5, signal**2 / 3, upper)
        if self.transfer == "srgb":
            upper = ((signal + 0.055) / 1.055) ** 2.4
            return np.where(signal <= 12.92 * _SRGB_KNEE, signal / 12.92, upper)
        return np.asarray(signal**self._gamma)

    def _encoded(self, shares: Array) -> Array:
        if self.transfer == "pq":
            return pq_of(shares * self.peak)
        if self.transfer == "hlg":
            upper = _HLG_A * np.log(np.maximum(12 * shares, 1) - _HLG_B) + _HLG_C
            return np.where(shares <= 1 / 12, np.sqrt(3 * shares), upper)
        if self.transfer == "srgb":
            upper = 1.055 * shares ** (1 / 2.4) - 0.055
            return np.where(shares <= _SRGB_KNEE, 12.92 * shares, upper)
        return np.asarray(shares ** (1 / self._gamma))

    @property
    def _gamma(self) -> float:
        return float(self.transfer.removeprefix("gamma "))
