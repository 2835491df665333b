"""The tree shows the architecture: imports point down the table in docs/architecture.md only."""

import ast
import re
from collections import Counter

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "clfkp"
FILES = sorted(PACKAGE.rglob("*.py"))
LAYERS = re.findall(r"(?m)^\| `(\w+)/` \|", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
# The only imports inside functions: each keeps a slow library out of the light commands.
LATE = {
    "batch/workers.py": {"multiprocessing", "concurrent"},
    "cli/console.py": {"rich"},
    "formats/common/images.py": {"OpenImageIO"},
    "formats/common/safe_xml.py": {"lxml"},
    "keypoints/selection.py": {"scipy"},
    "base/files.py": {"filelock"},
}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def parsed(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported_by(path):
    return {name for file in path.rglob("*.py") for name in imports(parsed(file))}


def test_every_folder_is_a_layer_and_nothing_is_loose():
    assert {path.parts[len(PACKAGE.parts)] for path in FILES} == {
        *LAYERS,
        "__init__.py",
        "__main__.py",
    }


@pytest.mark.parametrize("layer", LAYERS)
def test_no_layer_imports_one_above_it(layer):
    used = {name.split(".")[1] for name in imported_by(PACKAGE / layer) if name[:6] == "clfkp."}
    assert used <= set(LAYERS[LAYERS.index(layer) :])


def test_a_decoder_can_skip_the_search():
    for path in (PACKAGE / "codec").rglob("*.py"):
        if "search" not in path.parts and path.name != "__init__.py":
            assert not [name for name in imports(parsed(path)) if "codec.search" in name], path


def test_the_librarys_store_is_below_packing_and_that_below_the_library():
    order = ["looks", "packing", "store"]
    for index, name in enumerate(order):
        used = set(imports(parsed(PACKAGE / "library" / f"{name}.py")))
        above = ("Library", *order[:index])
        assert not [n for n in used if n.startswith(tuple(f"clfkp.library.{a}" for a in above))]


def test_folders_are_small_and_say_what_they_hold():
    modules = Counter(path.parent for path in FILES if path.name != "__init__.py")
    for folder, count in modules.items():
        assert count <= 13, folder
        assert ast.get_docstring(parsed(folder / "__init__.py")), folder


def test_no_two_modules_share_a_name():
    names = Counter(path.name for path in FILES if path.name != "__init__.py")
    assert [name for name, count in names.items() if count > 1] == []


def test_imports_inside_functions_are_the_known_doors():
    found = {}
    for path in FILES:
        functions = [n for n in ast.walk(parsed(path)) if isinstance(n, ast.FunctionDef)]
        if late := {name.split(".")[0] for function in functions for name in imports(function)}:
            found[path.relative_to(PACKAGE).as_posix()] = late
    assert found == LATE
