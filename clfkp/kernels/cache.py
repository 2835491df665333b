"""Numba's disk cache, with three changes that need its internals."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

# Other versions get the standard cache, which is only slower.
_VERSIONS_TESTED = ((0, 61), (0, 68))
_LAYERS_WITH_KERNELS = ("kernels", "evaluate", "keypoints", "codec")


@cache
def _sources_stamp() -> int:
    package = Path(__file__).parents[1]
    files = sorted(
        path for layer in _LAYERS_WITH_KERNELS for path in (package / layer).rglob("*.py")
    )
    return hash(tuple((status.st_mtime_ns, status.st_size) for status in map(Path.stat, files)))


class _KernelCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba looks at a kernel's own file only, and would miss an edit to one of its helpers.
        self._cache_file._source_stamp = (self._cache_file._source_stamp, _sources_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, and SciPy, which takes a quarter second.

        Our kernels call neither its runtime nor BLAS, so need none of that.
        """
        with suppress(OSError):
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk is no reason to fail
            super().save_overload(signature, compiled)


def enable_caching(dispatcher: Any) -> None:
    oldest, newest = _VERSIONS_TESTED
    with suppress(RuntimeError):  # no folder is writable, not even the user's own
        if oldest <= numba.version_info.short <= newest:
            dispatcher._cache = _KernelCache(dispatcher.py_func)
        else:
            dispatcher.enable_caching()
