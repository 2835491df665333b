"""What a look's colours and its table's values show."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from clfkp.base.arrays import Array, resized
from clfkp.inspection.finding import CHANNELS, FAULT, NOTE, Finding, codes, colour, spelt
from clfkp.inspection.specimen import LUMA, Specimen, places_of
from clfkp.inspection.spikes import entries_of, place_of
from clfkp.model import LUT3D
from clfkp.model.signal import OVERSHOOT

_UNCHANGED = 1.1 / 255
_SCALES = np.arange(2, 257)  # numbers of steps from 0 to 1 that are few enough to show
_BANDING, _POSTER = 200, 8  # with fewer steps than these it is a fault, and then an effect
_SAMPLE = 6000
_JITTER = 0.03  # the share of entries at which the slope turns back and forth
_ROUNDING = 0.002  # beyond 0–1
_SUPER = 0.1  # beyond 0–1, as far as super-whites and sub-blacks go
_LOG_WHITE = 0.8  # no log puts a display's white higher
_CODE_SCALES = (100, 255, 1023, 4095, 65535)
_LIKENESS, _SOME_COLOUR = 0.8, 0.02


def identity(specimen: Specimen) -> Iterator[Finding]:
    pairs = (
        (specimen.grey_inputs, specimen.grey_outputs),
        (specimen.colour_inputs, specimen.colour_outputs),
    )
    change = max(float((abs(b - a) / np.maximum(a, 1)).max()) for a, b in pairs)
    if change < _UNCHANGED:
        by = f" by more than {codes(change)}" * (change > 0.5 / 1023)
        message = f"it changes no colour{by}. If it should, it was exported with the grade off"
        yield Finding("identity", NOTE, message)


def _grid_of(table: Array) -> int | None:
    """The number of steps from 0 to 1, if the values are rounded to few."""
    sample = table.reshape(-1, table.shape[-1])[:: table.size // _SAMPLE // 6 * 2 + 1]
    values, counts = np.unique(sample.clip(-2, 2), return_counts=True)
    if not 1 < len(values) < 2 * _SCALES[-1]:
        return None
    multiples = _SCALES[:, None] * values
    fits = (abs(multiples - np.rint(multiples)) < 0.01) @ counts > 0.999 * sample.size
    return int(_SCALES[fits.argmax()]) if fits.any() else None


def _is_jittery(table: Array, step: float) -> bool:
    """A straight ramp may lie on a coarse grid too, and loses nothing by it."""
    lines = [np.moveaxis(table, axis, 0) for axis in range(table.ndim - 1)]
    bends = [np.diff(line[:, ::3, ::3] if line.ndim > 2 else line, 2, axis=0) for line in lines]
    turns = max((bend[1:] * bend[:-1] < -step * step / 2).mean() for bend in bends)
    return bool(turns > min(_JITTER, 0.25 / step / len(table)))


def _treads(ramp: Array) -> tuple[int, float]:
    """How often a ramp stands still between two jumps, and its usual jump."""
    rises = abs(np.diff(ramp, axis=0)).max(axis=1)
    jumps = np.flatnonzero(rises > 1e-6)
    return int((np.diff(jumps) > 1).sum()), float(np.median(rises[jumps])) if len(jumps) else 0


def steps(specimen: Specimen) -> Iterator[Finding]:
    for node in specimen.tables.values():
        table = entries_of(node)
        if len(table) < 8 or not np.isfinite(table.sum(dtype=float)):
            continue
        treads, jump = _treads(np.einsum("iiic->ic", table) if isinstance(node, LUT3D) else table)
        if (count := _grid_of(table)) and _is_jittery(table, 1 / count):
            bits = (count + 1).bit_length() - 1
            what = f"its values are rounded to {count + 1} levels"
            what += f" ({bits} bits)" * (count + 1 == 1 << bits)
        elif treads > 3 and jump > 2.5 / 255:
            count, what = round(1 / jump), f"greys rise in {treads + 2} stairs"
        else:
            continue
        if count < _POSTER:
            advice = "So few are a posterising effect: use it as such"
        elif count < _BANDING:
            advice = "Skies and vignettes will band; get an export with 10 bits or more"
        else:
            advice = "That suits 8-bit pictures, but fine gradients in deeper ones may band"
        message = f"{what}, {codes(1 / max(count, 1))} apart. {advice}"
        yield Finding("steps", FAULT if _POSTER <= count < _BANDING else NOTE, message)
        return


def _not_numbers(specimen: Specimen) -> Iterator[Finding]:
    for number, node in specimen.tables.items():
        table = entries_of(node)
        # A curve over all half floats may well overflow at its top.
        is_bad = ~np.isfinite(table) if len(table) == node.size else np.isnan(table)
        if is_bad.any():
            at, where = place_of(specimen, number, tuple(np.argwhere(is_bad)[0, :-1].tolist()))
            yield Finding(
                "out-of-range",
                FAULT,
                f"{is_bad.sum():,} of its values are NaN or infinite, the first at {where}. Hosts "
                "make black or white specks of them; get a clean copy",
                None if at is None else colour(at),
            )


def _extremes(specimen: Specimen) -> tuple[Array, Array]:
    """Inputs and their outputs, among them the lowest and the highest of a last table's."""
    inputs = [specimen.grey_inputs, specimen.colour_inputs.reshape(-1, 3)]
    outputs = [specimen.grey_outputs, specimen.colour_outputs.reshape(-1, 3)]
    for number, node in specimen.tables.items():
        if isinstance(node, LUT3D):
            picks = [node.table.argmin(), node.table.argmax()]
            nodes = np.transpose(np.unravel_index(picks, node.table.shape)[:3]) / (node.size - 1)
            if (at := specimen.input_reaching(number, nodes)) is not None:
                inputs.append(at)
                outputs.append(specimen.run(at))
    return np.concatenate(inputs), np.concatenate(outputs)


