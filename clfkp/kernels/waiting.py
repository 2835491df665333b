"""Telling the user why the first run takes longer, and that it is getting on."""

import logging
import time
from typing import Any

from clfkp.kernels import internals

_QUIET_SECONDS = 2.0  # between lines


class _Reporter:
    """Numba tells this of each function that it compiles, helpers included."""

    def __init__(self) -> None:
        self._depth = 0
        self._count = 0
        self._kernel = ""
        self._due = 0.0

    def on_start(self, event: Any) -> None:
        if not self._depth:
            function = event.data["dispatcher"].py_func
            is_ours = (function.__module__ or "").startswith("clfkp.")
            self._kernel = function.__name__.strip("_") if is_ours else ""
            self._count += is_ours
        self._depth += 1
        if self._kernel and (now := time.monotonic()) >= self._due:
            status = f": number {self._count}, {self._kernel}"
            first = "; later runs reuse them"
            logging.getLogger("clfkp").warning(
                "clfkp: compiling kernels%s", status if self._due else first
            )
            self._due = now + _QUIET_SECONDS

    def on_end(self, event: Any) -> None:
        self._depth -= 1


def report_compiling() -> None:
    if internals.available("progress"):
        listener = type("Reporter", (_Reporter, internals.part("Listener")), {})
        internals.part("register")("numba:compile", listener())
