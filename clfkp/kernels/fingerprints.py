"""What a compiled kernel depends on, as text that is the same in every process and place.

Numba looks at a kernel's own file, so it misses an edit to a helper or constant elsewhere, and
recompiles for any edit beside the kernel. This follows the names that the kernel really uses.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

from clfkp.base.version import __version__


def digest(*facts: object) -> str:
    return sha256(repr(facts).encode()).hexdigest()


def of_arguments(kinds: Any) -> list[object]:
    """Numba's own name for a named tuple leaves out its fields."""
    return [
        (getattr(kind, "instance_class", None), getattr(kind, "fields", ()), of_arguments(kind))
        if isinstance(kind, types.BaseTuple)
        else str(kind)
        for kind in kinds
    ]


def of_kernel(dispatcher: Any) -> str:
    return digest(*_facts(dispatcher, (), set()))


def _facts(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are the globals and attributes in the code that refers to `value`."""
    if isinstance(value, np.ndarray | np.generic):  # by bytes: programs change how NumPy prints
        yield type(value), value.dtype.str, value.shape, sha256(value.tobytes()).digest()
    elif isinstance(value, bool | int | float | str | bytes | slice | np.dtype | None):
        yield type(value), str(value) if isinstance(value, np.dtype) else value
    elif isinstance(value, tuple | frozenset):
        yield len(value), getattr(value, "_fields", ())
        for item in value:
            yield from _facts(item, names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if _is_ours(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _facts(tuple(getattr(value, name, None) for name in names), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _facts(value.co_consts, names, seen)
    elif hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items()), value.py_func.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _function_facts(value.py_func, seen)
    else:  # a class, a Numba type, or a function that Numba or an intrinsic implements
        yield getattr(value, "__qualname__", None) or str(value), getattr(value, "_fields", ())
        if callable(value) and not isinstance(value, type):
            yield _source(getattr(value, "__module__", None) or "")


def _function_facts(function: FunctionType, seen: set[object]) -> Iterator[object]:
    names = _names(function.__code__)
    used = tuple(function.__globals__.get(name) for name in names)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    return _facts((function.__code__, function.__defaults__, used, enclosed), names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return (*code.co_names, *inner)


def _is_ours(module: str) -> bool:
    return module.startswith("clfkp.")


@cache
def _source(module: str) -> str:
    if _is_ours(module):
        with suppress(OSError):  # in a ZIP file, where nobody edits it
            return sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()
    return __version__
