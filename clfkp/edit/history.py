"""What an edited chain says of itself."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from clfkp.model import Node, ProcessList


def edited(source: ProcessList, nodes: Iterable[Node], deed: str, **labels: Any) -> ProcessList:
    """The source's notes, then the deed, over new nodes. Its identity is not passed on."""
    chain = source.with_nodes(nodes).as_another_transform()
    labels = {"id": None, "inverse_of": None, "original": None} | labels
    return replace(chain, descriptions=(*chain.descriptions, deed), **labels)


def outputs_of(chain: ProcessList) -> tuple[str, ...]:
    """Its output descriptors; broadcast LUTs may only say that they keep their input's space."""
    keeps = any(text.strip().casefold() == "same as input" for text in chain.output_descriptors)
    return chain.input_descriptors if keeps else chain.output_descriptors


def title_of(chain: ProcessList) -> str:
    """For a chain whose file is not known."""
    return chain.name or chain.id or chain.summary()
