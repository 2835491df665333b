"""Compiled kernels on disk, in place of Numba's own cache.

That one trusts its files, depends on their place and times, and ignores a folder that it cannot
write to. Here each compiled kernel is a `.nbc` file of code, beside a `.nbi` file with a digest of
that code and of what it was compiled from. If the two do not agree, it is compiled again.
"""

import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import numpy as np

from clfkp.base.files import locked, scratch_beside
from clfkp.kernels import fingerprints, internals, linking, records
from clfkp.kernels.cache_folders import folders, writable_folder

_PATIENCE_SECONDS = 60  # with another process that is compiling a kernel, but may be suspended


class KernelCache:
    """Takes the place of a dispatcher's cache, and wraps its `compile`."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._compile = dispatcher.compile
        self._claims = ExitStack()
        self._kernel = records.name_of(dispatcher.py_func)

    @property
    def cache_path(self) -> str:
        return str(writable_folder())

    def compile(self, signature: Any) -> Any:
        try:
            return self._compile(signature)
        finally:
            self._claims.close()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel; or None, and then no other process compiles it meanwhile."""
        name = self._name(signature, context)
        for folder in folders():
            if compiled := self._load(folder / name, context):
                return compiled
        if (target := writable_folder()) is None:
            return None
        self._claims.enter_context(_claimed(target / f"{name}.lock"))
        return self._load(target / name, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # The second is code that holds addresses of this process.
        if (folder := writable_folder()) is None or compiled.library.has_dynamic_globals:
            records.UNSAVED.add(self._kernel)
            return
        stem = folder / self._name(signature, compiled.target_context)
        code = internals.part("dumps")(compiled._reduce())
        try:
            _write(Path(f"{stem}.nbc"), code)
            _write(Path(f"{stem}.nbi"), self._seal(stem, code))
        except OSError:  # a full disk is no reason to fail
            records.UNSAVED.add(self._kernel)

    def _load(self, stem: Path, context: Any) -> Any:
        try:
            code, seal = (Path(f"{stem}.{suffix}").read_bytes() for suffix in ("nbc", "nbi"))
            if seal != self._seal(stem, code):
                return None
            parts = pickle.loads(code)
        except (OSError, ImportError, AttributeError):  # these two: an argument's class has moved
            return None
        if not internals.available("options"):
            # Else kernels need neither Numba's runtime nor the rest of what this would import.
            context.refresh()
        return linking.rebuilt(context, parts)

    def _name(self, signature: Any, context: Any) -> str:
        """One for each kind of machine and set of versions, so that these can share a folder."""
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        settings = numba.config.BOUNDSCHECK, int(numba.config.OPT), context.codegen().magic_tuple()
        arguments = fingerprints.of_arguments(signature)
        variant = fingerprints.digest(self._kernel, arguments, versions, settings)[:16]
        return f"{self._dispatcher.py_func.__name__}-{variant}"

    def _seal(self, stem: Path, code: bytes) -> bytes:
        return fingerprints.digest(stem.name, self._sources, sha256(code).digest()).encode()

    @cached_property
    def _sources(self) -> str:
        return fingerprints.of_kernel(self._dispatcher)


def _write(path: Path, data: bytes) -> None:
    """Not synced, as outputs are: what a power cut tears is found out and compiled again."""
    scratch = scratch_beside(path)
    try:
        scratch.write_bytes(data)
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _claimed(path: Path) -> Iterator[None]:
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # the lock only saves work
            held.enter_context(locked(path, _PATIENCE_SECONDS))
        yield


def install(dispatcher: Any) -> bool:
    """Give a dispatcher our cache, if this Numba has a place for it."""
    if not internals.available("cache") or not hasattr(dispatcher, "_cache"):
        return False
    dispatcher._cache = KernelCache(dispatcher)
    dispatcher.compile = dispatcher._cache.compile
    return True
