"""Self-contained HTML pages on which a conversion or a compression can be signed off."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from PIL.Image import Image

from clfkp.baking.measures import Comparison
from clfkp.baking.trial_inputs import spread_of
from clfkp.base.arrays import Array
from clfkp.evaluate import grey_axis
from clfkp.evaluate.probes import greys, lattice_inputs
from clfkp.evaluate.program import Program
from clfkp.formats.common.stages import header_lines
from clfkp.luts.comparison import Check, Verdict, figure_rows, measure_words
from clfkp.model import ProcessList
from clfkp.model.signal import Signals
from clfkp.report import plots, previews
from clfkp.report.frame import THEME_BUTTON, escaped, page
from clfkp.signals.viewing import shown, viewing_of

_RAMP_STEPS = 512  # about one for each pixel of a plot
_SCALES = (0.01, 0.1, 0.5, 1, 2, 4, 10, 20, 40, 100)


@dataclass(frozen=True)
class Side:
    """One of the two LUTs. `keypoints` and `compression` describe a .clfkp."""

    name: str
    chain: ProcessList
    keypoints: Array | None = None
    compression: str | None = None


@dataclass(frozen=True)
class Tile:
    name: str
    picture: Image | None
    notes: Sequence[str]
    passed: bool | None  # None if there was nothing to check


def _page(title: str, body: Iterable[str]) -> bytes:
    return page(title, "\n".join(["<main>", *body, "</main>"]), "comparison.css")


def _header(verdict: Verdict, subject: str) -> str:
    kind = {True: "pass", False: "fail", None: ""}[verdict.passed]
    rules = "".join(f"<li>{escaped(line)}</li>" for line in verdict.lines)
    heading = f"<h1>{escaped(verdict.headline)}</h1><p>{escaped(subject)}</p>"
    return f'<header class="{kind}">{THEME_BUTTON}{heading}<ul>{rules}</ul></header>'


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(f"<th>{escaped(cell)}</th>" for cell in head)]
    lines += [
        f"<th>{escaped(label)}</th>" + "".join(f"<td>{escaped(c)}</td>" for c in cells)
        for label, *cells in rows
    ]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _section(title: str, note: str, *content: str) -> str:
    return (
        f'<section><h2>{title}</h2><p class="note">{escaped(note)}</p>{"".join(content)}</section>'
    )


def _image(image: Image, label: str, attributes: str = "") -> str:
    return f'<img {attributes} alt="{escaped(label)}" src="{previews.data_url(image)}">'


def _ends(*labels: str) -> str:
    return (
        f'<div class="ends">{"".join(f"<span>{escaped(label)}</span>" for label in labels)}</div>'
    )


def _wipe(left: Image, right: Image, labels: tuple[str, str]) -> str:
    over = _image(right, labels[1], 'class="over"')
    slider = '<input type="range" min="0" max="100" step="0.5" value="50" aria-label="Wipe">'
    return f'<div class="wipe">{_image(left, labels[0])}{over}{slider}</div>{_ends(*labels)}'


def _scale_top(worst: float) -> float:
    return next((top for top in _SCALES if worst <= top), _SCALES[-1])


def _heat(delta_e: Array) -> str:
    top = max(_scale_top(delta_e.max()), 2)  # a fixed least, so that small errors look small
    stops = ", ".join(f"rgb{stop}" for stop in previews.HEAT)
    bar = f'<div class="scale" style="background: linear-gradient(to right, {stops})"></div>'
    labels = [f"{top * i / 4:g}" for i in range(5)]
    return _image(previews.heat_map(delta_e, top), "ΔE heat map") + bar + _ends(*labels)


def _keypoints(a: Side, b: Side) -> str:
    side = b if b.keypoints is not None else a
    if side.keypoints is None or not len(side.keypoints):
        stored = (
            "Neither file is compressed" if side.keypoints is None else "This method stores none"
        )
        return _section("Keypoints", f"{stored}.")
    to_inputs = lattice_inputs(side.chain.nodes)[1] or np.asarray
    colours = Program(side.chain.nodes)(to_inputs(side.keypoints))
    note = f"{len(colours):,} in the cube of inputs, each in its output colour."
    return _section("Keypoints", note, plots.cube(side.keypoints, colours))


def _grey_ramp(a: Side, b: Side, signals: Signals) -> str:
    """What shows as banding in a sky: each side's steps and tint, on shared scales."""
    viewing, spread = viewing_of(signals.gives), spread_of(signals.takes)
    first, second = (viewing.after(Program(side.chain.nodes)) for side in (a, b))
    ramp, fine = spread(greys(np.linspace(0, 1, _RAMP_STEPS + 1))), grey_axis.ramp(a.chain.nodes)
    outputs = np.nan_to_num([first(ramp), second(ramp)], posinf=0, neginf=0).astype(float) * 1023
    with np.errstate(all="ignore"):
        found = grey_axis.Faults.of(first(fine), second(fine))
    details = {
        "Steps": (np.diff(outputs, axis=1), "Each channel's rise; below zero is a reversal."),
        "Tint": (
            outputs - outputs.mean(axis=2, keepdims=True),
            "Each channel, less the mean of all three.",
        ),
    }
    drawn = []
    for title, (values, meaning) in details.items():
        span = min(np.floor(values.min()), -1), max(np.ceil(values.max()), 1)
        for letter, part in zip("AB", values, strict=True):
            label = f"{title} of the grey ramp, {letter}"
            drawn.append(_section(label, meaning, plots.grey_detail(label, part, span)))
    note = (
        f"A is {a.name}, B is {b.name}. "
        f"{_RAMP_STEPS} steps, in 10-bit code values. Where A does not fall, B falls by at most "
        f"{1023 * found.fall:.2f}. Where A is neutral, B's channels are at most "
        f"{1023 * found.tint:.2f} apart."
    )
    return _section("The grey ramp", note, '<div class="plots">', *drawn, "</div>")


