"""The nodes given by a formula: Log and Exponent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, Self, TypeVar

from clfkp.base.errors import ClfkpError
from clfkp.model.node import Node, all_finite, choice_faults

CHANNELS = ("R", "G", "B")
PLAIN_LOG_BASES = {"log10": 10.0, "antiLog10": 10.0, "log2": 2.0, "antiLog2": 2.0}
LOG_STYLES = (*PLAIN_LOG_BASES, "linToLog", "logToLin", "cameraLinToLog", "cameraLogToLin")
EXPONENT_STYLES = tuple(
    family + direction
    for family in ("basic", "basicMirror", "basicPassThru", "monCurve", "monCurveMirror")
    for direction in ("Fwd", "Rev")
)


@dataclass(frozen=True)
class LogParams:
    """y = log_side_slope · log_base(lin_side_slope · x + lin_side_offset) + log_side_offset."""

    base: float = 2.0
    log_side_slope: float = 1.0
    log_side_offset: float = 0.0
    lin_side_slope: float = 1.0
    lin_side_offset: float = 0.0
    lin_side_break: float | None = None
    linear_slope: float | None = None
    channel: str | None = None

    def toe(self) -> tuple[float, float, float]:
        """The camera styles' straight part: its end on the log side, its slope, its offset."""
        assert self.lin_side_break is not None
        argument = self.lin_side_slope * self.lin_side_break + self.lin_side_offset
        end = self.log_side_slope * math.log(argument, self.base) + self.log_side_offset
        slope = self.linear_slope
        if slope is None:
            slope = self.log_side_slope * self.lin_side_slope / argument / math.log(self.base)
        return end, slope, end - slope * self.lin_side_break


@dataclass(frozen=True)
class ExponentParams:
    exponent: float = 1.0
    offset: float | None = None
    channel: str | None = None


Params = TypeVar("Params", LogParams, ExponentParams)


def _by_channel(params: Sequence[Params], absent: Params) -> list[Params]:
    return [next((p for p in params if p.channel in (c, None)), absent) for c in CHANNELS]


def _shared_faults(params: Sequence[Params]) -> Iterator[str]:
    channels = [p.channel for p in params]
    for channel in channels:
        if channel is not None:
            yield from choice_faults("channel", channel, CHANNELS)
    if len(set(channels)) < len(channels) or (None in channels and len(channels) > 1):
        yield "several sets of parameters must each name a different channel"
    if not all(all_finite(astuple(p)[:-1]) for p in params):
        yield "the parameters must be finite"


@dataclass(frozen=True, eq=False)
class Log(Node):
    """A logarithm or its inverse. `params` holds one set for all channels, or one for each."""

    style: str
    params: tuple[LogParams, ...] = ()

    @classmethod
    def from_cineon(
        cls,
        *,
        gamma: float = 0.6,
        ref_white: float = 685.0,
        ref_black: float = 95.0,
        highlight: float = 1.0,
        shadow: float = 0.0,
        style: str = "logToLin",
        **common: Any,
    ) -> Self:
        """A Log from Cineon's parameters; the two references are 10-bit code values."""
        if gamma <= 0 or highlight <= shadow or ref_white <= ref_black:
            raise ClfkpError(
                "Cineon parameters need gamma > 0, highlight > shadow and ref_white > ref_black"
            )
        decades = 0.002 * 1023 / gamma
        black_level = 10 ** min(decades * (ref_black - ref_white) / 1023, -0.0001)
        gain = (highlight - shadow) / (1 - black_level)
        params = LogParams(10.0, 1 / decades, ref_white / 1023, 1 / gain, (gain - highlight) / gain)
        return cls(style, (params,), **common)

    def _faults(self) -> Iterator[str]:
        self._set("params", (self.params,) if isinstance(self.params, LogParams) else self.params)
        self._set("params", tuple(self.params))
        if self.style not in LOG_STYLES:
            yield from choice_faults("style", self.style, LOG_STYLES)
        elif self.style in PLAIN_LOG_BASES:
            if self.params:
                yield f"style {self.style} takes no LogParams"
        elif not self.params:
            yield f"style {self.style} needs LogParams"
        else:
            yield from _shared_faults(self.params)
            if len({p.base for p in self.params}) > 1:
                yield "all channels must have the same base"
            if self.has_toe and None not in (channels := [p.channel for p in self.params]):
                yield from (
                    f"channel {c} has no linSideBreak" for c in CHANNELS if c not in channels
                )
            yield from dict.fromkeys(f for p in self.params for f in self._param_faults(p))

    def _param_faults(self, params: LogParams) -> Iterator[str]:
        if params.base <= 0 or params.base == 1:
            yield f"base must be positive and not 1, but is {params.base:g}"
        if params.log_side_slope == 0 or params.lin_side_slope == 0:
            yield "logSideSlope and linSideSlope must not be 0"
        if not self.has_toe:
            if params.lin_side_break is not None:
                yield f"linSideBreak belongs to the camera styles, not to {self.style}"
            if params.linear_slope is not None:
                yield f"linearSlope belongs to the camera styles, not to {self.style}"
        elif params.lin_side_break is None:
            yield f"style {self.style} needs linSideBreak"
        elif params.lin_side_slope * params.lin_side_break + params.lin_side_offset <= 0:
            yield "linSideBreak lies where the logarithm is undefined"

    @property
    def has_toe(self) -> bool:
        return self.style.startswith("camera")

    @property
    def is_inverse(self) -> bool:
        return self.style.startswith("anti") or self.style.endswith("ToLin")

    @property
    def channel_params(self) -> list[LogParams]:
        """The parameters in force for red, green and blue."""
        base = self.params[0].base if self.params else PLAIN_LOG_BASES[self.style]
        return _by_channel(self.params, LogParams(base))


@dataclass(frozen=True, eq=False)
class Exponent(Node):
    """A power law. `params` holds one set for all channels, or one for each."""

    style: str
    params: tuple[ExponentParams, ...] = ()

    def _faults(self) -> Iterator[str]:
        single = isinstance(self.params, ExponentParams)
        self._set("params", (self.params,) if single else tuple(self.params))
        if self.style not in EXPONENT_STYLES:
            yield from choice_faults("style", self.style, EXPONENT_STYLES)
            return
        if not self.params:
            yield "ExponentParams is missing"
        yield from _shared_faults(self.params)
        lowest, highest = (1, 10) if self.has_toe else (0.01, 100)
        for params in self.params:
            if not lowest <= params.exponent <= highest:
                yield (
                    f"style {self.style} needs an exponent from {lowest} to {highest}, "
                    f"not {params.exponent:g}"
                )
            if not self.has_toe:
                if params.offset is not None:
                    yield f"offset belongs to the monCurve styles, not to {self.style}"
            elif params.offset is None:
                yield f"style {self.style} needs an offset"
            elif not 0 <= params.offset <= 0.9:
                yield f"offset must be from 0 to 0.9, not {params.offset:g}"

    @property
    def has_toe(self) -> bool:
        return self.style.startswith("monCurve")

    @property
    def is_inverse(self) -> bool:
        return self.style.endswith("Rev")

    @property
    def channel_params(self) -> list[ExponentParams]:
        """The parameters in force for red, green and blue."""
        chosen = _by_channel(self.params, ExponentParams())
        return [replace(params, offset=params.offset or 0.0) for params in chosen]
