"""What the user should hear although the work goes on: warnings, choices made, progress.

Context variables carry the listener, so threads and tasks never hear each other.
"""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from clfkp.base.errors import ClfkpError, Problem, listed

T = TypeVar("T")

_MOST_CAUSES = 5  # in the line that sums up a topic


class ClfkpWarning(UserWarning):
    """A harmless deviation in an input, or a choice made on the caller's behalf."""


@dataclass(frozen=True)
class Routine(Problem):
    """A notice that a batch may earn for every file, so that one line can sum up its topic."""

    topic: str = field(default="", repr=False)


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


def notify(cause: str, line: int | None = None, topic: str = "") -> None:
    """Tell the current listener, or else raise a `ClfkpWarning`."""
    file = _file.get()
    pass_on([Routine(cause, line, file, topic) if topic else Problem(cause, line, file)])


def pass_on(notices: Iterable[Problem]) -> None:
    """Tell of notices that were `collected`."""
    for notice in notices:
        if listener := _listener.get():
            listener(notice)
        else:
            warnings.warn(str(notice), ClfkpWarning, stacklevel=3)


def notify_of_idle(option: str) -> None:
    """For commands and batches. A program may well pass one set of options for every file."""
    if _listener.get():
        notify(f"--{option.replace('_', '-')} has no effect on this input", topic=option)


def summed_up(notices: Iterable[Problem]) -> Iterator[str]:
    """A line for each topic of the routine notices."""
    topics: dict[str, dict[str, list[Problem]]] = {}
    for notice in dict.fromkeys(notices):
        if isinstance(notice, Routine):
            topics.setdefault(notice.topic, {}).setdefault(notice.cause, []).append(notice)
    for causes in topics.values():
        groups = list(causes.values())
        said = [
            str(same[0])
            if len(same) == 1
            else f"{listed([notice.file or '' for notice in same], 3)}: {same[0].cause}"
            for same in groups[:_MOST_CAUSES]
        ]
        if unsaid := sum(map(len, groups[_MOST_CAUSES:])):
            said.append(f"{unsaid:,} more like these, which --json lists")
        yield ". ".join(said)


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
