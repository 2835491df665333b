"""The colours that matter on a LUT's input, and how a scene's light becomes that input."""

from functools import cache, lru_cache

import numpy as np

from clfkp import signals
from clfkp.base.arrays import Array
from clfkp.evaluate.probes import Transform, scatter
from clfkp.model.displays import Display
from clfkp.model.signal import Evidence, Signal
from clfkp.signals.shape import DISPLAY_GREY
from clfkp.signals.vocabulary import TYPICAL

MID_GREY = 0.18
SCENE_TOP = 222.86  # the most light that ACEScct holds, ten stops above mid grey
STOPS = 6  # of scene colours, on each side of mid grey
SRGB = Display("srgb", "rec709")

_SCENE_SPACE = "Linear Rec.709 (sRGB)"  # of scenes here; a colour beyond it has a negative channel
_SDR, _HDR = "sRGB - Display", "Rec.2100-PQ - Display"
_P3_TO_SCENE = np.linalg.solve(SRGB.matrix, Display("srgb", "p3-d65").matrix)


def scene_light(places: Array) -> Array:
    """From three even numbers to a colour that a camera meets: mostly pale, and within P3."""
    hue, saturation, exposure = places.astype(float).T[..., None]
    pure = (abs((hue * 6 + [0, 4, 2]) % 6 - 3) - 1).clip(0, 1)
    colours = (1 + (pure - 1) * saturation) @ _P3_TO_SCENE.T
    luminance = np.maximum(colours @ SRGB.matrix[1], 0.3)[:, None]  # a pure blue is never bright
    return np.asarray(
        colours / luminance * MID_GREY * 2 ** (STOPS * (2 * exposure - 1)), np.float32
    )


@lru_cache(maxsize=8)
def _scene_colours(signal: Signal, count: int) -> Array:
    return encoder(signal)(scene_light(scatter(count)))


def scene_colours(signal: Signal, count: int = 4096) -> Array:
    """Evenly drawn scene colours, as this signal carries them. The array is shared."""
    bare = Signal(signal.kind, levels=signal.levels, display=signal.display, like=signal.like)
    return _scene_colours(bare, count)


def stand_in_space(signal: Signal) -> str:
    """The space of the studio config as which a log or linear signal is drawn and viewed."""
    is_known = signal.like and signals.studio().config.getColorSpace(signal.like)
    return signal.like if signal.like and is_known else TYPICAL[signal.kind]


def encoder(signal: Signal) -> Transform:
    """From a scene's light to a signal. For a display, or for want of a kind, it is rendered."""
    if signal.is_scene:
        encode = conversion(_SCENE_SPACE, stand_in_space(signal))
    elif signal.is_linear:
        encode = _then(_rendering(_SDR), conversion(_SDR, stand_in_space(signal)))
    elif display := signal.wide_display:
        is_hdr = signal.kind == "hdr"
        source = Display("pq", "rec2020") if is_hdr else SRGB
        gain = 1 if is_hdr else display.peak / source.peak
        return _then(
            _rendering(_HDR if is_hdr else _SDR),
            lambda codes: display.from_light(gain * source.to_light(codes)).astype(np.float32),
        )
    else:
        encode = _rendering(_SDR)
    if signal.is_linear:
        return encode
    black, white = signal.black_and_white
    return _then(encode, lambda codes: (black + (white - black) * codes).clip(0, 1))


def mid_grey_of(signal: Signal) -> float:
    """The value that stands for an 18% grey. Most logs have it about where a display has."""
    if signal.is_linear:
        return MID_GREY
    if signal.kind == "hdr" or (signal.kind == "log" and signal.evidence > Evidence.MEASURED):
        return float(encoder(signal)(np.full((1, 3), MID_GREY, np.float32)).mean())
    black, white = signal.black_and_white
    return black + (white - black) * DISPLAY_GREY


@cache
def conversion(source: str, target: str) -> Transform:
    return signals.studio().conversion(source, target)


@cache
def _rendering(display: str) -> Transform:
    return signals.studio().view(_SCENE_SPACE, display)[0]


def _then(first: Transform, second: Transform) -> Transform:
    return lambda colours: second(first(colours))
