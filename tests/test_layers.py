"""Imports point down the table in docs/architecture.md only."""

import ast

import pytest

from tests.support import ROOT

LAYERS = [
    "cli",
    "top",
    "ocio",
    "formats",
    "codec",
    "keypoints",
    "evaluate",
    "kernels",
    "model",
    "base",
]


def rank(module):
    layer = module.split(".")[1]
    return LAYERS.index(layer if layer in LAYERS else "top")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_no_layer_imports_one_above_it(layer):
    upward = []
    for path in (ROOT / "clfkp").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        if LAYERS[rank(module)] == layer and path.stem != "__main__":
            ours = (name for name in imports(path) if name.startswith("clfkp."))
            upward += [(module, name) for name in ours if rank(name) < rank(module)]
    assert upward == []
