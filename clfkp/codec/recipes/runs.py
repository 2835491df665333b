"""One run of numbers in a text: its shape, and its tables of integers, up to three columns each."""

from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.range_coder import Coder
from clfkp.codec.entropy.stream import Stream
from clfkp.codec.lossless.prediction import code_integers
from clfkp.codec.recipes import notation as notations
from clfkp.codec.recipes.notation import WIDEST, Notation
from clfkp.codec.recipes.printing import (
    MOST_COLUMNS,
    MOST_PERIOD,
    WIDE_CELLS,
    Pieces,
    Printer,
    code_wide,
    new_printer,
)
from clfkp.kernels.jit import kernel

MOST_ORDER = 7
_NOTATION_LIMITS = Notation(
    notations.RANKED, (1 << WIDEST) - 1, notations.SHORTEST, notations.MOST_DECIMALS, 1
)


@dataclass(frozen=True)
class Shape:
    rows: int = 1
    columns: int = 1
    lattice: int = 0  # of a cube, whose rows are its nodes; 0 for a curve
    period: int = 1  # numbers after which the gaps repeat

    def coded(self, stream: Stream, room: int) -> "Shape":
        """`room` is how many numbers there can be."""
        columns = stream.count(self.columns - 1, MOST_COLUMNS - 1, "the number of columns") + 1
        period = stream.count(self.period - 1, MOST_PERIOD - 1, "the period") + 1
        lattice = stream.count(self.lattice, limits.LATTICE.most, "the lattice size")
        rows = lattice**3 or stream.count(self.rows - 1, room, "the number of rows") + 1
        limits.Limit("the number of values in a table of the text", room).check(rows * columns)
        return Shape(rows, columns, lattice, period)

    @property
    def groups(self) -> list[slice]:
        """Columns go in threes from the right, since any indices come before the colour."""
        return [slice(max(end - 3, 0), end) for end in range(self.columns, 0, -3)]

    def printer(self, forms: Pieces, gaps: Pieces, chosen: list[Notation]) -> Printer:
        """`chosen` has a notation for each group."""
        by_column = [chosen[(self.columns - 1 - column) // 3] for column in range(self.columns)]
        line = self.lattice * self.columns
        return new_printer(forms, gaps, np.array(by_column, np.int64), self.period, line)


@dataclass(frozen=True)
class Group:
    """Some columns of a run. The last two fields say how a curve's integers are predicted."""

    codes: Array = field(default_factory=lambda: np.empty((0, 1), np.int64))
    notation: Notation = field(default_factory=Notation)
    order: int = 0  # how many times each column is differenced
    is_linked: bool = False  # whether each column is taken less the one before


def differences(codes: Array, order: int, is_linked: bool) -> Array:
    codes = np.diff(codes, axis=1, prepend=0) if is_linked else codes
    return np.diff(np.pad(codes, [(order, 0), (0, 0)]), order, axis=0)


@kernel
def _code_curve(coder: Coder, cells: Array, rows: Array, averages: Array) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            context = rc.bit_length(averages[column])
            rows[row, column] = value = code_wide(coder, cells, context, rows[row, column])
            averages[column] += min(abs(value), 1 << WIDEST) - (averages[column] + 3 >> 2)


def code_group(stream: Stream, shape: Shape, width: int, group: Group) -> Group:
    fields = zip(group.notation, _NOTATION_LIMITS, Notation._fields, strict=True)
    notation = Notation(*(stream.count(value, most, f"the {name}") for value, most, name in fields))
    notation = notation._replace(divisor=max(notation.divisor, 1))
    codes = np.zeros((shape.rows, width), np.int64) if stream.is_reading else group.codes
    if shape.lattice:
        is_grey = stream.flag(bool((codes == codes[:, :1]).all()))
        table = codes[:, : 1 if is_grey else width].astype(np.int32, order="C")
        code_integers(stream, table.reshape((shape.lattice,) * 3 + (-1,)))
        return Group(np.broadcast_to(table, codes.shape), notation)
    order, is_linked = stream.bits(3, group.order), stream.flag(group.is_linked)
    codes = np.array(differences(codes, order, is_linked), np.int64, order="C")
    _code_curve(stream.coder, rc.new_cells(64, WIDE_CELLS), codes, np.zeros(width, np.int64))
    for _ in range(order):
        codes = codes.cumsum(axis=0)
    return Group(codes.cumsum(axis=1) if is_linked else codes, notation)
