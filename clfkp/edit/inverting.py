"""The chain that undoes a chain: each node's inverse, last first."""

from dataclasses import replace

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, one_of
from clfkp.base.notices import collected, notify
from clfkp.edit.exact_inverses import exact_inverse
from clfkp.edit.history import edited, title_of, without_stale_tags
from clfkp.edit.round_trips import RoundTrip
from clfkp.edit.table_inverse import check_invertible, fitted_inverse
from clfkp.edit.wide_lattices import narrowed
from clfkp.model import LUT3D, Node, ProcessList
from clfkp.model.process_list import check_chain

DEFAULT_SIZE = 48  # as OpenColorIO's own inverse

_LOSS_NOTED = 0.02  # the share of inputs that must be lost to earn a warning


def invert(
    process_list: ProcessList, *, size: int | None = None, shaper: str = "auto"
) -> ProcessList:
    """The chain that undoes this one. One that cannot be undone is refused with the reason.

    A 3D table gets a fitted one of `size` nodes a side, behind a curve where that helps unless
    `shaper` is "none". A warning then gives the round-trip error.
    """
    check_chain(process_list)
    one_of(shaper, ("auto", "none"), "shaper")
    inverse, trip = inverted(
        process_list,
        title_of(process_list),
        DEFAULT_SIZE if size is None else size,
        shaped=shaper == "auto",
    )
    if process_list.cubes:
        notify(f"the inverse is fitted: {trip}")
    return inverse


def inverted(
    chain: ProcessList, title: str, size: int, *, shaped: bool, bounded: bool = False
) -> tuple[ProcessList, RoundTrip]:
    """The options are those of `fitted_inverse`."""
    limits.check_lattice(size)
    if (inner := narrowed(chain.nodes)) != list(chain.nodes):
        # An even fit over the added cells would leave next to nothing for the look itself.
        notify("a table that was widened for a strength is undone over its own domain only")
        chain = chain.with_nodes(inner)
    # Every refusal comes before the first fit, which takes seconds.
    parts = [_unfitted_inverse(node, number) for number, node in enumerate(chain.nodes, 1)]
    nodes: list[Node] = []
    for node, part in zip(chain.nodes, parts, strict=True):
        if isinstance(node, LUT3D):
            part = fitted_inverse(node, size, shaped=shaped, bounded=bounded)
        nodes[:0] = part
    trip = RoundTrip.of(chain, chain.with_nodes(nodes))
    if chain.cubes and trip.lost > _LOSS_NOTED:
        notify(
            f"it clips, flattens or folds {trip.lost:.0%} of its inputs; they come back as others "
            "that give the same colour"
        )
    swapped = replace(
        without_stale_tags(chain, new_input=True, new_output=True),
        input_descriptors=chain.effective_outputs,
        output_descriptors=chain.input_descriptors,
    )
    deed = f"Inverse of {title}" + (f", fitted: {trip}" if chain.cubes else "")
    return edited(swapped, nodes, deed, name=f"{title} (inverse)", inverse_of=chain.id), trip


def _unfitted_inverse(node: Node, number: int) -> list[Node]:
    """Nothing for a 3D table, which is only checked. Messages name the node."""
    label = f"node {number}, {type(node).__name__}"
    try:
        with collected() as notices:
            if isinstance(node, LUT3D):
                check_invertible(node)
            nodes = [] if isinstance(node, LUT3D) else exact_inverse(node)
    except ClfkpError as error:
        raise ClfkpError(f"{label}, cannot be undone: {error}") from None
    for notice in notices:
        notify(f"{label}: {notice.cause}")
    return nodes
