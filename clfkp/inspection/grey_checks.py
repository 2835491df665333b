"""What a ramp of greys shows: reversals, clipping and legal range."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.inspection.finding import CHANNELS, FAULT, NOTE, Finding, codes, colour
from clfkp.inspection.specimen import LUMA, RAMP, Specimen
from clfkp.model.levels import LEGAL_LEVELS

_CODE = 1 / 1023
_STEPS = len(RAMP) - 1
# Falls that earn a note and a fault. An 8-bit table wobbles by 4 codes in one channel.
_LUMA_FALLS, _CHANNEL_FALLS = (1.5 * _CODE, 8.5 * _CODE), (4.5 * _CODE, 40 * _CODE)
_BROAD, _SWEEPING = 0.12, 0.4  # shares of the ramp
_COLOURED = 0.25  # greys whose channels are so far apart are an effect's
_FLAT = 0.25 * _CODE
_NOTED_LOSS, _CUT_LOSS, _GROSS_LOSS = 0.04, 0.08, 0.25  # shares of the ramp that are flat
_KNEE_STEPS, _HARD_KNEE = _STEPS // 16, 0.45  # of the mean slope, just before the flat part
_SHORT = 0.09  # of black or white: where no display or legal range puts them
_BELOW_BLACK = 0.13  # of a log signal, which may hold nothing up to here
_LEVEL_SLACK = 3.2 * _CODE  # 235 of 255 is not quite 940 of 1023


class Fall(NamedTuple):
    depth: float
    start: int
    end: int

    @classmethod
    def deepest(cls, values: Array) -> "Fall":
        depths = np.maximum.accumulate(values) - values
        end = int(depths.argmax())
        return cls(float(depths[end]), end - int(values[end::-1].argmax()), end)

    @property
    def width(self) -> float:
        return (self.end - self.start) / _STEPS


def reversal(specimen: Specimen) -> Iterator[Finding]:
    levels = specimen.grey_levels
    luma, channels = Fall.deepest(levels @ LUMA), [Fall.deepest(values) for values in levels.T]
    channel, name = max(zip(channels, CHANNELS, strict=True))
    is_dip = channel.depth > _CHANNEL_FALLS[1] and channel.width < _BROAD
    is_fault = is_dip or luma.depth > _LUMA_FALLS[1]
    if luma.depth > _LUMA_FALLS[is_fault]:
        fall, what = luma, "greys get darker"
    elif channel.depth > _CHANNEL_FALLS[0]:
        fall, what = channel, f"the {name} of greys falls"
    else:
        return
    is_coloured = np.ptp(levels[fall.start]) > _COLOURED
    if fall.width > _SWEEPING or (fall.width > _BROAD and is_coloured):
        is_fault, advice = False, "It is broad, like a solarisation or a negative: use it as such"
    elif is_fault:
        advice = "Skies and skin will show a band there; get a clean copy, or use another look"
    else:
        advice = "It is slight; check a gradient there before you grade on top of it"
    yield Finding(
        "reversal",
        FAULT if is_fault else NOTE,
        f"{what} by {codes(fall.depth)} as the input rises from {specimen.grey(fall.start)} to "
        f"{specimen.grey(fall.end)}. {advice}",
        colour(specimen.grey_inputs[fall.end]),
    )


class End(NamedTuple):
    """The dark or the bright end of a ramp."""

    flat_steps: int
    is_hard: bool  # whether the ramp runs into the flat part, and does not roll off

    @classmethod
    def of(cls, levels: Array) -> "End":
        """`levels` start at that end."""
        distances = abs(levels - levels[0]).max(axis=1)
        flat = max(int((distances > _FLAT).argmax()) - 1, 0)
        if not flat:
            return cls(0, False)
        knee = distances[min(flat + _KNEE_STEPS, _STEPS)] / _KNEE_STEPS
        return cls(flat, bool(knee > _HARD_KNEE * distances.max() / (_STEPS - flat)))

    @property
    def share(self) -> float:
        return self.flat_steps / _STEPS


def _ends(specimen: Specimen) -> tuple[End, End]:
    return End.of(specimen.grey_levels), End.of(specimen.grey_levels[::-1])


def _expands_legal(specimen: Specimen) -> bool:
    """Whether it makes black of 64 and white of 940, to within a cell of its table."""
    takes = specimen.signals.takes
    if takes.is_linear or takes.is_legal:
        return False
    black, white = specimen.grey_levels[[round(level * _STEPS) for level in LEGAL_LEVELS]]
    if specimen.grey_levels[0].max() < -0.05:  # it does not clip
        return bool(abs(black).max() < _LEVEL_SLACK and abs(white - 1).max() < _LEVEL_SLACK)
    cell = max([1 / (node.size - 1) for node in specimen.chain.cubes], default=0) + _LEVEL_SLACK
    margins = LEGAL_LEVELS[0], 1 - LEGAL_LEVELS[1]
    return all(
        end.is_hard and -cell < end.share - margin < _LEVEL_SLACK
        for end, margin in zip(_ends(specimen), margins, strict=True)
    )


def clipping(specimen: Specimen) -> Iterator[Finding]:
    takes, gives = specimen.signals
    if not np.ptp(specimen.grey_levels, axis=0).max() > _FLAT:
        message = "every grey gives the same output, so no picture survives. Get a clean copy"
        yield Finding("clipping", FAULT, message)
        return
    if _expands_legal(specimen):
        return
    for end, is_bright in zip(_ends(specimen), (False, True), strict=True):
        step = _STEPS - end.flat_steps if is_bright else end.flat_steps
        may_be_log = takes.kind in ("log", "unknown")
        loss = end.share - _BELOW_BLACK * (takes.kind == "log" and not is_bright)
        if loss < (_NOTED_LOSS if end.is_hard else _GROSS_LOSS):
            continue
        if not end.is_hard and (may_be_log or takes.is_scene):
            continue  # a shoulder or a toe
        level = specimen.grey_levels[step]
        is_short = np.ptp(level) < _FLAT and _SHORT < level[0] < 1 - _SHORT and loss > _CUT_LOSS
        is_short &= gives.kind not in ("log", "hdr") or gives.is_guess
        is_gross = takes.kind == "video" and loss > _GROSS_LOSS
        is_fault = (is_short or is_gross) and end.is_hard and not takes.is_linear
        side, detail, move = (
            ("above", "highlight", "down") if is_bright else ("below", "shadow", "up")
        )
        output = specimen.grey_outputs[step].mean()
        yield Finding(
            "clipping",
            FAULT if is_fault and specimen.tables else NOTE,
            f"every grey {side} {specimen.grey(step)} gives {output:.3g}, so the {detail} detail "
            f"in {end.share:.0%} of the input range is lost. Bring {detail}s {move} before the "
            "LUT, since nothing after it can",
            colour(specimen.grey_inputs[step]),
        )


def legal_range(specimen: Specimen) -> Iterator[Finding]:
    if specimen.signals.gives.is_linear:
        return
    black, white = LEGAL_LEVELS
    twice = black + (white - black) * np.array(LEGAL_LEVELS)
    outputs, ends = specimen.colour_outputs, specimen.grey_outputs[[0, -1]]
    extremes = np.array([outputs.min(), outputs.max()])
    inside = (extremes - LEGAL_LEVELS) * [1, -1]
    is_on_greys = abs(ends.T - LEGAL_LEVELS).max() < _LEVEL_SLACK
    # A faded look reaches only one of them, but then exactly.
    is_held = inside.min() > -_LEVEL_SLACK and abs(inside).min() < 0.1 * _CODE
    found = "black is at {:.0f} and white at {:.0f} of 1023".format(*1023 * ends.mean(axis=1))
    cure = "clfkp adapt --output-levels legal-to-full"
    if abs(ends.T - twice).max() < _LEVEL_SLACK:
        message = f"{found}: it was scaled to legal range twice. Undo one with {cure}"
        yield Finding("legal-range", FAULT, message, colour(specimen.grey_inputs[0]))
    elif is_on_greys or is_held or abs(inside).max() < _LEVEL_SLACK:
        found += "" if is_on_greys else ", and all colours stay within 64 to 940"
        message = f"{found}: it gives legal range. Where full range is expected it looks milky"
        yield Finding("legal-range", NOTE, f"{message}; {cure} cures that", (0.0, 0.0, 0.0))
    if _expands_legal(specimen):
        yield Finding(
            "legal-range",
            NOTE,
            "inputs 64 and 940 of 1023 give black and white: it takes legal range, and crushes a "
            "full-range picture. For one, use clfkp adapt --input-levels full-to-legal",
            colour([black] * 3),
        )
