"""Telling the user why the first run takes longer, and that it is getting on."""

import logging
import time
from collections.abc import Callable
from typing import Any

from clfkp.kernels import internals

_QUIET_SECONDS = 2.0  # between lines

AT_FIRST_COMPILE: list[Callable[[], None]] = []


class _Reporter:
    """Numba tells this of each function that it compiles, helpers included."""

    def __init__(self) -> None:
        self._depth = 0
        self._count = 0
        self._kernel = ""
        self._last_line = 0.0

    def on_start(self, event: Any) -> None:
        function = event.data["dispatcher"].py_func
        self._depth += 1
        if self._depth == 1 and (function.__module__ or "").startswith("clfkp."):
            self._kernel = function.__name__.strip("_")
            self._count += 1
            if self._count == 1:
                self._say("; later runs reuse them")
                for action in AT_FIRST_COMPILE:
                    action()
        if self._kernel and self._is_due():
            self._say(f": number {self._count}, {self._kernel}")

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        self._kernel = self._kernel if self._depth else ""

    def _is_due(self) -> bool:
        return time.monotonic() >= self._last_line + _QUIET_SECONDS

    def _say(self, status: str) -> None:
        logging.getLogger("clfkp").warning("clfkp: compiling kernels%s", status)
        self._last_line = time.monotonic()


def report_compiling() -> None:
    if internals.available("progress"):
        listener = type("Reporter", (_Reporter, internals.part("Listener")), {})
        internals.part("register")("numba:compile", listener())
