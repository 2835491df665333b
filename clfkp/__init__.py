"""Read, validate, evaluate, convert, edit and compress colour look-up tables.

Names are imported on first use, so that a program pays only for the libraries that it needs.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import ClfkpWarning
from clfkp.base.version import __version__

if TYPE_CHECKING:
    from clfkp import keypoints, model, ocio
    from clfkp.baking.comparing import bake_error
    from clfkp.baking.cubes import bake
    from clfkp.edit.adapting import adapt
    from clfkp.edit.inverting import invert
    from clfkp.edit.joining import join
    from clfkp.edit.tracing import trace
    from clfkp.hosts.target_table import targets
    from clfkp.inspection.inspecting import inspect
    from clfkp.library.archiving import archive
    from clfkp.library.looks import Library
    from clfkp.library.mending.repairing import repair
    from clfkp.library.restoring import restore
    from clfkp.luts.comparison import compare
    from clfkp.luts.compression import compress, decompress
    from clfkp.luts.reading import read, read_looks, validate
    from clfkp.luts.writing import write
    from clfkp.model import ProcessList
    from clfkp.pictures.applying import apply
    from clfkp.pictures.learning import learn

__all__ = [
    "ClfkpError",
    "ClfkpWarning",
    "Library",
    "ProcessList",
    "__version__",
    "adapt",
    "apply",
    "archive",
    "bake",
    "bake_error",
    "compare",
    "compress",
    "decompress",
    "inspect",
    "invert",
    "join",
    "keypoints",
    "learn",
    "model",
    "ocio",
    "read",
    "read_looks",
    "repair",
    "restore",
    "targets",
    "trace",
    "validate",
    "write",
]

__getattr__ = door(
    __name__,
    {
        "edit.adapting": "adapt",
        "edit.inverting": "invert",
        "edit.joining": "join",
        "edit.tracing": "trace",
        "baking.comparing": "bake_error",
        "baking.cubes": "bake",
        "hosts.target_table": "targets",
        "inspection.inspecting": "inspect",
        "keypoints": "keypoints",
        "library.archiving": "archive",
        "library.looks": "Library",
        "library.mending.repairing": "repair",
        "library.restoring": "restore",
        "luts.comparison": "compare",
        "luts.compression": "compress decompress",
        "luts.reading": "read read_looks validate",
        "luts.writing": "write",
        "model": "model",
        "model.process_list": "ProcessList",
        "ocio": "ocio",
        "pictures.applying": "apply",
        "pictures.learning": "learn",
    },
)


def __dir__() -> list[str]:
    return list(__all__)
