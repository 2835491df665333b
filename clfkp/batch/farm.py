"""Running a batch on a Dask cluster, and noticing when the cluster is gone."""

import inspect
import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.base.version import __version__

PATIENCE = 35.0  # seconds without a sign of life; Dask's own would be five minutes, or for ever
_ANSWER_SECONDS = 5.0
_SECONDS_BETWEEN_ASKING = 1.0
_SAVED = "what was finished is saved, and running the command again resumes"


def _version() -> str:
    return __version__


@contextmanager
def farm(address: str | None, jobs: int | None = None) -> Iterator[Executor | None]:
    """The executor of the scheduler at `address`; None without one."""
    if address is None:
        yield None
        return
    if jobs:
        notify("--jobs has no effect with --scheduler")
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise ClfkpError("--scheduler needs Dask: pip install 'clfkp[farm]'") from None
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # they tell of a loss in tracebacks
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClfkpError(f"cannot reach a Dask scheduler: {error}").locate(address) from None
    try:
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):
            client.close(timeout=_ANSWER_SECONDS / 2)


class Watch:
    """Keeps an eye on a Dask executor's scheduler and workers. Any other executor always passes."""

    def __init__(self, executor: Executor) -> None:
        is_dask = type(executor).__module__.startswith("distributed.")
        self._client: Any = getattr(executor, "_client", None) if is_dask else None
        self._address = getattr(getattr(self._client, "scheduler", None), "address", None)
        self._heartbeats: dict[str, float] = {}  # each worker's last, by the scheduler's clock
        self._vetted: set[str] = set()
        self._asked: float | None = None
        self._answered = self._worked = time.monotonic()
        self.is_silent = False  # whether the scheduler failed to answer last time

    def check(self, at_once: bool = False) -> None:
        now, is_first = time.monotonic(), self._asked is None
        is_due = self._asked is None or now >= self._asked + _SECONDS_BETWEEN_ASKING
        if self._client is None or not (at_once or is_due):
            return
        # The caller may have been away, saving. That is no silence of the farm's.
        away = 0 if self._asked is None else max(now - self._asked - _ANSWER_SECONDS, 0)
        self._answered, self._worked = self._answered + away, self._worked + away
        beats = self._workers()
        now = self._asked = time.monotonic()
        self.is_silent = beats is None
        if beats is None:
            if at_once or self._client.status != "running" or now > self._answered + PATIENCE:
                raise ClfkpError(f"lost the Dask scheduler; {_SAVED}").locate(self._address)
            return
        self._answered = now
        if is_first and not beats:
            notify(f"the scheduler at {self._address} has no workers yet; waiting for one")
        if not beats.items() <= self._heartbeats.items() or not self._heartbeats:
            self._worked = now
        self._heartbeats |= beats
        if now > self._worked + PATIENCE:
            raise ClfkpError(f"lost every Dask worker; {_SAVED}").locate(self._address)
        self._vet([worker for worker in beats if worker not in self._vetted])

    def _workers(self) -> dict[str, float] | None:
        client = self._client
        is_capped = "n_workers" in inspect.signature(client.scheduler_info).parameters
        with suppress(Exception):  # a lost connection shows in many ways
            if client.status == "running":
                every = {"n_workers": -1} if is_capped else {}
                known = client.sync(
                    client.scheduler.identity, callback_timeout=_ANSWER_SECONDS, **every
                )
                return {name: worker["last_seen"] for name, worker in known["workers"].items()}
        return None

    def _vet(self, workers: list[str]) -> None:
        """One that is slow to answer is asked again. Each task checks the version too."""
        versions = {}
        with suppress(Exception):
            if workers:
                asking = {"workers": workers, "on_error": "return"}
                versions = self._client.sync(
                    lambda: self._client.run(_version, **asking), callback_timeout=_ANSWER_SECONDS
                )
        for worker, version in versions.items():
            if version == __version__:
                self._vetted.add(worker)
            elif not isinstance(version, OSError):  # as from one that has just left
                raise ClfkpError(f"needs clfkp {__version__}, but gives: {version}").locate(worker)
