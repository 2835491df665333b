"""How every kernel is compiled.

There is no fast-math anywhere: results are the same on every CPU, and NaN stays NaN.
Kernels allocate nothing. That lets us drop Numba's reference counting, which would otherwise
dominate small helpers that take arrays.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from clfkp.kernels.cache import enable_caching

Function = TypeVar("Function", bound=Callable[..., Any])
Integer = Any  # in a kernel, where int and numpy.int64 are one type

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A function called from Python: compiled on first use, cached, and free of the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    enable_caching(dispatcher)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A small helper that only kernels call."""
    decorate = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, decorate(function))


def helper(function: Function) -> Function:
    """A helper that is too large to be copied into each caller."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


class _FirstCompilation(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("clfkp.") and not self.announced:
            self.announced = True
            logging.getLogger("clfkp").warning("clfkp: compiling kernels; later runs reuse them")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
