"""Loading a kernel's machine code without its LLVM code, which only a calling kernel needs."""

from functools import cache
from typing import Any

from llvmlite.binding import parse_assembly, parse_bitcode

from clfkp.kernels import internals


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
