"""Compressing many sources into a library."""

import hashlib
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.batch import runner
from clfkp.batch.compressing_job import Compress
from clfkp.batch.runner import Outcome, Task
from clfkp.codec import container
from clfkp.codec.promise import PRESETS, Promise
from clfkp.library.saving import saved
from clfkp.library.store import (
    Changes,
    Member,
    catalogue_of,
    member_name,
    sound_catalogue,
    stored_look,
)
from clfkp.luts.source import LOOK_SUFFIX, Source

_RISING_QUALITY = ("visual", "10bit", "12bit", "lossless")


def packing(
    path: Path,
    named: list[tuple[Source, str | Outcome]],
    job: Compress,
    executor: Executor | None,
    jobs: int,
) -> Iterator[Outcome]:
    """Pack sources, saving as it goes. A look is reported once it is safely stored."""
    if any(os.path.realpath(source.path) == os.path.realpath(path) for source, _ in named):
        raise ClfkpError("a library cannot be its own source").locate(os.fspath(path))
    sound_catalogue(path)
    run = _Packing(path, job)
    tasks = (
        name if isinstance(name, Outcome) else run.task(source, name) for source, name in named
    )
    with closing(runner.run(job, tasks, executor, jobs)) as results:
        yield from saved(path, (run.stored(*result) for result in results), run.changes)


def check_not_archived(path: Path, name: str) -> None:
    if (look := stored_look(path, name)) and look.record:
        raise ClfkpError(
            f"the look {quoted(name)} is an archived original here, and a compressed one would "
            "hide it; `clfkp archive` updates it"
        )


class _Packing:
    def __init__(self, path: Path, job: Compress) -> None:
        self.path, self.job, self.changes = path, job, Changes()
        self._planned: dict[str, tuple[bytes, Promise | None]] = {}  # fingerprint, old promise

    def task(self, source: Source, name: str) -> Task | Outcome:
        try:
            member_name(name)
            digest = hashlib.sha256(stored := source.stored_bytes()).digest()
            look = stored_look(self.path, name)
            if look and look.record and look.record.sha256 == digest and self._is_unasked:
                return Outcome(str(source), "unchanged", name)
            check_not_archived(self.path, name)
            digest += source.links.digest()
        except ClfkpError as error:
            return runner.failed(source, error)
        old, comment = self._stored(look)
        job = self.job if source.extension == LOOK_SUFFIX else self._keeping(old)
        usual, fingerprint = (
            hashlib.sha256(digest + j.recipe()).hexdigest()[:32].encode() for j in (self.job, job)
        )
        is_outdated = old and old.quality == "visual" and old != PRESETS["visual"]
        if comment in (usual, fingerprint) and not (
            is_outdated and source.extension != LOOK_SUFFIX
        ):
            return Outcome(str(source), "unchanged", name)
        self._planned[name] = fingerprint, old
        return Task(source, name, stored, job)

    @property
    def _is_unasked(self) -> bool:
        """Whether the quality is left to clfkp."""
        return self.job.settings.promise() is None

    def _stored(self, look: Source | None) -> tuple[Promise | None, bytes | None]:
        """A look's promise and fingerprint."""
        with suppress(ClfkpError, KeyError):
            if look and look.member:
                promise = container.unpack(look.stored_bytes()).promise
                return promise, catalogue_of(self.path).others[look.member].comment
        return None, None

    def _keeping(self, old: Promise | None) -> Compress:
        """The job, held to a stored look's quality unless another was asked for."""
        if not (old and self._is_unasked) or old.quality == _RISING_QUALITY[0]:
            return self.job
        if old.quality in PRESETS:
            return replace(self.job, settings=replace(self.job.settings, quality=old.quality))
        settings = replace(  # spelt as briefly as it was probably given, for the same fingerprint
            self.job.settings,
            metric=None if old.metric == "de2000" else old.metric,
            max_error=old.max_error,
            mean_error=None if old.mean_error == old.max_error else old.mean_error,
        )
        return replace(self.job, settings=settings)

    def stored(self, outcome: Outcome, data: bytes) -> Outcome:
        if outcome.status != "done" or not (name := outcome.output):
            return outcome
        fingerprint, old = self._planned.pop(name)
        if old:
            outcome = replace(outcome, facts=outcome.facts | {"replaced": True})
            new = container.unpack(data).promise
            change = f"the stored look was {old.quality}, and "
            if self._is_unasked and _is_lower(new, old):
                cause = f"{change}this one is {new.quality}; remove it first, or give --quality"
                return runner.refusal(outcome.source, cause)
            if old.quality != new.quality:
                notice = Problem(f"{change}is now {new.quality}", file=outcome.source)
                outcome = replace(outcome, warnings=(*outcome.warnings, notice))
        self.changes.looks[member_name(name)] = Member(data, fingerprint)
        return outcome


def _is_lower(new: Promise, old: Promise) -> bool:
    if new.quality in _RISING_QUALITY and old.quality in _RISING_QUALITY:
        return _RISING_QUALITY.index(new.quality) < _RISING_QUALITY.index(old.quality)
    keeps_limits = new.max_error <= old.max_error and new.mean_error <= old.mean_error
    return new.quality != "lossless" and not (new.metric == old.metric and keeps_limits)
