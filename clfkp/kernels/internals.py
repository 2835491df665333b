"""Every private part of Numba that we use, by what it is for.

Where a release has moved one, the feature that needs it gives way to Numba's public behaviour,
which is only slower or less forgiving, and a test fails with the part's name.
"""

from functools import cache
from pkgutil import resolve_name
from typing import Any

PARTS = {
    "cache": (
        "numba.core.caching:NullCache.load_overload",
        "numba.core.caching:NullCache.save_overload",
        "numba.core.codegen:JITCPUCodegen.magic_tuple",
        "numba.core.compiler:CompileResult._rebuild",
        "numba.core.compiler:CompileResult._reduce",
        "numba.core.dispatcher:Dispatcher.compile",
        "numba.core.serialize:dumps",
    ),
    "options": (
        "numba.core.cpu:CPUTargetOptions._nrt",
        "numba.core.cpu:CPUTargetOptions.forceinline",
        "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
        "numba.core.cpu:CPUTargetOptions.no_cpython_wrapper",
    ),
    "linking": (
        "numba.core.codegen:JITCodeLibrary",
        "numba.core.codegen:JITCodeLibrary._finalize_final_module",
        "numba.core.codegen:JITCodeLibrary._get_module_for_linking",
        "numba.core.codegen:JITCodeLibrary._optimize_final_module",
        "numba.core.codegen:JITCodeLibrary.codegen",
        "numba.core.codegen:JITCodeLibrary.get_pointer_to_function",
        "numba.core.compiler:Compiler",
        "numba.core.funcdesc:FunctionDescriptor.llvm_cpython_wrapper_name",
    ),
    "pipeline": (
        "llvmlite.binding:ValueRef.add_function_attribute",
        "numba.core.codegen:JITCodeLibrary._optimize_functions",
        "numba.core.codegen:JITCodeLibrary.enable_object_caching",
        "numba.core.codegen:JITCPUCodegen._module_pass_manager",
        "numba.core.compiler_machinery:register_pass",
        "numba.core.cpu:CPUContext.post_lowering",
        "numba.core.dispatcher:Dispatcher.get_call_template",
        "numba.core.lowering:Lower",
        "numba.core.lowering:Lower.lower_binop",
        "numba.core.typed_passes:NativeLowering",
    ),
    "progress": ("numba.core.event:Listener", "numba.core.event:register"),
    "bounds checks": ("numba.core.cgutils:do_boundscheck",),
}


def part(name: str) -> Any:
    """The part whose entry ends in `name`, or None if Numba has moved it."""
    (entry,) = (entry for entries in PARTS.values() for entry in entries if entry.endswith(name))
    try:
        return resolve_name(entry)
    except (ImportError, AttributeError):
        return None


@cache
def available(feature: str) -> bool:
    return all(part(entry) is not None for entry in PARTS[feature])
