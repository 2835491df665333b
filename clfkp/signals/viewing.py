"""How a LUT's output is seen: the measure of an error in it, and its picture on an sRGB screen."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from clfkp import signals
from clfkp.base.arrays import Array, identity_table
from clfkp.evaluate.probes import Transform
from clfkp.evaluate.program import Program
from clfkp.evaluate.quick_colour import Gauge
from clfkp.model import LUT3D
from clfkp.model.displays import Display
from clfkp.model.levels import LEGAL_TO_FULL
from clfkp.model.signal import Signal
from clfkp.signals.scene import SRGB, conversion, stand_in_space

_VIEW_SPACE, _VIEW_LATTICE = "ACEScct", 33
_HDR_WHITE = 150  # nits; HDR renderings put mid grey half as high again as SDR ones do
_KNEE = 0.5  # of that white, from where a picture of HDR is compressed


@dataclass(frozen=True)
class Viewing:
    """Outputs go through the `view`'s steps, and `gauge` measures what comes out."""

    gauge: Gauge
    view: tuple[Transform, ...] = ()
    through: str = ""  # in words; nothing for SDR video

    def viewed(self, outputs: Array) -> Array:
        for step in self.view:
            outputs = step(outputs)
        return outputs

    def after(self, transform: Transform) -> Transform:
        return (lambda colours: self.viewed(transform(colours))) if self.view else transform

    def errors(self, aims: Array, actuals: Array) -> Array:
        return self.gauge(self.viewed(aims), self.viewed(actuals))


def viewing_of(signal: Signal, metric: str | None = None) -> Viewing:
    """`metric` "itp" asks for that measure on any output."""
    if display := signal.wide_display:
        return Viewing(Gauge("itp", display=display), (), f"on {display}")
    steps: list[Transform] = [Program([LEGAL_TO_FULL])] * signal.is_legal
    display, through = SRGB, ""
    if signal.is_scene or signal.is_linear:
        space = stand_in_space(signal)
        assumed = "" if space == signal.space else f"as {space} "
        if signal.is_scene:
            rendering, name = _rendering()
            steps += [conversion(space, _VIEW_SPACE), rendering]
            through = f"{assumed}through the view {name}"
        else:
            display, metric = Display("pq", "rec2020"), "itp"
            steps.append(conversion(space, "Rec.2100-PQ - Display"))
            through = f"{assumed}with 1 at 100 nits"
    elif metric == "itp":
        display = Display(signal.display.transfer, "rec709") if signal.display else SRGB
        through = f"on {display}"
    gauge = Gauge("itp", display=display) if metric == "itp" else Gauge("de2000")
    return Viewing(gauge, tuple(steps), through)


@cache
def _rendering() -> tuple[Transform, str]:
    """The studio config's first view, as a table. That is many times as quick, and has none of the
    view's own jumps at extreme colours, which would pass for errors."""
    view, name = signals.studio().view(_VIEW_SPACE, "sRGB - Display")
    return Program([LUT3D(view(identity_table(_VIEW_LATTICE)), "tetrahedral")]), name


def shown(signal: Signal, outputs: Array) -> Array:
    """As sRGB, for a picture. HDR is compressed to fit."""
    viewing = viewing_of(signal)
    outputs = viewing.viewed(outputs)
    if not (display := viewing.gauge.display):
        return outputs
    white = _HDR_WHITE if signal.kind == "hdr" else min(display.peak, SRGB.peak)
    light = display.to_light(np.nan_to_num(outputs)) / white
    if signal.kind == "hdr":
        level = np.maximum(
            (light @ np.linalg.inv(SRGB.matrix).T).max(axis=-1, keepdims=True), _KNEE
        )
        light *= (1 - (1 - _KNEE) ** 2 / (level + 1 - 2 * _KNEE)) / level
    return SRGB.from_light(light * SRGB.peak).astype(np.float32)


def assumption(signal: Signal) -> str | None:
    """What a verdict rests on, unless the output is known."""
    if not signal.is_guess and signal.kind not in ("unknown", "data"):
        return None
    kind = "SDR video" if signal.kind in ("unknown", "data", "video") else signal.title
    return (
        f"the output is taken to be {kind.removeprefix('probably ')} ({signal.basis}); "
        "--output-space says what it is"
    )
