"""How a run ends: soon after its work, or by a KeyboardInterrupt that is sure to arrive."""

import atexit
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Timer
from types import FrameType

_RETRY_SECONDS = 0.02


def catch_interrupts() -> None:
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # else it is ignored
        signal.signal(signal.SIGINT, _interrupt)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """LLVM calls back into Python, and would swallow an exception raised there: so try later."""
    while frame and not frame.f_globals.get("__name__", "").startswith("llvmlite.binding"):
        frame = frame.f_back
    if frame is None:
        raise KeyboardInterrupt
    Timer(_RETRY_SECONDS, signal.raise_signal, [number]).start()


@contextmanager
def quick_exit() -> Iterator[None]:
    """Python would take its modules apart object by object: up to a quarter of a short run.

    Threads are still joined first, and what the block left for `atexit` is still done.
    """
    status = None

    @atexit.register
    def leave() -> None:
        if isinstance(status, int):
            with suppress(OSError, ValueError):  # then Python's own exit tells of it
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status)

    try:
        yield
    except SystemExit as end:
        status = end.code
        raise
