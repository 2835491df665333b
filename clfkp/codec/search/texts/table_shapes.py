"""Which numbers of a text form tables, and of what shape. A wrong guess only costs bytes."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.codec.recipes.printing import MOST_PERIOD
from clfkp.codec.recipes.runs import Shape
from clfkp.codec.search.texts.tokens import AFTER_BREAK, AFTER_WORD, Tokens

_FEWEST = 48  # numbers that repay a run's own description
_LONGEST_SHAPER = 6 * 65_536 + 64  # numbers before a cube; more would only take longer to try
_SMALLEST_SHAPED = 9  # a smaller cube behind a curve could be a chance pattern in the curve
_SAWTOOTH = 1.5  # how much larger than other steps the jumps between a cube's lines must be
_PROBES = 256  # steps measured for that


def tables(tokens: Tokens) -> Iterator[tuple[slice, Shape]]:
    """Tables end where words begin, and header numbers come before them: so work from the end."""
    starts = [0, *np.flatnonzero(tokens.flags & AFTER_WORD).tolist(), len(tokens.flags)]
    for start, end in pairwise(starts):
        found = []
        while end - start >= _FEWEST:
            stretch = tokens.part(slice(start, end))
            shape = _cube(stretch) or _curve(stretch)
            found.append((slice(end - shape.rows * shape.columns, end), shape))
            end = found[-1][0].start
        yield from reversed(found)


def _per_line(tokens: Tokens) -> int:
    """How many numbers most of the last lines have; 0 if they are long."""
    lengths = np.diff(np.flatnonzero(tokens.flags[-2048:] & AFTER_BREAK))
    usual = int(np.bincount(lengths).argmax()) if len(lengths) else 0
    return usual if usual <= MOST_PERIOD else 0


def _steps(tokens: Tokens, rows_from_end: Array, columns: int) -> Array:
    """How far rows are from those before them."""
    at = len(tokens.ends) - columns * rows_from_end[..., None] + np.arange(columns)
    now, before = (tokens.part(i).values().clip(-1e9, 1e9) for i in (at, at - columns))
    return np.asarray(abs(now - before).mean(axis=1))


def _cube(tokens: Tokens) -> Shape | None:
    """A cube shows by the jump back at the end of each of its lines."""
    count, best, clearest = len(tokens.ends), None, _SAWTOOTH
    scatter = np.arange(_PROBES) * 2654435761
    for columns in (3, 6):
        sizes = np.arange(3, limits.LATTICE.most + 1)
        spare = count - columns * sizes**3
        most_spare = np.where(sizes < _SMALLEST_SHAPED, _FEWEST, _LONGEST_SHAPER)
        for size in sizes[(spare >= 0) & (spare <= most_spare)].tolist():
            line_starts = (scatter % (size**2 - 1) + 1) * size
            jumps = _steps(tokens, line_starts, columns)
            steps = _steps(tokens, line_starts - 1 - scatter // size**2 % (size - 1), columns)
            is_regular = (jumps > steps).sum() > max(2 * (jumps < steps).sum(), _PROBES // 4)
            if is_regular and (ratio := jumps.mean() / (steps.mean() + 1e-30)) > clearest:
                best, clearest = Shape(size**3, columns, size, _per_line(tokens) or columns), ratio
    return best


def _curve(tokens: Tokens) -> Shape:
    columns = period = _per_line(tokens)
    if not 1 <= period <= 4:
        values = tokens.part(slice(-3072, None)).values().clip(-1e9, 1e9)
        single, triple = (abs(np.diff(values[::step], 2)).mean() for step in (1, 3))
        columns = 1 if single <= triple else 3
    return Shape(len(tokens.ends) // columns, columns, 0, period or columns)
