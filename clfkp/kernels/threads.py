"""Running kernels on several cores.

Kernels release the GIL, so plain threads suffice. Unlike Numba's own threading layers, these are
safe after a fork and under concurrent callers on every system, and compile in a fraction of
the time. Work is split so that results never depend on the number of threads.
"""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cache, partial
from queue import SimpleQueue
from threading import Condition, Lock, Thread
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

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


def _carry_out(outcome: Future[R], work: Callable[[], R]) -> None:
    if outcome.set_running_or_notify_cancel():
        try:
            outcome.set_result(work())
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


def side_by_side(work: Callable[[T], R], items: Sequence[T], most: int) -> Generator[R]:
    """The results of long jobs, in order, from up to `most` threads of their own.

    When it is closed or interrupted, the jobs that have begun are finished, and no more begin.
    """
    if (count := min(most, len(items))) <= 1:
        yield from map(work, items)
        return
    outcomes: list[Future[R]] = [Future() for _ in items]
    pending = list(zip(outcomes, items, strict=True))[::-1]

    def drain() -> None:
        with suppress(IndexError):  # none is left
            while True:
                outcome, item = pending.pop()
                _carry_out(outcome, partial(work, item))

    with limited_threads(max(1, _thread_count // count)):
        try:
            for _ in range(count):
                Thread(target=drain, name="clfkp", daemon=True).start()
            yield from (outcome.result() for outcome in outcomes)
        finally:
            wait([outcome for outcome in reversed(outcomes) if not outcome.cancel()])


class Allowance:
    """An amount that threads share. One that needs more than all of it waits to have it alone."""

    def __init__(self, total: int) -> None:
        self._total, self._used, self._change = total, 0, Condition()

    @contextmanager
    def taken(self, amount: int) -> Iterator[None]:
        with self._change:
            self._change.wait_for(lambda: not self._used or self._used + amount <= self._total)
            self._used += amount
        try:
            yield
        finally:
            with self._change:
                self._used -= amount
                self._change.notify_all()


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
