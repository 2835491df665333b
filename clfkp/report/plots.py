"""The report's diagrams, as inline SVG. They hold numbers only, never a user's text."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from clfkp.base.arrays import Array

_LEFT, _TOP, _WIDTH, _HEIGHT = 52, 12, 400, 220
_CHANNEL_INKS = ("red", "green", "blue")  # classes of the frame's style
_NEUTRAL = 0.004  # curves that lie closer are drawn as one
_MOST_DOTS = 4000
_VIEW = np.array([[-105, 38, 0.5], [0, -165, 0.3], [150, 27, 0.35]])

Ticks = list[tuple[float, str]]  # places from 0 to 1, and their labels


def _svg(label: str, parts: list[str]) -> str:
    return f'<svg viewBox="0 0 470 275" role="img" aria-label="{label}">{"".join(parts)}</svg>'


def _x(place: float) -> float:
    return round(_LEFT + place * _WIDTH, 1)


def _y(place: float) -> float:
    return round(_TOP + (1 - place) * _HEIGHT, 1)


def _axes(across: Ticks, up: Ticks, title: str) -> list[str]:
    parts = [f'<text x="{_x(0.5)}" y="{_y(0) + 36}" text-anchor="middle">{title}</text>']
    for place, label in across:
        parts.append(f'<text x="{_x(place)}" y="{_y(0) + 17}" text-anchor="middle">{label}</text>')
    for place, label in up:
        parts.append(f'<path class="rule" d="M{_x(0)} {_y(place)}H{_x(1)}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{_y(place) + 4}" text-anchor="end">{label}</text>')
    return parts


def _even_ticks(low: float, high: float) -> Ticks:
    return [(i / 4, f"{low + (high - low) * i / 4:.3g}") for i in range(5)]


def _line(places: Array, classes: str) -> str:
    points = zip(np.linspace(0, 1, len(places)), np.nan_to_num(places).clip(0, 1), strict=True)
    path = " ".join(f"{_x(x)},{_y(float(y))}" for x, y in points)
    return f'<polyline class="{classes}" points="{path}"/>'


def histogram(delta_e: Array, top: float, metric: str) -> str:
    """Counts are on a log scale, so that a few bad colours stay visible."""
    counts, _ = np.histogram(np.minimum(delta_e, top), 50, (0, top))
    decades = int(np.log10(counts.max())) + 1
    ticks = [
        ((d + 0.3) / (decades + 0.3), f"1e{d}" if d > 3 else str(10**d)) for d in range(decades + 1)
    ]
    parts = _axes(_even_ticks(0, top), ticks, metric)
    for index in np.flatnonzero(counts):
        height = (np.log10(counts[index]) + 0.3) / (decades + 0.3)
        parts.append(f'<path class="bar" d="M{_x(index / 50)} {_y(0)}V{_y(height)}h7V{_y(0)}z"/>')
    return _svg("Error histogram", parts)


def grey_curves(first: Array, second: Array) -> str:
    both = np.nan_to_num([first, second], posinf=0, neginf=0).astype(np.float64)
    low, high = min(both.min(), 0), max(both.max(), 1)
    parts = _axes(_even_ticks(0, 1), _even_ticks(low, high), "grey input")
    for channel, ink in enumerate(_CHANNEL_INKS):
        a, b = (both[..., channel] - low) / (high - low)
        parts += [_line(a, f"{ink} broad"), _line(b, f"{ink} dashed")]
    return _svg("Grey-axis curves", parts)


def marked_curves(levels: Array, marks: dict[str, float], title: str) -> str:
    """One look's greys, with a numbered ring at some places of the input."""
    low, high = (
        min(np.floor(levels.min() * 4 + 0.1) / 4, 0),
        max(np.ceil(levels.max() * 4 - 0.1) / 4, 1),
    )
    heights = (levels - low) / (high - low)
    parts = _axes(_even_ticks(0, 1), _even_ticks(low, high), title)
    parts.append(_line((np.array([0, 1]) - low) / (high - low), "edge dashed"))
    if np.ptp(levels, axis=1).max() < _NEUTRAL:
        parts.append(_line(heights[:, 1], "bold"))
    else:
        parts += [_line(h, f"{ink} bold") for h, ink in zip(heights.T, _CHANNEL_INKS, strict=True)]
    for numbers, place in marks.items():
        height = np.interp(place, np.linspace(0, 1, len(levels)), heights.mean(axis=1))
        x, y = _x(min(max(place, 0), 1)), _y(float(height))
        label_y = y + 26 if y < _TOP + _HEIGHT - 40 else y - 14
        label = f'<text x="{x}" y="{label_y}" text-anchor="middle">{numbers}</text>'
        parts.append(f'<g class="mark"><circle cx="{x}" cy="{y}" r="8"/>{label}</g>')
    return _svg("Grey curves", parts)


def grey_detail(label: str, values: Array, span: tuple[float, float]) -> str:
    """A line for each channel. Plots with one `span` can be compared side by side."""
    low, high = span
    parts = _axes(_even_ticks(0, 1), _even_ticks(low, high), "grey input")
    parts.append(f'<path class="edge" d="M{_x(0)} {_y(-low / (high - low))}H{_x(1)}"/>')
    for channel, ink in zip(values.T, _CHANNEL_INKS, strict=True):
        parts.append(_line((channel - low) / (high - low), ink))
    return _svg(label, parts)


def grey_error(delta_e: Array, top: float) -> str:
    parts = _axes(_even_ticks(0, 1), _even_ticks(0, top), "grey input")
    return _svg(
        "Error along the grey axis",
        [*parts, _line(delta_e / top, "bold")],
    )


def _projected(rgb: Array | Sequence[float]) -> Array:
    """Across, down and depth in the drawing of the cube."""
    return np.asarray(rgb) @ _VIEW + [212, 188, 0]


def cube(positions: Array, colours: Array) -> str:
    """Dots in the RGB cube, the far ones drawn first."""
    parts = []
    for a, b in combinations(product((0, 1), repeat=3), 2):
        if np.abs(np.subtract(a, b)).sum() == 1:
            (x, y, _), (to_x, to_y, _) = _projected(a), _projected(b)
            parts.append(f'<path class="edge" d="M{x:.0f} {y:.0f}L{to_x:.0f} {to_y:.0f}"/>')
    for name, corner in (("R", (1.1, 0, 0)), ("G", (0, 1.04, 0)), ("B", (0, 0, 1.08))):
        x, y, _ = _projected(corner)
        parts.append(f'<text x="{x:.0f}" y="{y:.0f}">{name}</text>')
    shown = slice(None, None, len(positions) // _MOST_DOTS + 1)
    places = _projected(positions[shown])
    inks = (np.nan_to_num(colours[shown]).clip(0, 1) * 255).round().astype(int)
    for index in np.argsort(places[:, 2]):
        (x, y, _), (r, g, b) = places[index], inks[index]
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="#{r:02x}{g:02x}{b:02x}"/>')
    return _svg("Keypoints in the RGB cube", parts)
