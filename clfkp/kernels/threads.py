"""Running kernels on several cores.

Kernels release the GIL, so plain threads suffice. Unlike Numba's own threading layers, these are
safe after a fork and under concurrent callers on every system, and compile in a fraction of
the time. Work is split so that results never depend on the number of threads.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any

import numba
from threadpoolctl import ThreadpoolController

_thread_count: int = numba.config.NUMBA_NUM_THREADS


def thread_count() -> int:
    """NUMBA_NUM_THREADS, or else the number of cores that this process may use."""
    return _thread_count


@contextmanager
def limited_threads(count: int) -> Iterator[None]:
    global _thread_count
    before, _thread_count = _thread_count, min(_thread_count, count)
    try:
        yield
    finally:
        _thread_count = before


Errand = tuple[Future[None], Callable[[], None]]


@cache
def _errands() -> SimpleQueue[Errand]:
    """What the helping threads wait on.

    They are daemons: a ThreadPoolExecutor that Ctrl-C catches starting a thread never exits.
    """
    errands: SimpleQueue[Errand] = SimpleQueue()
    for _ in range(numba.config.NUMBA_NUM_THREADS - 1):
        Thread(target=_serve, args=(errands,), name="clfkp", daemon=True).start()
    return errands


def _serve(errands: SimpleQueue[Errand]) -> None:
    while True:
        _carry_out(*errands.get())


def _carry_out(outcome: Future[None], work: Callable[[], None]) -> None:
    if outcome.set_running_or_notify_cancel():
        try:
            work()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_errands.cache_clear)


def in_parallel(work: Callable[[slice], object], count: int, piece: int) -> None:
    """Call `work` on slices of `piece` items that together cover range(count)."""
    pending = [slice(start, min(start + piece, count)) for start in range(0, count, piece)][::-1]

    def drain() -> None:
        try:
            while pending:
                try:
                    part = pending.pop()
                except IndexError:
                    return
                work(part)
        finally:
            pending.clear()  # after an error or Ctrl-C, the other threads stop too

    helpers: list[Future[None]] = [Future() for _ in range(min(_thread_count, len(pending)) - 1)]
    try:
        for helper in helpers:
            _errands().put((helper, drain))
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        for helper in started:
            helper.result()


class _SerialBlas:
    """Holds BLAS to one thread while any caller is inside, so that its sums are repeatable."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._inside = 0
        self._limits: Any = None
        self._controller = cache(ThreadpoolController)

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limits = self._controller().limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.restore_original_limits()


serial_blas = _SerialBlas()
