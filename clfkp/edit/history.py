"""What an edited chain says of itself."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.formats.vendor import cube_tags
from clfkp.model import Element, Node, ProcessList

# The .cube tags that speak of each side. Fujifilm's, as in "#Gamma:F-Log to ETERNA", name both.
_EITHER = r"gamma|gamut|colou?r[ _]?space|range|levels"
_CLAIMS = {
    "input": re.compile(rf"#\s*(lumixphotostyle|in(put|_)|source|{_EITHER})", re.IGNORECASE),
    "output": re.compile(rf"#\s*(out(put|_)|target|display|{_EITHER})", re.IGNORECASE),
}


def edited(source: ProcessList, nodes: Iterable[Node], deed: str, **labels: Any) -> ProcessList:
    """The source's notes, then the deed, over new nodes. Its identity is not passed on."""
    chain = source.with_nodes(nodes).as_another_transform()
    labels = {"id": None, "inverse_of": None, "original": None} | labels
    labels.setdefault("context", replace(source.context, file_name=""))  # its title has that now
    return replace(chain, descriptions=(*chain.descriptions, deed), **labels)


def without_stale_tags(chain: ProcessList, *, new_input: bool, new_output: bool) -> ProcessList:
    """Without the tags that would tell a camera or a host of a side that is changing."""
    sides = [side for side, is_new in (("input", new_input), ("output", new_output)) if is_new]
    tags = [tag for tags in cube_tags.separated(chain)[1].values() for tag in tags]
    stale = {tag: side for tag in tags for side in sides[::-1] if _CLAIMS[side].match(tag)}
    if not stale:
        return chain
    for tag, side in stale.items():
        notify(f"the tag {quoted(tag)} is dropped, since the {side} has changed", topic="tags")
    words = {_words(tag) for tag in stale}
    return replace(
        chain,
        descriptions=tuple(text for text in chain.descriptions if _words(text) not in words),
        info=chain.info and _pruned(chain.info, set(stale)),
    )


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.lstrip("#").split())


def _pruned(element: Element, texts: set[str]) -> Element | None:
    """Without the elements that hold these texts, or held nothing else."""
    if element.text in texts:
        return None
    parts = [part if isinstance(part, str) else _pruned(part, texts) for part in element.content]
    kept = replace(element, content=tuple(part for part in parts if part is not None))
    return None if element.children and not (kept.children or kept.text.strip()) else kept


def title_of(chain: ProcessList) -> str:
    """For a chain whose file is not known."""
    return chain.name or chain.id or chain.summary()
