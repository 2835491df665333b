"""Ctrl-C and SIGTERM, as a KeyboardInterrupt that is sure to arrive and clean up."""

import signal
from threading import Timer
from types import FrameType

_RETRY_SECONDS = 0.02


def install() -> None:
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
