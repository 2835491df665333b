"""Compiling helpers no further than their callers need, which shortens a first run by a sixth.

Numba optimises each helper and makes machine code for it, then does both again in each kernel
that calls it. Only the second is ever run.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

from clfkp.kernels import internals


@cache
def helper_options() -> dict[str, Any]:
    if not (internals.available("linking") and internals.available("options")):
        return {}

    class LinkOnly(internals.part("JITCodeLibrary")):  # type: ignore[misc]
        # There is no machine code in which to place a Python environment.
        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    class HelperCompiler(internals.part("Compiler")):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
            super().__init__(typing, target, LinkOnly(target.codegen(), "helper"), *rest)

    return {"pipeline_class": HelperCompiler}
