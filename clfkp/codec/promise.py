"""What a compressed file promises, and what it was measured to give."""

import math
from dataclasses import dataclass, replace
from typing import Self

from clfkp.base.errors import ClfkpError, one_of
from clfkp.model.displays import Display

EXPLICIT_METRICS = ("de2000", "de76", "rgb", "itp")
ANCHOR_LIMIT = 0.5 / 1023  # on black and white
CHANNEL_LIMIT = 8 / 255
_METRIC_NAMES = {"de2000": "ΔE2000", "de76": "ΔE76", "rgb": "RGB distance", "itp": "ΔE ITP"}


@dataclass(frozen=True)
class Promise:
    quality: str  # a preset's name, or "custom"
    metric: str
    max_error: float
    mean_error: float = math.inf
    everywhere: bool = False  # for every input and both interpolations, rather than at nodes
    display: Display | None = None  # through which "itp" is measured; None for the other metrics

    @classmethod
    def explicit(
        cls,
        metric: str,
        max_error: float | None,
        mean_error: float | None,
        display: Display | None = None,
    ) -> Self:
        """Only "itp" needs the display, and the other metrics ignore it."""
        one_of(metric, EXPLICIT_METRICS, "metric")
        if max_error is None:
            raise ClfkpError("explicit limits need a maximum error")
        mean_error = max_error if mean_error is None else mean_error
        if not (0 < max_error < 1e6 and 0 < mean_error < 1e6):
            raise ClfkpError("error limits must be above 0 (use the quality lossless) and finite")
        if metric != "itp":
            display = None
        elif display is None:
            raise ClfkpError("ΔE ITP needs to know the display; give the LUT's output space")
        return cls("custom", metric, float(max_error), float(mean_error), True, display)

    @property
    def is_perceptual(self) -> bool:
        return self.metric not in ("channel", "rgb")

    @property
    def guards_greys(self) -> bool:
        return self.quality == "visual"

    @property
    def guards_channels(self) -> bool:
        """With that, the grey ramp may neither fall nor gain a tint."""
        return self.guards_greys and self.everywhere

    @property
    def margin(self) -> float:
        """The share of a limit that the encoder may use.

        The rest covers floating point on other machines, and other roundings of sRGB's matrix.
        """
        return 0.994 if self.is_perceptual else 0.9975

    def __str__(self) -> str:
        if self.quality == "lossless":
            return "lossless: the same float32 values"
        if self.metric == "channel":
            return f"{self.quality}: each channel within half a code value"
        limits = (
            f"{_METRIC_NAMES[self.metric]} at most {self.max_error:g}, mean {self.mean_error:g}"
        )
        greys = f", greys {self.max_error / 2:g}" if self.guards_greys else ""
        channels = "; a steady, neutral grey ramp; channels within 8/255" * self.guards_channels
        where = "for every colour" if self.everywhere else "at lattice nodes only"
        seen = f" on {self.display}" if self.display else ""
        return f"{self.quality}: {limits}{greys}, {where}{seen}{channels}"


PRESETS = {
    "lossless": Promise("lossless", "channel", 0.0),
    "visual": Promise("visual", "de2000", 1.25, 0.75, everywhere=True),
    "10bit": Promise("10bit", "channel", 0.5 / 1023),
    "12bit": Promise("12bit", "channel", 0.5 / 4095),
}


def hdr_visual(display: Display) -> Promise:
    """`visual`, with its limits in ΔE ITP."""
    return replace(PRESETS["visual"], metric="itp", max_error=3.0, mean_error=1.5, display=display)


@dataclass(frozen=True)
class Result:
    """The errors that a file was measured to have."""

    max_delta_e: float = 0.0
    mean_delta_e: float = 0.0
    grey_delta_e: float = 0.0
    channel_error: float = 0.0
    rms_error: float = 0.0
    # These are measured only for a promise in ΔE ITP.
    max_itp: float | None = None
    mean_itp: float | None = None
    grey_itp: float | None = None
