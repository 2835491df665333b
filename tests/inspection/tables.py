"""Sound tables whose input is known, and ways to damage one. The benchmark uses them too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import PyOpenColorIO as OCIO

from tests.support import lattice, run_ocio

LUMA = np.array([0.2126, 0.7152, 0.0722])


def saturated(rgb, amount):
    luma = (rgb @ LUMA)[..., None]
    return luma + amount * (rgb - luma)


def legal(rgb):
    return (64 + 876 * rgb) / 1023


def rendered(light, contrast, black=0.0):
    """A film-like curve that puts an 18% grey at about 0.41."""
    power = np.maximum(light / 0.18, 0) ** contrast
    return black + (1 - black) * (power / (power + 7.5)) ** (1 / 2.4)


def camera_tables(size):
    """Each log space of the studio config, to a display in six ways."""
    config = OCIO.Config.CreateFromFile("ocio://studio-config-latest")
    display = "Rec.1886 Rec.709 - Display"
    view = next(iter(config.getViews(OCIO.VIEW_SHARED, display)))
    for space in config.getColorSpaces():
        if space.getEncoding() != "log":
            continue
        name, codes = space.getName(), lattice(size)
        aces = run_ocio(config.getProcessor(OCIO.DisplayViewTransform(name, display, view)), codes)
        light = run_ocio(config.getProcessor(name, "Linear Rec.709 (sRGB)"), codes).astype(float)
        ways = {
            "ACES": aces,
            "ACES in legal range": legal(aces.clip(0, 1)),
            "video": rendered(light, 1.35, 0.01),
            "low contrast": rendered(saturated(light, 0.8), 1.1, 0.02),
            "print": rendered(light, 1.8, 0.04) * [0.97, 0.96, 0.92],
            "monochrome": rendered(saturated(light, 0), 1.5),
        }
        yield from ((f"{name}, {way}", table.clip(0, 1)) for way, table in ways.items())


def strong_look(size, random):
    """Some of: more or less colour, an S-curve, crushed ends, a tint, a fade, and 8 bits."""
    rgb, wants = lattice(size).astype(float), random.random(6) < [0.5, 0.6, 0.3, 0.5, 0.4, 0.2]
    if wants[0]:
        rgb = saturated(rgb, random.choice([0, 0.4, 0.7, 1.3, 1.6])).clip(0, 1)
    if wants[1]:
        rgb = rgb ** (power := random.uniform(1.1, 1.8)) / (rgb**power + (1 - rgb) ** power)
    if wants[2]:
        black, white = random.uniform(0.02, 0.08), random.uniform(0.92, 1)
        rgb = ((rgb - black) / (white - black)).clip(0, 1)
    if wants[3] or not wants[1]:
        rgb = rgb ** random.uniform(0.8, 1.25, 3)
    if wants[4]:
        black = random.uniform(0, 0.16, 3)
        rgb = black + (random.uniform(0.82, 1, 3) - black) * rgb
    return np.rint(rgb * 255) / 255 if wants[5] else rgb


class Damaged(NamedTuple):
    table: np.ndarray
    at: np.ndarray | None = None  # the input at which it should be found


def _spike(table, random):
    node, channel = random.integers(len(table), size=3), random.integers(3)
    table[*node, channel] += random.uniform(0.1, 0.3) * (1 if table[*node, channel] < 0.5 else -1)
    return Damaged(table, node / (len(table) - 1))


def _reversal(table, random):
    node = round(random.uniform(0.3, 0.6) * len(table))
    table[node, node, node] = table[node - 1, node - 1, node - 1] - random.uniform(0.02, 0.06)
    return Damaged(table, np.full(3, node / (len(table) - 1)))


def _steps(table, random):
    steps = random.choice([31, 63, 100])
    return Damaged(np.rint(table * steps) / steps)


def _clipping(table, random):
    greys, node = np.einsum("iiic->ic", table), round(random.uniform(0.45, 0.55) * len(table))
    return Damaged(np.minimum(table, greys[node].min()), np.full(3, node / (len(table) - 1)))


def _not_a_number(table, random):
    node = random.integers(len(table), size=3)
    table[*node, random.integers(3)] = np.nan
    return Damaged(table, node / (len(table) - 1))


def _legal(table, random):
    return Damaged(legal((table - table.min()) / np.ptp(table)))


DAMAGES: dict[str, Callable[..., Damaged]] = {
    "spike": _spike,
    "reversal": _reversal,
    "steps": _steps,
    "clipping": _clipping,
    "out-of-range": _not_a_number,
    "legal-range": _legal,
    "swapped-channels": lambda table, random: Damaged(table.transpose(2, 1, 0, 3)),
}


def is_found(kind, damaged, findings):
    """As a fault, unless it is legal range; and within a cell of its place."""
    cell = 1.01 / (len(damaged.table) - 1)
    return any(
        (damaged.at is None or abs(damaged.at - finding.at).max() < cell)
        for finding in findings
        if finding.kind == kind and (finding.severity == "fault" or kind == "legal-range")
    )