def out_of_range(specimen: Specimen) -> Iterator[Finding]:
    if broken := list(_not_numbers(specimen)):
        yield from broken
        return
    takes, gives = specimen.signals
    ramp = specimen.grey_outputs.mean(axis=1)
    scale = next((s for s in _CODE_SCALES if 0.8 * s < ramp[-1] < 1.001 * s), None)
    if scale and gives.is_guess and not takes.is_linear and ramp[len(ramp) // 2] > scale / 4:
        message = f"white gives {ramp[-1]:.0f}: its values look like codes up to {scale}, where "
        message += "hosts expect 0–1, so every picture will burn out. Export it again as floats"
        yield Finding("out-of-range", FAULT, message, colour(specimen.grey_inputs[-1]))
        return
    inputs, outputs = _extremes(specimen)
    beyond = np.maximum(-outputs, outputs - 1)
    if gives.is_linear or (takes.is_linear and not gives.is_encoded) or beyond.max() < _ROUNDING:
        return
    worst = int(beyond.argmax()) // 3
    is_log_black = ramp.max() < _LOG_WHITE  # a pure log, such as ACEScc, has it far below 0
    is_far = np.maximum(0 if is_log_black else -ramp, ramp - 1).max() > _SUPER + OVERSHOOT
    is_for_display = not takes.is_scene and (gives.is_guess or gives.kind == "video")
    yield Finding(
        "out-of-range",
        FAULT if is_far and is_for_display and specimen.chain.cubes else NOTE,
        f"outputs run from {outputs.min():.3f} to {outputs.max():.3f}, furthest at input "
        f"{spelt(inputs[worst])}. Float pipelines keep what is beyond 0–1, but monitors and "
        "integer formats clip it; check those colours there",
        colour(inputs[worst]),
    )


def swapped_channels(specimen: Specimen) -> Iterator[Finding]:
    levels = specimen.grey_levels @ LUMA
    if levels[-1] <= levels[0]:
        return
    pale = resized(places_of(specimen.signals.gives)(specimen.colour_outputs)[4:13, 4:13, 4:13], 5)
    effects = np.array([np.diff(pale, axis=axis).mean(axis=(0, 1, 2)) for axis in range(3)])
    centring = np.eye(3) - 1 / 3  # leaves what colour does to colour
    effects = centring @ effects @ centring
    size = np.linalg.norm(effects) * np.sqrt(2)
    likeness, order = max((effects[range(3), o].sum(), o) for o in permutations(range(3)))
    moved = [channel for channel in range(3) if order[channel] != channel]
    if not moved or size < _SOME_COLOUR or likeness < _LIKENESS * size:
        return
    names = [CHANNELS[channel] for channel in moved]
    if len(moved) == 3:
        what = ", ".join(f"{CHANNELS[i]} comes out {CHANNELS[order[i]]}" for i in moved)
        what += ". Unless it is meant to turn hues, its columns or rows are in the wrong order"
    else:
        what = "{0} comes out {1}, and {1} {0}: ".format(*names)
        what += "its rows are" if moved == [0, 2] else "its columns or rows are"
        what += " in the wrong order"
    yield Finding(
        "swapped-channels",
        NOTE if len(moved) == 3 or not specimen.chain.cubes else FAULT,
        f"{what}. Export it again; for an image, try another --layout",
        colour(specimen.inputs_at(np.eye(3)[moved[0]])),
    )
