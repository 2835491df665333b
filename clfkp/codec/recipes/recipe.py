"""The outer bytes of a .clfkt member: a text file as runs of numbers between literal stretches."""

import struct
import zlib
from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.codec.entropy.stream import Stream
from clfkp.codec.recipes import printing
from clfkp.codec.recipes.printing import Pieces
from clfkp.codec.recipes.runs import Group, Shape, code_group

MAGIC, VERSION = b"\x89CKT", 1
# Text in the wide encodings is coded as UTF-8. Any other is taken as the bytes that it is.
ENCODINGS = (None, "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
MOST_PIECES, MOST_RUNS = 65_536, 4_096
_HEADER = struct.Struct("<4sBBII")


@dataclass(frozen=True)
class Run:
    shape: Shape = field(default_factory=Shape)
    groups: tuple[Group, ...] = (Group(), Group())
    chosen: Array = field(default_factory=lambda: np.empty((0, 2), np.int32))  # forms and gaps


@dataclass(frozen=True)
class Recipe:
    """`literals` has what comes before each run, and what follows the last."""

    encoding: int
    forms: list[bytes]
    gaps: list[bytes]
    literals: list[bytes]
    runs: list[Run]


def pack(recipe: Recipe, text: Array, budget: int) -> bytes:
    """`text` is what the recipe prints. Raises OverBudget."""
    stream = Stream.writer(budget)
    stream.count(len(recipe.forms), MOST_PIECES, "the number of forms")
    stream.count(len(recipe.gaps), MOST_PIECES, "the number of gaps")
    _code_text(stream, recipe, text)
    words = zlib.compress(b"\0".join(recipe.forms + recipe.gaps + recipe.literals), 9, wbits=-15)
    return (
        _HEADER.pack(MAGIC, VERSION, recipe.encoding, len(text), len(words))
        + words
        + stream.finish()
    )


def restore_text(data: bytes) -> bytes:
    """The file that a recipe stands for. It is for the caller to check its SHA-256."""
    if len(data) < _HEADER.size or not data.startswith(MAGIC):
        raise ClfkpError("damaged member: it is no recipe")
    _, version, encoding, length, words_length = _HEADER.unpack_from(data)
    if version != VERSION or encoding >= len(ENCODINGS):
        unknown = f"version {version}" if version != VERSION else f"encoding {encoding}"
        raise ClfkpError(f"recipe {unknown} is unknown; a newer clfkp may read it")
    limits.RECIPE_BYTES.check(length)
    body = data[_HEADER.size :]
    stream = Stream.reader(body[words_length:])
    forms = stream.count(0, MOST_PIECES, "the number of forms")
    gaps = forms + stream.count(0, MOST_PIECES, "the number of gaps")
    words = _inflated(body[:words_length], length + 3 * MOST_PIECES).split(b"\0", gaps + MOST_RUNS)
    literals = words[gaps:]
    recipe = Recipe(
        encoding, words[:forms], words[forms:gaps], literals, [Run()] * (len(literals) - 1)
    )
    _code_text(stream, recipe, text := np.zeros(length, np.uint8))
    if (name := ENCODINGS[encoding]) is None:
        return text.tobytes()
    try:
        return text.tobytes().decode().encode(name)
    except UnicodeError:
        raise ClfkpError("damaged recipe: its text is not UTF-8") from None


def _inflated(data: bytes, most: int) -> bytes:
    try:
        return zlib.decompressobj(-15).decompress(data, most)
    except zlib.error as error:
        raise ClfkpError(f"damaged recipe: {error}") from None


def _code_text(stream: Stream, recipe: Recipe, text: Array) -> None:
    forms, gaps = printing.pieces(recipe.forms, True), printing.pieces(recipe.gaps, False)
    if not all(recipe.forms):  # a number takes a byte at least, which bounds the work
        raise ClfkpError("damaged recipe: a form is empty")
    at = 0
    for index, literal in enumerate(recipe.literals):
        if at < 0 or at + len(literal) > len(text):
            raise ClfkpError("damaged recipe: it does not fit its text")
        text[at : (at := at + len(literal))] = np.frombuffer(literal, np.uint8)
        if index < len(recipe.runs):
            at = _code_run(stream, recipe.runs[index], (forms, gaps), text, at)
    if at != len(text):
        raise ClfkpError("damaged recipe: it does not fill its text")


def _code_run(stream: Stream, run: Run, pieces: tuple[Pieces, Pieces], text: Array, at: int) -> int:
    shape = run.shape.coded(stream, min(len(text) - at, limits.CHAIN_VALUES.most))
    codes = np.empty((shape.rows, shape.columns), np.int64)
    notations = []
    for columns, planned in zip(shape.groups, run.groups, strict=False):
        group = code_group(stream, shape, columns.stop - columns.start, planned)
        codes[:, columns] = group.codes
        notations.append(group.notation)
    printer = shape.printer(*pieces, notations)
    at = printing.code_numbers(stream.coder, printer, codes, run.chosen, text, at)
    stream.check_budget()
    return at
