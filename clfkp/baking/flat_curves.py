"""Curves of any kind as the one 1D table that a vendor's format holds."""

import math
from collections.abc import Sequence

import numpy as np

from clfkp.baking.request import InputRange, Room
from clfkp.baking.shapers import linear_shaper, usable_range
from clfkp.base.limits import HOST_CURVE
from clfkp.base.notices import notify
from clfkp.evaluate.probes import HALF_MAX, Transform, greys, responsive_range
from clfkp.evaluate.program import Program, transform_of
from clfkp.formats.common.stages import as_stages
from clfkp.model import LUT1D, LUT3D, Node, ProcessList
from clfkp.model.signal import Signal
from clfkp.model.tables import half_values
from clfkp.signals.scene import MID_GREY, SCENE_TOP, STOPS
from clfkp.signals.shape import is_light

_SHADOWS = greys(MID_GREY * 2 ** np.linspace(-STOPS, 0, 512))
_SHADOW_ERROR = 0.002  # two 10-bit code values
_LEAST_TOP = 16.0  # of light that is kept, whatever becomes of the shadows
_ANY_CUBE = LUT3D(np.zeros((2, 2, 2, 3)))


def flat_shaper(curves: Sequence[Node], room: Room) -> list[Node]:
    """For the curves before a cube. Those that the format holds as they are stay so."""
    if as_stages(ProcessList((_ANY_CUBE,)).with_nodes([*curves, _ANY_CUBE])):
        return list(curves)
    program = Program(curves)
    # The cube's clamp is what bounds the inputs that the shaper has to cover.
    span = responsive_range(lambda rgb: program(rgb).clip(0, 1), per_channel=True)
    if span[0] == -HALF_MAX:
        span = 0, span[1]
    if room == Room.KNOTS and is_light(*span):
        return [_by_stops(lambda rgb: program(rgb).clip(0, 1), span)]
    return _evenly(program, _keeping_shadows(program, span))


def baked_curve(
    chain: ProcessList, takes: Signal, span: InputRange | None, room: Room
) -> ProcessList:
    """For a chain whose channels do not mix."""
    transform = transform_of(chain)
    if span is None:
        span = responsive_range(transform, per_channel=True)
        if takes.is_linear:
            span = usable_range(transform)
        elif takes.is_encoded and not takes.is_guess and is_light(*span):
            span = 0, 1
        elif max(-span[0], span[1]) > 2048:
            if not takes.is_encoded:
                notify(
                    "the curve responds to inputs beyond 0–1, but a plain table clips them; "
                    "--input-space says what it takes, and --input-range keeps more",
                    topic="input range",
                )
            span = 0, 1
        if not (room == Room.KNOTS and is_light(*span)):
            span = _keeping_shadows(transform, span)
    if room == Room.KNOTS and is_light(*span):
        outputs = transform(greys(half_values().clip(*span)))
        low, high = outputs.min(), max(outputs.max(), outputs.min() + 1)
        knots = _by_stops(lambda rgb: (transform(rgb) - low) / (high - low), span)
        return chain.with_nodes([knots, LUT1D(np.array([low, high]))])
    return chain.with_nodes(_evenly(transform, span))


def _by_stops(curve: Transform, span: InputRange) -> Node:
    node = LUT1D(np.nan_to_num(curve(greys(half_values().clip(*span)))), half_domain=True)
    even = _evenly(curve, span)
    if span[1] > SCENE_TOP and _shadow_error(curve, Program(even)) > _SHADOW_ERROR:
        notify(
            f"OpenColorIO spreads a .csp's knots evenly, here up to {span[1]:.4g}, and so loses "
            "its shadows; for OpenColorIO, write CLF or .cube",
            topic="knots",
        )
    return node


def _evenly(curve: Transform, span: InputRange) -> list[Node]:
    """With black on an entry."""
    low, high = span
    if low < 0 < high and is_light(low, high):
        below = math.ceil(-low / (high - low) * (HOST_CURVE - 1))
        low = -high * below / (HOST_CURVE - 1 - below)
    table = curve(greys(np.linspace(low, high, HOST_CURVE)))
    return [*linear_shaper(low, high).nodes, LUT1D(table)]


def _shadow_error(curve: Transform, table: Transform) -> float:
    return float(abs(table(_SHADOWS) - curve(_SHADOWS)).max())


def _keeping_shadows(curve: Transform, span: InputRange) -> InputRange:
    """Even steps over many stops leave none for the shadows, so the top gives way."""
    low, high = span
    if not is_light(low, high):
        return span
    while (
        high > _LEAST_TOP
        and _shadow_error(curve, Program(_evenly(curve, (low, high)))) > _SHADOW_ERROR
    ):
        high = 2.0 ** math.ceil(math.log2(high) - 1)
    if high < span[1]:
        notify(
            f"this format's curve has even steps, so to keep the shadows it ends at {high:g}, and "
            f"loses the {math.log2(span[1] / high):.1f} stops above; CLF and .csp keep them all",
            topic="input range",
        )
    return low, high
