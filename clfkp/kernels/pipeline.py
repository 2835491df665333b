"""Numba's compiler without the steps that kernels have no use for, which halves a first run.

Kernels are loops over numbers: no closures, `with` blocks, array expressions or reference counts.
"""

import copy
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numba

from clfkp.kernels import internals, scalars

_OLDEST_NUMBA = (0, 62)  # earlier ones drive LLVM's optimiser in another way
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteSemanticConstants",
    "DeadBranchPrune",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
    "NoPythonSupportedFeatureValidation",
    "DumpParforDiagnostics",
}


@cache
def options(is_helper: bool) -> dict[str, Any]:
    has_parts = all(map(internals.available, ("pipeline", "linking", "options")))
    if not has_parts or numba.version_info.short < _OLDEST_NUMBA:
        return {}
    library_class = _helper_library() if is_helper else _kernel_library()

    class LeanCompiler(internals.part(":Compiler")):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
            library = library_class(target.codegen(), "clfkp")
            library.enable_object_caching()
            super().__init__(typing, target, library, *rest)
            self.state.typingctx = _remembering(typing)
            # A copy of its own, which would link in the runtime that counts references.
            self.state.targetctx.post_lowering = lambda module, library: None

        def define_pipelines(self) -> list[Any]:
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [
                (scalars.lowering_pass() if step.__name__ == "NativeLowering" else step, purpose)
                for step, purpose in pipeline.passes
                if step.__name__ not in _IDLE_PASSES
            ]
            pipeline.finalize()
            return [pipeline]

        def compile_extra(self, function: FunctionType) -> Any:
            with _without_collecting():
                return super().compile_extra(_with_quick_builtins(function))

    return {"pipeline_class": LeanCompiler}


@contextmanager
def _without_collecting() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _remembering(typing: Any) -> Any:
    """A typing context that works out each kind of call, such as int + int, only once."""
    resolve = cache(lambda function, kinds: typing.resolve_function_type(function, kinds, {}))
    twin = copy.copy(typing)
    twin.resolve_function_type = lambda function, kinds, named: (
        typing.resolve_function_type(function, kinds, named)
        if named
        else resolve(function, tuple(kinds))
    )
    return twin


def _with_quick_builtins(function: FunctionType) -> FunctionType:
    names = scalars.IN_PLACE_OF | function.__globals__
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


def _kernel_library() -> type:
    class KernelLibrary(internals.part("JITCodeLibrary")):  # type: ignore[misc]
        """Optimised once, as a whole. Numba's two earlier rounds serve reference counts."""

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout
            for function in module.functions:
                if function.name.startswith("_ZN7cpython"):  # it only unpacks the arguments
                    function.add_function_attribute("noinline")
                    function.add_function_attribute("optnone")

        def _optimize_final_module(self) -> None:
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)

    return KernelLibrary


def _helper_library() -> type:
    class HelperLibrary(_kernel_library()):  # type: ignore[misc]
        """Only ever linked into kernels, so neither optimised alone nor made machine code."""

        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    return HelperLibrary
