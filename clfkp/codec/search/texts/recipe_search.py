"""A text's recipe, checked by restoring the text from it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.stream import OverBudget, Stream
from clfkp.codec.recipes import printing
from clfkp.codec.recipes.notation import Notation
from clfkp.codec.recipes.printing import Pieces
from clfkp.codec.recipes.recipe import (
    ENCODINGS,
    MOST_PIECES,
    MOST_RUNS,
    Recipe,
    Run,
    pack,
    restore_text,
)
from clfkp.codec.recipes.runs import Shape
from clfkp.codec.search.texts.notation_search import best_group
from clfkp.codec.search.texts.table_shapes import tables
from clfkp.codec.search.texts.tokens import Tokens, tokenise

_MANTISSA = re.compile(rb"[^eE]*")
_TO_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def recipe_for(data: bytes) -> bytes | None:
    """None if the file holds no table, or cannot be printed again."""
    if (narrowed := _narrowed(data)) is None:
        return None
    encoding, text = narrowed[0], np.frombuffer(narrowed[1], np.uint8).copy()
    with suppress(OverBudget, ClfkpError):
        if recipe := _recipe(encoding, text):
            packed = pack(recipe, text, len(data))
            return packed if restore_text(packed) == data else None
    return None


def _narrowed(data: bytes) -> tuple[int, bytes] | None:
    """The number of the encoding, and the text without it."""
    readings = []
    for number, name in enumerate(ENCODINGS if b"\0" in data else ENCODINGS[:1]):
        with suppress(UnicodeError):
            text = data.decode(name).encode() if name else data
            if b"\0" not in text and len(text) <= limits.RECIPE_BYTES.most:
                readings.append((number, text))
    return min(readings, key=lambda reading: len(reading[1]), default=None)


def _recipe(encoding: int, text: Array) -> Recipe | None:
    tokens = tokenise(text)
    found = list(islice(tables(tokens), MOST_RUNS))
    if not found or tokens.pieces.min() < 0:
        return None
    gap_starts = np.r_[np.int32(0), tokens.ends]
    used = np.concatenate([np.arange(span.start, span.stop, dtype=np.int32) for span, _ in found])
    forms = [
        _as_form(text[tokens.starts[i] : tokens.ends[i]].tobytes())
        for i in _renumber(tokens.pieces[:, 0], used)
    ]
    gaps = [
        text[gap_starts[i] : tokens.starts[i]].tobytes()
        for i in _renumber(tokens.pieces[:, 1], used)
    ]
    if max(len(forms), len(gaps)) > MOST_PIECES:
        return None
    page = _Page(text, gap_starts, printing.pieces(forms, True), printing.pieces(gaps, False))
    edges = [0, *(gap_starts[i] for span, _ in found for i in (span.start, span.stop)), len(text)]
    literals = [
        text[start:end].tobytes() for start, end in zip(edges[::2], edges[1::2], strict=True)
    ]
    runs = [page.run(tokens.part(span), span.start, shape) for span, shape in found]
    return Recipe(encoding, forms, gaps, literals, runs)


def _as_form(number: bytes) -> bytes:
    return _MANTISSA.sub(lambda match: match[0].translate(_TO_ZEROS), number, count=1)


def _renumber(slots: Array, used: Array) -> Array:
    """Number the pieces that are used from 0, the commonest first. Gives an example of each."""
    counts = np.bincount(in_use := slots[used])
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    examples, numbers = np.zeros((2, len(counts)), np.int32)
    examples[in_use], numbers[order] = used, np.arange(len(order))
    slots[used] = numbers[in_use]
    return np.asarray(examples[order])


@dataclass(frozen=True)
class _Page:
    """A text whose forms and gaps are known."""

    text: Array
    gap_starts: Array
    forms: Pieces
    gaps: Pieces

    def run(self, tokens: Tokens, first: int, shape: Shape) -> Run:
        by_row = Tokens(*(c.reshape(shape.rows, shape.columns, *c.shape[1:]) for c in tokens))
        groups = []
        for columns in shape.groups:
            part = Tokens(*(column[:, columns] for column in by_row))
            cost = partial(self._printing_bits, part, first + columns.start, shape.columns)
            groups.append(best_group(part, shape, cost))
        return Run(shape, tuple(groups), tokens.pieces)

    def _printing_bits(
        self,
        group: Tokens,
        first: int,
        stride: int,
        notation: Notation,
        rows: list[tuple[int, Array]],
    ) -> float:
        """What some rows of one group take, printed on their own."""
        width = group.ends.shape[1]
        stream = Stream.writer(0)
        printer = Shape(columns=width, period=width).printer(self.forms, self.gaps, [notation])
        for row, codes in rows:
            taken = group.part(slice(row, row + len(codes)))
            starts = self.gap_starts[first + (row + np.arange(len(codes))) * stride]
            spans = zip(starts.tolist(), taken.ends[:, -1].tolist(), strict=True)
            text = np.concatenate([self.text[start:end] for start, end in spans])
            chosen = np.ascontiguousarray(taken.pieces).reshape(-1, 2)
            printing.code_numbers(
                stream.coder, printer, np.ascontiguousarray(codes), chosen, text, 0
            )
        return 8.0 * int(stream.coder.state[rc.POSITION])
