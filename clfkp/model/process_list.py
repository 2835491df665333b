"""The chain of nodes that every reader returns and everything else takes."""

import re
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, quoted
from clfkp.model.linear import Matrix, Range
from clfkp.model.metadata import Element
from clfkp.model.node import SCALES, Node, as_texts
from clfkp.model.tables import LUT1D, LUT3D, TableNode

UUID_URN = re.compile(r"urn:uuid:[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")


# The children of Info that hold for one exact transform only.
_CLAIMS = ("Id", "Profile", "ACEStransformID")


@dataclass(frozen=True)
class Original:
    """What `nodes` only stand in for, because reading it took a bake."""

    what: str
    nodes: tuple[Node, ...]
    run: Callable[[Array], Array] | None = None  # the transform itself
    # If all of it went into one cube: its own steps, with a blank table for each that CLF lacks.
    outline: tuple[Node, ...] = ()
    as_ctf: Callable[["ProcessList"], bytes] | None = None  # exactly, under that chain's labels

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Original, (self.what, self.nodes, None, self.outline)  # a function cannot travel


@dataclass(frozen=True)
class Context:
    """Where a chain came from, as far as that tells what its numbers mean. No file keeps it."""

    file_name: str = ""
    config: Any = None  # the OpenColorIO config whose spaces the descriptors name

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Context, (self.file_name,)


@dataclass(frozen=True)
class ProcessList:
    """A colour transform. `uuid` is ST 2136-1's Id element; `id` is the Academy's attribute."""

    nodes: tuple[Node, ...]
    _: KW_ONLY
    id: str | None = None
    name: str | None = None
    inverse_of: str | None = None
    uuid: str | None = None
    descriptions: tuple[str, ...] = ()
    input_descriptors: tuple[str, ...] = ()
    output_descriptors: tuple[str, ...] = ()
    info: Element | None = None
    original: Original | None = field(default=None, compare=False, repr=False)
    context: Context = field(default=Context(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        for name in ("descriptions", "input_descriptors", "output_descriptors"):
            object.__setattr__(self, name, as_texts(getattr(self, name)))
        if self.original and self.original.nodes is not self.nodes:
            # Other nodes may mean another transform; that there was a bake stays true.
            object.__setattr__(self, "original", Original(self.original.what, self.nodes))
        if not self.nodes or not all(isinstance(node, Node) for node in self.nodes):
            raise ClfkpError("a ProcessList needs at least one node, and nothing but nodes")
        limits.NODES.check(len(self.nodes))
        limits.CHAIN_VALUES.check(sum(n.table.size for n in self.nodes if isinstance(n, TableNode)))
        for before, after in pairwise(self.nodes):
            if before.out_bit_depth != after.in_bit_depth:
                raise ClfkpError(depth_mismatch(before.out_bit_depth, after.in_bit_depth))
        if self.uuid is not None and not UUID_URN.fullmatch(self.uuid):
            raise ClfkpError(f"Id {quoted(self.uuid)} is not of the form urn:uuid:…")
        if self.info is not None and self.info.tag != "Info":
            raise ClfkpError("info must be an element named Info")
        if self.info is not None:
            self.info.check_prefixes()

    @property
    def cubes(self) -> list[LUT3D]:
        return [node for node in self.nodes if isinstance(node, LUT3D)]

    @property
    def effective_outputs(self) -> tuple[str, ...]:
        """Its output descriptors; broadcast LUTs may only say that they keep the input's space."""
        keeps = any(text.strip().casefold() == "same as input" for text in self.output_descriptors)
        return self.input_descriptors if keeps else self.output_descriptors

    def with_nodes(self, nodes: Iterable[Node]) -> Self:
        """The same metadata over other nodes, each made to take its predecessor's bit depth."""
        chain: list[Node] = []
        for node in nodes:
            chain.append(_taking(node, chain[-1].out_bit_depth) if chain else node)
        return replace(self, nodes=tuple(chain))

    def as_another_transform(self) -> Self:
        """Without the Id and the profile that the source claimed for its own exact values."""
        info = self.info
        if info and any(child.tag.rpartition(":")[2] in _CLAIMS for child in info.children):
            content = [
                part
                for part in info.content
                if isinstance(part, str) or part.tag.rpartition(":")[2] not in _CLAIMS
            ]
            info = replace(info, content=tuple(content))
        is_uuid = self.id is not None and UUID_URN.fullmatch(self.id)
        return replace(self, uuid=None, id=None if is_uuid else self.id, info=info)

    def summary(self) -> str:
        """The chain in a line, such as "Range → LUT3D 33³"."""
        return " → ".join(_label(node) for node in self.nodes)


def check_chain(value: object) -> None:
    """For the API's entrances, where a path or a compressed look is an easy mistake."""
    if not isinstance(value, ProcessList):
        kind = type(value).__name__
        raise ClfkpError(f"expected a ProcessList, such as clfkp.read gives, not {kind}")


def depth_mismatch(before: str, after: str) -> str:
    return f"bit depth mismatch: inBitDepth is {after}, but the node before gives {before}"


def _taking(node: Node, depth: str) -> Node:
    """The node with the same effect at another input bit depth."""
    if node.in_bit_depth == depth:
        return node
    ratio = SCALES[depth] / node.in_scale
    if isinstance(node, Matrix):
        matrix = node.matrix.copy()
        matrix[:, :3] /= ratio
        return replace(node, in_bit_depth=depth, matrix=matrix)
    if isinstance(node, Range):
        low, high = (None if v is None else v * ratio for v in (node.min_in, node.max_in))
        return replace(node, in_bit_depth=depth, min_in=low, max_in=high)
    return replace(node, in_bit_depth=depth)


def _label(node: Node) -> str:
    if isinstance(node, LUT3D):
        return f"LUT3D {node.size}³"
    return f"LUT1D {node.size}" if isinstance(node, LUT1D) else type(node).__name__
