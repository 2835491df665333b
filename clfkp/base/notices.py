"""What the user should hear although the work goes on: warnings, choices made, progress.

Context variables carry the listener, so threads and tasks never hear each other.
"""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from clfkp.base.errors import ClfkpError, Problem

T = TypeVar("T")


class ClfkpWarning(UserWarning):
    """A harmless deviation in an input, or a choice made on the caller's behalf."""


_file: ContextVar[str | None] = ContextVar("file", default=None)
_listener: ContextVar[Callable[[Problem], None] | None] = ContextVar("listener", default=None)
_watcher: ContextVar[Callable[[str], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def _setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def notify(cause: str, line: int | None = None) -> None:
    """Tell the current listener, or else raise a `ClfkpWarning`."""
    notice = Problem(cause, line, _file.get())
    if listener := _listener.get():
        listener(notice)
    else:
        warnings.warn(str(notice), ClfkpWarning, stacklevel=2)


@contextmanager
def listening(listener: Callable[[Problem], None]) -> Iterator[None]:
    with _setting(_listener, listener):
        yield


@contextmanager
def collected() -> Iterator[list[Problem]]:
    """Gather the notices of a block instead of passing them on."""
    notices: list[Problem] = []
    with listening(notices.append):
        yield notices


def progress(status: str) -> None:
    """Say what a long job is doing now."""
    if watcher := _watcher.get():
        watcher(status)


@contextmanager
def watching(watcher: Callable[[str], None]) -> Iterator[None]:
    with _setting(_watcher, watcher):
        yield


@contextmanager
def about(file: str | os.PathLike[str]) -> Iterator[None]:
    """Name `file` in the notices and errors of a block, the operating system's included."""
    name = os.fspath(file)
    try:
        with _setting(_file, name):
            yield
    except ClfkpError as error:
        error.locate(name)
        raise
    except OSError as error:
        raise ClfkpError(error.strerror or str(error)).locate(name) from error
    except MemoryError as error:
        raise ClfkpError("not enough memory").locate(name) from error
