"""How every kernel is compiled.

There is no fast-math anywhere: results are the same on every CPU, and NaN stays NaN.
Kernels allocate nothing. That lets us drop Numba's reference counting, which would otherwise
dominate small helpers that take arrays.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar, cast

import numba

from clfkp.base.errors import ClfkpError
from clfkp.kernels import cache, internals, pipeline, records
from clfkp.kernels.waiting import report_compiling

Function = TypeVar("Function", bound=Callable[..., Any])
Integer = Any  # in a kernel, where int and numpy.int64 are one type


def private_options(**options: bool) -> dict[str, bool]:
    return options if internals.available("options") else {}


def _compiled(function: Function, public: dict[str, Any], **private: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    options = private_options(_nrt=False, no_cfunc_wrapper=True, **private)
    return cast(Function, numba.njit(error_model="numpy", **public, **options)(function))


def _refuse(*arguments: object) -> NoReturn:
    raise ClfkpError("clfkp's kernels run only when compiled; unset NUMBA_DISABLE_JIT")


def kernel(function: Function) -> Function:
    """A function called from Python: compiled on first use, cached, and free of the GIL."""
    dispatcher = _compiled(function, {"nogil": True, **pipeline.options(is_helper=False)})
    if not cache.install(dispatcher):
        with suppress(RuntimeError):  # no folder is writable, not even the user's own
            dispatcher = _compiled(function, {"nogil": True, "cache": True})
    records.KERNELS[records.name_of(function)] = dispatcher
    return dispatcher


def inline(function: Function) -> Function:
    """A small helper that only kernels call."""
    return _helper(function, forceinline=True)


def helper(function: Function) -> Function:
    """A helper that is too large to be copied into each caller."""
    return _helper(function)


def _helper(function: Function, **private: bool) -> Function:
    options = pipeline.options(is_helper=True)
    dispatcher: Any = _compiled(function, options, no_cpython_wrapper=True, **private)
    if options and not numba.config.DISABLE_JIT:
        # Numba would compile it anew for each constant that it is given. LLVM folds those anyway.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: template(
            tuple(map(numba.types.unliteral, kinds)), named
        )
    return dispatcher


report_compiling()
