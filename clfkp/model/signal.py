"""What the numbers on one side of a LUT mean. `clfkp.signals` works that out."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from clfkp.model.displays import Display
from clfkp.model.levels import LEGAL_LEVELS

ENCODED, LINEAR = ("log", "video", "hdr"), ("scene-linear", "display-linear")
OVERSHOOT = 0.02  # beyond 0–1, as far as LUTs for a display often go


class Evidence(IntEnum):
    """From the weakest to the strongest."""

    NONE = 0
    MEASURED = 1  # the table's own shape
    HINTED = 2  # words in a title, a comment or the file's name
    BUILT_IN = 3  # a curve with which the chain starts or ends
    STATED = 4  # an option, a descriptor or a vendor's tag


@dataclass(frozen=True)
class Signal:
    """`kind` is one of ENCODED or LINEAR, "data" or "unknown". Only a statement gives a `space`."""

    kind: str = "unknown"
    space: str | None = None
    levels: str = "full"  # or "legal"
    basis: str = "nothing says"
    evidence: Evidence = field(default=Evidence.NONE, repr=False)
    display: Display | None = field(default=None, repr=False)  # of HDR, or of video that names one
    # The space of the studio config that stands in for a log or linear one in pictures and views.
    like: str | None = field(default=None, repr=False)

    @property
    def is_encoded(self) -> bool:
        """Whether 0 to 1 is all that it holds."""
        return self.kind in ENCODED

    @property
    def is_linear(self) -> bool:
        return self.kind in LINEAR

    @property
    def is_scene(self) -> bool:
        """Whether it is a camera's or a renderer's, and needs a view to be looked at."""
        return self.kind in ("log", "scene-linear")

    @property
    def is_guess(self) -> bool:
        return self.evidence < Evidence.BUILT_IN

    @property
    def is_legal(self) -> bool:
        return self.levels == "legal"

    @property
    def black_and_white(self) -> tuple[float, float]:
        return LEGAL_LEVELS if self.is_legal else (0.0, 1.0)

    @property
    def wide_display(self) -> Display | None:
        """Its display, if that shows more than sRGB does, so that ΔE2000 is no measure for it."""
        is_wide = self.kind == "hdr" or (self.display and self.display.primaries != "rec709")
        return self.display if is_wide else None

    @property
    def is_sdr(self) -> bool:
        """Whether it may be read as sRGB: it is such video, or nothing speaks against that."""
        return self.evidence == Evidence.NONE or (self.kind == "video" and not self.wide_display)

    @property
    def title(self) -> str:
        """Such as "log (V-Log V-Gamut), legal range"."""
        kind = self.kind
        if kind == "hdr" and self.display:
            kind = f"HDR, {self.display.transfer.upper()}" if not self.space else "HDR"
        doubt = "probably " if self.is_guess and self.kind != "unknown" else ""
        return (
            doubt + kind + f" ({self.space})" * bool(self.space) + ", legal range" * self.is_legal
        )

    def __str__(self) -> str:
        return f"{self.title}: {self.basis}"


class Signals(NamedTuple):
    takes: Signal
    gives: Signal

    def or_else(self, other: "Signals") -> "Signals":
        """For two chains that should do the same: on each side, the better informed."""
        return Signals(*(max(pair, key=_knowledge) for pair in zip(self, other, strict=True)))


def _knowledge(signal: Signal) -> tuple[int, bool, bool, bool]:
    return signal.evidence, bool(signal.space), not signal.is_sdr, signal.is_legal
