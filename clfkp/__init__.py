"""Read, validate, evaluate, convert and compress colour look-up tables.

Names are imported on first use, so that a program pays only for the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import ClfkpWarning
from clfkp.base.version import __version__

if TYPE_CHECKING:
    from clfkp import keypoints, model, ocio
    from clfkp.comparison import compare
    from clfkp.compression import compress, decompress
    from clfkp.evaluate.baking import bake
    from clfkp.evaluate.program import apply
    from clfkp.learning import learn
    from clfkp.library import Library
    from clfkp.model import ProcessList
    from clfkp.reading import read, validate
    from clfkp.writing import write

__all__ = [
    "ClfkpError",
    "ClfkpWarning",
    "Library",
    "ProcessList",
    "__version__",
    "apply",
    "bake",
    "compare",
    "compress",
    "decompress",
    "keypoints",
    "learn",
    "model",
    "ocio",
    "read",
    "validate",
    "write",
]

_HOMES = {
    "Library": "library",
    "ProcessList": "model",
    "apply": "evaluate.program",
    "bake": "evaluate.baking",
    "compare": "comparison",
    "compress": "compression",
    "decompress": "compression",
    "learn": "learning",
    "read": "reading",
    "validate": "reading",
    "write": "writing",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"clfkp.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"clfkp.{name}")
    raise AttributeError(f"module 'clfkp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
