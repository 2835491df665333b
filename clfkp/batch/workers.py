"""Worker processes on this machine."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_ON_WINDOWS = 61  # that it can wait on at once


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_count(requested: int | None, sources: int, worth_a_process: int) -> int:
    """Starting a worker takes a while, so by default each needs several sources to work on."""
    return max(1, min(requested or min(core_count(), sources // worth_a_process), sources))


def submit(executor: Executor, work: Callable[..., T], *arguments: Any) -> Future[T]:
    """With Ctrl-C deferred. A worker that this starts inherits that, so is safe as it starts up."""
    if not hasattr(signal, "pthread_sigmask"):
        return executor.submit(work, *arguments)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return executor.submit(work, *arguments)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _can_fork() -> bool:
    """A fork saves each worker its imports. It is safe only before any library starts a thread,
    and Numba must not have counted its own yet."""
    with suppress(OSError):
        is_alone = sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
        return is_alone and "numba" not in sys.modules
    return False


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """Workers that end with the block, whatever they are doing."""
    import multiprocessing  # late: it would add 13 ms to every command
    from concurrent.futures import ProcessPoolExecutor

    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    forks = _can_fork()
    context = multiprocessing.get_context("fork" if forks else "spawn")
    lifeline, held = context.Pipe(duplex=False)
    arguments = lifeline, held if forks else None, max(1, core_count() // count)
    with held, lifeline, ProcessPoolExecutor(count, context, _start_worker, arguments) as pool:
        try:
            if forks:
                submit(pool, int)  # which forks them all, while that is still safe
            yield pool
        finally:
            held.close()


def _start_worker(lifeline: Any, callers_end: Any, threads: int) -> None:
    """A worker ends as soon as the caller lets go of its lifeline, or dies."""
    if callers_end:
        callers_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.environ.setdefault("NUMBA_NUM_THREADS", str(threads))

    def watch() -> None:
        try:
            lifeline.recv()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