def comparison_page(
    a: Side, b: Side, comparison: Comparison, verdict: Verdict, photograph: Array | None
) -> bytes:
    first, second = Program(a.chain.nodes), Program(b.chain.nodes)
    (takes, gives), seen = comparison.signals, comparison.seen
    viewing = viewing_of(gives, seen.metric)
    scene = previews.scene_for(takes) if photograph is None else photograph
    graded = first(scene), second(scene)
    left, right = (previews.picture(shown(gives, outputs)) for outputs in graded)
    ramp = spread_of(takes)(greys(np.linspace(0, 1, 257)))
    on_greys = viewing.errors(first(ramp), second(ramp))
    sets = seen.on_nodes.values, seen.between_nodes.values
    everywhere = np.concatenate([values for values in sets if values is not None])
    [head, *figures], limit = figure_rows(comparison), seen.visual.max_error
    notes = [*measure_words(comparison), f"A {seen.name} above {limit:g} shows side by side"]
    fed = f"The test scene, {previews.scene_words(takes)}. " * (photograph is None)
    files = [
        ["File", a.name, b.name],
        ["Takes", *[str(takes)] * 2],
        ["Gives", *[str(gives)] * 2],
        ["Nodes", a.chain.summary(), b.chain.summary()],
        ["Compression", a.compression or "none", b.compression or "none"],
        ["Metadata", *("\n".join(header_lines(side.chain)[:40]) for side in (a, b))],
    ]
    body = [
        _header(verdict, f"{b.name} (B) against {a.name} (A)"),
        _table(head, figures),
        f'<p class="note">{escaped(". ".join(notes))}.</p>',
        _section(
            "Before and after",
            f"{fed}Drag to wipe.",
            _wipe(left, right, (f"A: {a.name}", f"B: {b.name}")),
        ),
        _section(
            "Where they differ",
            f"{seen.name} on the same picture.",
            _heat(viewing.errors(*graded).reshape(scene.shape[:2])),
        ),
        '<div class="plots">',
        _section(
            "Error histogram",
            f"{len(everywhere):,} colours, on and between nodes.",
            plots.histogram(everywhere, _scale_top(seen.overall.max), seen.name),
        ),
        _keypoints(a, b),
        _section(
            "Grey axis",
            "Red, green and blue output. A is broad, B is dashed.",
            plots.grey_curves(*(viewing.after(side)(ramp) for side in (first, second))),
        ),
        _section(
            "Error on the grey axis",
            f"{seen.name}.",
            plots.grey_error(on_greys, _scale_top(on_greys.max())),
        ),
        "</div>",
        _grey_ramp(a, b, comparison.signals),
        _section(
            "The look itself",
            "Drag to wipe.",
            _wipe(
                previews.picture(shown(takes, scene)), right, ("Without the LUT", f"B: {b.name}")
            ),
        ),
        _section("Files", "", _table(["", "A", "B"], files)),
    ]
    return _page(f"{verdict.headline}: {b.name}", body)


def library_page(subject: str, tiles: Sequence[Tile]) -> bytes:
    judged = [tile.passed for tile in tiles if tile.passed is not None]
    check = Check(f"{sum(judged)} of {len(tiles)} looks pass", all(judged))
    verdict = Verdict.of([check])
    if all(judged) and len(judged) < len(tiles):
        verdict = Verdict(f"{len(tiles) - len(judged)} of {len(tiles)} not checked", None)
    figures = []
    for tile in sorted(tiles, key=lambda tile: tile.passed is not False):
        image = _image(tile.picture, tile.name) if tile.picture else ""
        notes = "".join(f"<small>{escaped(note)}</small>" for note in tile.notes)
        title = escaped(f"FAILED: {tile.name}" if tile.passed is False else tile.name)
        caption = f"<figcaption>{title}{notes}</figcaption>"
        kind = "fail" if tile.passed is False else "pass"
        figures.append(f'<figure class="{kind}">{image}{caption}</figure>')
    sheet = _section(
        "Looks",
        "Errors are the worse of those on and between lattice nodes.",
        '<div class="sheet">',
        *figures,
        "</div>",
    )
    return _page(subject, [_header(verdict, subject), sheet])
