"""Joining a pipeline's transforms, so that only what CLF cannot express is baked, and once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import PyOpenColorIO as OCIO

from clfkp import baking, evaluate
from clfkp.baking.request import Baking
from clfkp.base.arrays import Array
from clfkp.model import Matrix, Node, ProcessList
from clfkp.model.process_list import Context, Original
from clfkp.ocio import transforms
from clfkp.ocio.aces import inverse_rendering, transform_ids
from clfkp.ocio.aces.transform_ids import ACES, Found
from clfkp.ocio.config_access import Config, Transform, translating_errors
from clfkp.signals.spaces import evaluator

# At 33³, an ACES 2 rendering misses scene colours by a mean ΔE2000 of about 0.4.
LATTICE = 65
# Unlike a rendering, a look has to pass on highlights and colours outside the gamut. In primaries
# this wide, cameras' colours are positive; the gain of 4 keeps shadows off the shaper's toe.
_ALL_LIGHT = (0.0, 4096.0)
_WIDEN = Matrix(4 * (0.88 * np.eye(3) + 0.04))
_NARROW = Matrix(np.linalg.inv(_WIDEN.matrix[:, :3]))
_NEUTRAL = (Matrix(np.eye(3)),)


@dataclass(frozen=True, eq=False)
class Piece:
    """One transform. `nodes` are none if it needs a cube, and `lacks` names what CLF does."""

    nodes: tuple[Node, ...] | None
    takes: tuple[str, ...] = (ACES,)
    gives: tuple[str, ...] = (ACES,)
    lacks: str = ""
    run: "evaluate.Transform | None" = None  # the transform itself, where `lacks`
    native: Transform | None = None  # the same for OpenColorIO, needing no config
    config: Config | None = None


def of_chain(chain: ProcessList) -> Piece:
    ends = chain.input_descriptors, chain.output_descriptors
    if original := chain.original:
        return Piece(chain.nodes, *ends, original.what, original.run)
    return Piece(chain.nodes, *ends)


@lru_cache(256)
def of_found(found: Found, leaves_aces: bool, inverted: bool = False) -> Piece:
    way = OCIO.TRANSFORM_DIR_INVERSE if inverted else OCIO.TRANSFORM_DIR_FORWARD
    with translating_errors():
        processor = (found.config or OCIO.Config.CreateRaw()).getProcessor(found.transform, way)
        native = processor.createGroupTransform()
        outline, lacks, needs_cube = transforms.outline_of(native)
    nodes = None if needs_cube else outline if len(native) else ()
    other = found.space or ACES
    takes, gives = (ACES, other) if leaves_aces else (other, ACES)
    run = evaluator(processor) if lacks else None
    return Piece(nodes, (takes,), (gives,), lacks, run, native, found.config)


def around(middle: Piece, space: Found) -> list[Piece]:
    """A piece that works in another space, between ACES2065-1 and ACES2065-1."""
    return [of_found(space, True, inverted=True), middle, of_found(space, False)]


@dataclass(frozen=True)
class Joined:
    """Pieces in a row as a function, with nothing baked."""

    pieces: tuple[Piece, ...]

    def __call__(self, rgb: Array) -> Array:
        for piece in self.pieces:
            rgb = (piece.run or evaluate.Program(piece.nodes or _NEUTRAL))(rgb)
        return rgb

    @property
    def is_native(self) -> bool:
        return all(piece.native is not None for piece in self.pieces if piece.lacks)

    def native(self) -> Transform:
        """For OpenColorIO, which can run what CLF cannot."""
        groups = (
            transforms.to_transform(ProcessList(piece.nodes or _NEUTRAL))
            if piece.native is None
            else piece.native
            for piece in self.pieces
        )
        return OCIO.GroupTransform([step for group in groups for step in group])


def joined(
    pieces: Sequence[Piece], size: int | None = None, for_config: bool = False
) -> ProcessList:
    """One cube reaches from the first piece that needs one to the last.

    A config takes `Joined.native` where there is one, so `for_config` leaves that cube out.
    """
    parts = [piece.nodes or () for piece in pieces]
    cubes = [index for index, piece in enumerate(pieces) if piece.nodes is None]
    if cubes and not (for_config and Joined(tuple(pieces)).is_native):
        span = slice(cubes[0], cubes[-1] + 1)
        parts[span] = [_baked(tuple(pieces[span]), size or LATTICE)]
    chain = _described(pieces).with_nodes([node for part in parts for node in part] or _NEUTRAL)
    if not (what := _lacked(pieces)):
        return chain
    return replace(chain, original=Original(what, chain.nodes, Joined(tuple(pieces))))


def _described(pieces: Sequence[Piece]) -> ProcessList:
    takes, gives = (pieces[0].takes, pieces[-1].gives) if pieces else ((ACES,), (ACES,))
    config = pieces[-1].config if pieces else None
    context = Context(config=config)
    return ProcessList(_NEUTRAL, input_descriptors=takes, output_descriptors=gives, context=context)


def _lacked(pieces: Sequence[Piece]) -> str:
    kinds = (kind for piece in pieces for kind in piece.lacks.split(" and ") if kind)
    return " and ".join(dict.fromkeys(kinds))


@lru_cache(8)
def _baked(pieces: tuple[Piece, ...], size: int) -> tuple[Node, ...]:
    """Shots that share an output transform share its cube."""
    before: tuple[Node, ...] = ()
    after: tuple[Node, ...] = ()
    (first, *others), span = pieces, None
    if first.takes == pieces[-1].gives == (ACES,):
        before, after, span = (_WIDEN,), (_NARROW,), _ALL_LIGHT
        pieces = (Piece(after), *pieces, Piece(before))
    elif first.takes == (ACES,) and not others:
        # A rendering works in AP1, so its bends lie along that cube's sides.
        into, _, back = around(first, transform_ids.require_space("ACEScg"))
        before, pieces = into.nodes or (), (back, first)
    elif first.native and (parts := inverse_rendering.split(first.native)):
        before, pieces = parts[0], (of_found(Found(parts[1]), False), *others)
    blank = _described(pieces)
    blank = replace(blank, original=Original(_lacked(pieces), blank.nodes, Joined(pieces)))
    return *before, *baking.baked(blank, Baking(size, "auto", span)).nodes, *after
