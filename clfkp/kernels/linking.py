"""Sparing Numba the forms of a function that nothing uses.

It keeps each as machine code, to be called from Python, and as LLVM code, to be linked into
other functions. A helper needs only the second, and a kernel nearly always only the first.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import parse_assembly, parse_bitcode

from clfkp.kernels import internals


@cache
def helper_options() -> dict[str, Any]:
    """A helper is optimised within each kernel, not alone too: a sixth off a first run."""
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


def rebuilt(context: Any, parts: tuple[Any, ...]) -> Any:
    """A kernel from its cached parts. Parsing its LLVM code, half the cost, waits for a need."""
    rebuild = internals.part("_rebuild")
    match parts:
        case (name, "object", (code, bitcode)), description, *rest if internals.available(
            "linking"
        ):
            # Numba reads from it only which names the machine code defines.
            entry = f'define void @"{description.llvm_cpython_wrapper_name}"() {{ ret void }}'
            library = name, "object", (code, parse_assembly(entry).as_bitcode())
            compiled = rebuild(context, library, description, *rest)
            compiled.library._get_module_for_linking = cache(lambda: parse_bitcode(bitcode))
            return compiled
    return rebuild(context, *parts)
