"""What inspect's page needs of one look: a still, its grey curves, and a table for the browser."""

import json
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from clfkp.base.arrays import Array, identity_table
from clfkp.edit.joining import are_spelt_alike
from clfkp.evaluate.probes import scatter
from clfkp.evaluate.program import Program
from clfkp.inspection.inspecting import Inspection
from clfkp.inspection.specimen import RAMP, Specimen, inputs_from_places, places_of
from clfkp.model import LUT3D
from clfkp.model.levels import names_in
from clfkp.report import plots, previews
from clfkp.report.page_tables import PageTable, page_table, rounded
from clfkp.signals.viewing import shown

STILL = (384, 216)

_PAGE_BYTES, _LEAST_BYTES = 13_000_000, 24_000  # for all looks, and for each however many there are
_LATTICES = (65, 49, 33, 25, 17, 9)
_STEPS = (4095, 1023, 255)
_NEAR = 0.02  # findings so close together share a mark
_UNSEEN = 0.5 / 255
_TRIALS = scatter(8192)


class Mark(TypedDict):
    numbers: list[int]  # of the findings that are here
    input: list[float]  # as places
    output: list[float]


class Portrait(TypedDict):
    still: str
    curves: str
    table: PageTable
    caveat: str  # how the table differs from the look
    marks: list[Mark]
    mixes: bool  # whether `adapt` takes a strength for it


@dataclass(frozen=True)
class Portray:
    looks: int  # that share the page

    def __call__(self, specimen: Specimen, inspection: Inspection) -> bytes:
        takes, gives = specimen.signals
        outputs = Program(specimen.chain.nodes)(previews.scene_for(takes, STILL))
        with np.errstate(all="ignore"):
            still = previews.small_data_url(previews.picture(shown(gives, outputs)))
        marks = _marks(specimen, inspection)
        curves = _curves(specimen, marks)
        room = max(_PAGE_BYTES // self.looks, _LEAST_BYTES) - len(still) - len(curves)
        table, caveat = _table(specimen, room)
        portrait = Portrait(
            still=still,
            curves=curves,
            table=table,
            caveat=caveat,
            marks=marks,
            mixes=_mixes(specimen),
        )
        return json.dumps(portrait).encode()


def _marks(specimen: Specimen, inspection: Inspection) -> list[Mark]:
    marks: list[Mark] = []
    for number, finding in enumerate(inspection.findings, 1):
        if finding.at is None:
            continue
        ends = np.array(finding.at), specimen.run(np.array(finding.at))
        fed, given = (
            places_of(signal)(values).astype(float).clip(-1, 2).round(4).tolist()
            for signal, values in zip(specimen.signals, ends, strict=True)
        )
        if near := [mark for mark in marks if np.allclose(mark["input"], fed, atol=_NEAR)]:
            near[0]["numbers"].append(number)
        else:
            marks.append(Mark(numbers=[number], input=fed, output=given))
    return marks


def _curves(specimen: Specimen, marks: list[Mark]) -> str:
    takes, gives = specimen.signals
    inputs = inputs_from_places(takes)(RAMP[::8, None].repeat(3, axis=1))
    levels = places_of(gives)(specimen.run(inputs)).clip(-1, 2)
    title = "grey input" + " by stops" * takes.is_linear + "; output by stops" * gives.is_linear
    on_greys = [mark for mark in marks if np.ptp(mark["input"]) < 1e-3]
    places = {",".join(map(str, mark["numbers"])): mark["input"][0] for mark in on_greys}
    return plots.marked_curves(levels.astype(float), places, title)


def _mixes(specimen: Specimen) -> bool:
    takes, gives = specimen.signals
    inputs, outputs = specimen.chain.input_descriptors, specimen.chain.effective_outputs
    is_one_space = are_spelt_alike(inputs, outputs) or (takes.space and takes.space == gives.space)
    is_unsaid = not names_in(outputs) or not (names_in(inputs) or takes.is_scene)
    is_plain = takes.levels == gives.levels and not (takes.is_linear or gives.is_linear)
    return is_plain and bool(is_unsaid or is_one_space)


def _table(specimen: Specimen, room: int) -> tuple[PageTable, str]:
    """The look's own cube if that is all of it and fits; else the finest that does."""
    (takes, gives), (first, *others) = specimen.signals, specimen.chain.nodes
    steps_of_look = inputs_from_places(takes), Program(specimen.chain.nodes), places_of(gives)

    def look(places: Array) -> Array:
        for step in steps_of_look:
            places = step(places)
        return np.nan_to_num(places)

    own = first if isinstance(first, LUT3D) and not others and not takes.is_linear else None
    own_size = own.size if own and not gives.is_linear else 0
    sizes = [size for size in (own_size, *_LATTICES) if 0 < size <= min(own_size or 65, 65)]
    for size in dict.fromkeys(sizes):
        way = own.interpolation if own and size == own_size else "tetrahedral"
        values = look(identity_table(size))
        tables = (page_table(values, steps, way == "tetrahedral") for steps in _STEPS)
        if len((table := next(tables))["data"]) > room:
            table = next((table for table in tables if len(table["data"]) <= room), table)
        if len(table["data"]) <= room:
            break
    if size == own_size and table["steps"] > _STEPS[-1]:
        return table, ""
    carried = Program([LUT3D(rounded(values, table["steps"]) / table["steps"], way)])
    errors = 255 * abs(carried(_TRIALS).clip(0, 1) - look(_TRIALS).clip(0, 1)).max(axis=1)
    if size == own_size:
        return table, "This table was rounded to 8 bits for the page."
    if errors.max() < 255 * _UNSEEN and not own_size:
        return table, ""
    what = f"made smaller for the page, from {own_size}³" if own_size else "baked for the page"
    return table, (
        f"This table was {what} to {size}³. Colours here are off by {errors.mean():.1f} of 255 on "
        f"average, and by up to {np.ceil(errors.max()):.0f}; the command uses the look itself."
    )
