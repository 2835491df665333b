"""The spikes in a chain's tables, each told of at the input that reaches it."""

from collections.abc import Iterator

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate.outliers import Spike, in_cube, in_curve
from clfkp.inspection.finding import CHANNELS, FAULT, NOTE, Finding, codes, colour, spelt
from clfkp.inspection.specimen import Specimen
from clfkp.model import LUT1D
from clfkp.model.tables import TableNode, half_values

_FALSE_COLOUR = 0.45  # how far apart the channels of greys are, on average
_MOST_TOLD = 12


def entries_of(node: TableNode) -> Array:
    """Of a half-domain table, those from 0 up to the greatest half float."""
    is_halfs = isinstance(node, LUT1D) and node.half_domain
    return node.normalised[: 0x7C00 if is_halfs else None]


def place_of(specimen: Specimen, number: int, entry: tuple[int, ...]) -> tuple[Array | None, str]:
    """The input that reaches an entry of a chain's table, and both in words."""
    node = specimen.tables[number]
    values = np.resize(np.array(entry) / (node.size - 1), 3)
    name = f"node {', '.join(map(str, entry))} of the {node.size}³ cube"
    if isinstance(node, LUT1D):
        values = np.full(3, half_values()[entry]) if node.half_domain else values
        name = f"entry {entry[0]} of the {node.size}-entry curve"
    at = specimen.input_reaching(number, values)
    return at, name if at is None else f"input {spelt(at)} ({name})"


def spikes(specimen: Specimen) -> Iterator[Finding]:
    if (
        np.ptp(specimen.grey_levels, axis=1).mean() > _FALSE_COLOUR
        and not specimen.signals.gives.is_linear
    ):
        return  # an exposure aid marks single nodes on purpose
    for number, node in specimen.tables.items():
        table = np.nan_to_num(np.ascontiguousarray(entries_of(node)).clip(-1e30, 1e30), copy=False)
        found = in_curve(table) if isinstance(node, LUT1D) else in_cube(table)
        worst: dict[tuple[int, ...], Spike] = {}
        for spike in sorted(found, key=lambda spike: (not spike.is_sure, -spike.size)):
            worst.setdefault(spike.entry[:-1], spike)
        told = [spike for spike in worst.values() if spike.is_sure][:_MOST_TOLD]
        told = told or [*worst.values()][:1]
        for spike in told:
            at, where = place_of(specimen, number, spike.entry[:-1])
            name = CHANNELS[spike.entry[-1]] if table.shape[-1] > 1 else "the value"
            untold = len(worst) - len(told) if spike is told[-1] else 0
            advice = (
                "It will show as a speck or a ring in gradients; get a clean copy"
                if spike.is_sure
                else "The table is rough there, so check gradients of that colour"
            )
            yield Finding(
                "spike",
                FAULT if spike.is_sure else NOTE,
                f"at {where}, {name} is {codes(spike.size)} out of line with its neighbours"
                + f", and {untold:,} more stand out" * bool(untold)
                + f". {advice}",
                None if at is None else colour(at),
            )
