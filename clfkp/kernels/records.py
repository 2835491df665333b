"""What this process knows of its kernels, by full name. Reading it does not import Numba."""

from typing import Any

KERNELS: dict[str, Any] = {}  # the dispatchers of the modules imported so far
UNSAVED: set[str] = set()  # compiled, but the next run will have to compile them again


def name_of(function: Any) -> str:
    return f"{function.__module__}.{function.__qualname__}"
