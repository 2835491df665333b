"""A table as integers on a grid, plus whatever it takes to get each float's bits back."""

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.range_coder import Coder
from clfkp.codec.entropy.stream import Stream
from clfkp.codec.lossless import value_grid
from clfkp.codec.lossless.prediction import code_integers
from clfkp.codec.lossless.value_grid import Grid
from clfkp.kernels.jit import Integer, kernel


@kernel
def _code_remainders(coder: Coder, cells: Array, on_grid: Array, actual: Array) -> None:
    """Each value's distance in float ranks from its grid point; the exponent says how far."""
    for i in range(len(actual)):
        near: Integer = np.int64(on_grid[i])
        exponent = (near ^ near >> 63) >> 23
        coded = rc.code_count(coder, cells, exponent, rc.fold(actual[i] - near))
        actual[i] = near + rc.unfold(coded)


def code_table(stream: Stream, table: Array, grid: Grid, exact: bool = True) -> Array:
    """Write or read a float32 table of 2 or 4 axes. Unless `exact`, it is rounded to the grid."""
    grid = Grid(
        stream.count(grid.kind, value_grid.FLOAT, "the grid"),
        stream.count(grid.divisor - 1, value_grid.LARGEST_DIVISOR - 1, "the grid's divisor") + 1,
        stream.count(grid.digits, value_grid.MOST_DIGITS, "the number of digits"),
    )
    bits = table.view(np.int32)
    grey = stream.flag(not stream.is_reading and bool((bits == bits[..., :1]).all()))
    volume = table.reshape((1, 1, *table.shape) if table.ndim == 2 else table.shape)
    volume = volume[..., :1] if grey else volume
    codes = np.zeros(volume.shape, np.int32) if stream.is_reading else grid.codes(volume)
    codes = np.ascontiguousarray(codes)
    code_integers(stream, codes)

    values = grid.values(codes)
    off_grid = (
        exact and not stream.is_reading and (values.view(np.int32) != volume.view(np.int32)).any()
    )
    if stream.flag(off_grid):
        actual = value_grid.ranks(volume).ravel()
        _code_remainders(
            stream.coder, rc.new_cells(256, rc.CELLS), value_grid.ranks(values).ravel(), actual
        )
        values = value_grid.from_ranks(actual)
    values = values.reshape(*table.shape[:-1], -1)
    return np.repeat(values, table.shape[-1], axis=-1) if grey else values
