"""Compressing many sources into a library, saving as it goes."""

import hashlib
import os
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from clfkp.base.errors import ClfkpError, Problem
from clfkp.batch import runner
from clfkp.batch.jobs import Compress
from clfkp.batch.runner import Outcome, Task
from clfkp.codec import container
from clfkp.formats.common.packs import open_archive
from clfkp.library.store import Member, commit, look_names, member_name
from clfkp.luts.sources import Source

_SAVING_SHARE = 0.05  # of a pack's time that may go into saving progress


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
    look_names(path)  # a damaged library is refused before any work is done
    fingerprints: dict[str, bytes] = {}
    tasks = (
        n if isinstance(n, Outcome) else _task(path, s, n, job, fingerprints) for s, n in named
    )
    waiting: dict[str, Member] = {}
    outcomes: list[Outcome] = []
    next_save = 0.0
    try:
        with closing(runner.run(job, tasks, executor, jobs)) as results:
            for outcome, data in results:
                if outcome.status == "done" and (name := outcome.output):
                    outcome = _against_stored(outcome, path)
                    waiting[member_name(name)] = Member(data, fingerprints.pop(name))
                outcomes.append(outcome)
                if waiting and (started := time.monotonic()) >= next_save:
                    saving, waiting = waiting, {}
                    commit(path, saving)
                    next_save = started + (time.monotonic() - started) / _SAVING_SHARE
                if not waiting:
                    yield from outcomes
                    outcomes.clear()
    finally:
        if waiting:
            commit(path, waiting)
    yield from outcomes


def _against_stored(outcome: Outcome, path: Path) -> Outcome:
    """Note that a look replaces another, and warn if that one had another quality."""
    with suppress(ClfkpError):
        stored = Source(path, member_name(outcome.output or "")).stored_bytes()
        old = container.unpack(stored).promise.quality
        outcome = replace(outcome, facts=outcome.facts | {"replaced": True})
        if old != (new := outcome.facts["report"]["quality"]):
            change = Problem(f"the stored look was {old}, and is now {new}", file=outcome.source)
            outcome = replace(outcome, warnings=(*outcome.warnings, change))
    return outcome


def _task(
    path: Path, source: Source, name: str, job: Compress, fingerprints: dict[str, bytes]
) -> Task | Outcome:
    try:
        member, stored = member_name(name), source.stored_bytes()
    except ClfkpError as error:
        return runner.failed(source, error)
    fingerprint = (
        hashlib.sha256(hashlib.sha256(stored).digest() + job.recipe()).hexdigest()[:32].encode()
    )
    with suppress(ClfkpError), open_archive(path) as archive:
        if member in archive.members and archive.members[member].comment == fingerprint:
            archive.read(member)  # a damaged copy is made anew
            return Outcome(str(source), "unchanged", name)
    fingerprints[name] = fingerprint
    return Task(source, name, stored)
