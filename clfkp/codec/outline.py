"""A chain without its tables, as JSON: structure, parameters, metadata and provenance.

The keys are the model's field names, so renaming a field changes the format.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from clfkp import model
from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, quoted
from clfkp.model import Element, LocalText, Node, ProcessList

_NODES = ("LUT1D", "LUT3D", "Matrix", "Range", "Log", "Exponent", "ASC_CDL")
_TEXT_LISTS = ("descriptions", "input_descriptors", "output_descriptors")
_STRINGS = (
    *("id", "name", "inverse_of", "uuid", "in_bit_depth", "out_bit_depth", "style"),
    *("interpolation", "channel", "source", "sha256", "clfkp"),
)

TableReader = Callable[[bool, str], Array]  # given whether it is a cube, and its bit depth


@dataclass(frozen=True)
class Provenance:
    source: str | None = None
    sha256: str | None = None
    clfkp: str | None = None


def stripped(chain: ProcessList) -> ProcessList:
    """Without names, descriptions and Info. Ids and descriptors stay: other files rely on them."""
    nodes = tuple(replace(node, name=None, descriptions=()) for node in chain.nodes)
    return replace(chain, nodes=nodes, name=None, descriptions=(), info=None)


def dump(chain: ProcessList, provenance: Provenance | None) -> bytes | None:
    """None if there is nothing to say but that the chain is one cube."""
    tree = _plain(chain)
    if provenance:
        tree["provenance"] = _plain(provenance)
    lone = {"type": "LUT3D"}
    if tree in ({"nodes": [lone]}, {"nodes": [lone | {"interpolation": "tetrahedral"}]}):
        return None
    return json.dumps(tree, separators=(",", ":"), allow_nan=False).encode()


def _plain(value: Any) -> Any:
    if isinstance(value, Element):
        return [value.tag, dict(value.attributes), *map(_plain, value.content)]
    if isinstance(value, LocalText):
        return [str(value), value.language, value.attribute]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if not is_dataclass(value):
        return value
    tree = {"type": type(value).__name__} if isinstance(value, Node) else {}
    for field in fields(value):
        item = getattr(value, field.name)
        if field.name == "table" or not field.compare:
            continue
        if isinstance(item, np.ndarray) or item != field.default:
            tree[field.name] = _plain(item)
    return tree


def load(outline: bytes, read_table: TableReader) -> tuple[ProcessList, Provenance | None]:
    with _refusing_malformed():
        tree = dict(json.loads(outline.decode()))
        limits.NODES.check(len(tree["nodes"]))
        provenance = tree.pop("provenance", None)
        nodes = tuple(_node(dict(entry), read_table) for entry in tree.pop("nodes"))
        chain = ProcessList(nodes, **_fields(tree))
        return chain, None if provenance is None else Provenance(**_fields(dict(provenance)))


def _node(entry: dict[str, Any], read_table: TableReader) -> Node:
    if (kind := entry.pop("type")) not in _NODES:
        raise ClfkpError(f"node type {quoted(str(kind))} is unknown; a newer clfkp may read it")
    entry = _fields(entry)
    if kind in ("LUT1D", "LUT3D"):
        entry["table"] = read_table(kind == "LUT3D", entry.get("out_bit_depth", "32f"))
    if kind in ("Log", "Exponent"):
        make = getattr(model, kind + "Params")
        entry["params"] = tuple(make(**_fields(dict(p))) for p in entry.get("params", ()))
    node: Node = getattr(model, kind)(**entry)
    return node


def _fields(entry: dict[str, Any]) -> dict[str, Any]:
    """An object's members as the model's types."""
    for key, value in entry.items():
        if key in _TEXT_LISTS:
            entry[key] = tuple(_text(text) for text in _of(list, value))
        elif key == "info":
            entry[key] = _element(value, depth=2)
        elif key in _STRINGS:
            _of(str, value)
        elif value is None:
            raise TypeError(f"{key} is null")
    return entry


def _of(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}")
    return value


def _text(value: Any) -> str:
    return value if isinstance(value, str) else LocalText(*(_of(str, v) for v in _of(list, value)))


def _element(value: Any, depth: int) -> Element:
    limits.XML_DEPTH.check(depth)
    tag, attributes, *content = _of(list, value)
    parts = (part if isinstance(part, str) else _element(part, depth + 1) for part in content)
    pairs = ((key, _of(str, text)) for key, text in _of(dict, attributes).items())
    return Element(_of(str, tag), tuple(parts), tuple(pairs))


def labels(outline: bytes | None) -> ProcessList:
    """The name, descriptions and descriptors, on an identity: no table has to be decoded."""
    with _refusing_malformed():
        tree = dict(json.loads((outline or b"{}").decode()))
        texts = {key: tree[key] for key in ("name", *_TEXT_LISTS) if key in tree}
        return ProcessList((model.Matrix(np.eye(3)),), **_fields(texts))


@contextmanager
def _refusing_malformed() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise ClfkpError(f"damaged file: the outline is malformed ({quoted(str(error))})") from None
