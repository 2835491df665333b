"""Chains one after another."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from clfkp import edit
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.edit.history import edited, title_of, without_stale_tags
from clfkp.model import Element, ProcessList
from clfkp.model.levels import names_in, scalings_in
from clfkp.model.process_list import check_chain

Titled = tuple[str, ProcessList]


def join(*process_lists: ProcessList) -> ProcessList:
    """The chains one after another, with every node kept as it is.

    A warning says where one's output space is not the next one's input space.
    """
    for chain in process_lists:
        check_chain(chain)
    if not process_lists:
        raise ClfkpError("expected at least one ProcessList to join")
    return joined([(title_of(chain), chain) for chain in process_lists])


def joined(parts: Sequence[Titled]) -> ProcessList:
    for (title, chain), (next_title, next_chain) in pairwise(parts):
        given, taken = chain.effective_outputs, next_chain.input_descriptors
        if are_different_spaces(given, taken):
            notify(
                f"{quoted(title)} gives {quoted(given[0])}, but {quoted(next_title)} takes "
                f"{quoted(taken[0])}; if those differ, clfkp adapt converts between them"
            )
    titles = [title for title, _ in parts]
    chains = [
        without_stale_tags(chain, new_input=place > 1, new_output=place < len(parts))
        for place, (_, chain) in enumerate(parts, 1)
    ]
    whole = replace(
        chains[0],
        descriptions=tuple(text for chain in chains for text in chain.descriptions),
        output_descriptors=chains[-1].effective_outputs,
        info=_merged([chain.info for chain in chains if chain.info]),
    )
    nodes = [node for chain in chains for node in chain.nodes]
    return edited(whole, nodes, f"Joined: {', then '.join(titles)}", name=" + ".join(titles))


@lru_cache(maxsize=64)  # a turnover asks the same of every shot
def are_different_spaces(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """Whether both are described, and neither spelling nor the default config makes them one."""
    if not (first and second) or are_spelt_alike(first, second):
        return False
    if scalings_in(first) != scalings_in(second):
        return True
    if not (names_in(first) and names_in(second)):
        return False
    return not edit.SpaceBook().are_one(first, second)


def are_spelt_alike(first: Sequence[str], second: Sequence[str]) -> bool:
    spellings = [{re.sub(r"[\W_]", "", t.casefold()) for t in texts} for texts in (first, second)]
    return bool(spellings[0] & spellings[1])


def _merged(infos: list[Element]) -> Element | None:
    """Every part's copyright and notes, each with the prefixes that it needs."""
    if len(infos) < 2:
        return infos[0] if infos else None
    children = [
        replace(child, attributes=(*_prefixes(info), *child.attributes))
        for info in infos
        for child in info.children
    ]
    return replace(infos[0], content=tuple(dict.fromkeys(children)))


def _prefixes(info: Element) -> list[tuple[str, str]]:
    return [(key, uri) for key, uri in info.attributes if key.startswith("xmlns:")]
