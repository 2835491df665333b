"""A .clfkpz library: many compressed looks in one plain ZIP file."""

import hashlib
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from clfkp import batch, compression, reading, sources
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.batch import Outcome, Task
from clfkp.codec import container
from clfkp.compression import CompressedLook
from clfkp.formats.options import ReadOptions
from clfkp.formats.packs import open_archive, safe_path
from clfkp.jobs import Compress
from clfkp.library_store import Member, commit
from clfkp.model import ProcessList
from clfkp.sources import LOOK_SUFFIX, Source

_SAVING_SHARE = 0.05  # of a pack's time that may go into saving progress


class NoSuchLook(ClfkpError, KeyError):
    """Also a KeyError, as a mapping's users expect."""


class Library(Mapping[str, ProcessList]):
    """A mapping from names such as "film/portra" to ProcessLists, decoded when asked for.

    The file is made by the first change, and is read afresh on each use: nothing needs closing.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not sources.is_library(self.path):
            raise ClfkpError("a library's name must end in .clfkpz").locate(os.fspath(path))

    def __repr__(self) -> str:
        return f"Library({os.fspath(self.path)!r})"

    def __iter__(self) -> Iterator[str]:
        found = sources.members(self.path) if self.path.exists() else []
        return ((source.member or "").removesuffix(LOOK_SUFFIX) for source in found)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        if not self.path.exists():
            return False
        with open_archive(self.path) as archive:
            return f"{name}{LOOK_SUFFIX}" in archive.members

    def __getitem__(self, name: str) -> ProcessList:
        return reading.load(self._source(name), ReadOptions())

    def _source(self, name: str) -> Source:
        if name not in self:
            cause = f"no look is named {quoted(name)}" if self.path.exists() else "no such library"
            raise NoSuchLook(cause).locate(os.fspath(self.path))
        return Source(self.path, name + LOOK_SUFFIX)

    def data(self, name: str) -> bytes:
        """A look's .clfkp bytes, not decoded."""
        return self._source(name).stored_bytes()

    def add(self, name: str, look: CompressedLook) -> None:
        """Store what `clfkp.compress` returned, in place of any look of that name."""
        with about(self.path):
            if not isinstance(look, CompressedLook):
                raise ClfkpError("add takes what clfkp.compress returns")
            commit(self.path, {_member_name(name): Member(look.data)})

    def remove(self, *names: str) -> None:
        """Remove looks: all of them, or none if one is missing."""
        commit(self.path, {self._source(name).member or "": None for name in names})

    def validate(self) -> list[Problem]:
        """Decode every look, and list the problems."""
        return reading.validate(self.path)

    def pack(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        executor: Executor | None = None,
        jobs: int | None = None,
        keep_extension: bool = False,
        **options: Any,
    ) -> list[Outcome]:
        """Compress files and folders into the library, skipping what has not changed.

        The work runs on `executor`, or else in `jobs` processes (default: one for each core).
        `options` are those of `clfkp.compress` and `clfkp.read`, `input_space` and `output_space`.
        """
        read = {f.name: options.pop(f.name) for f in fields(ReadOptions) if f.name in options}
        job = Compress(compression.Settings(**options), ReadOptions(**read))
        paths = [paths] if isinstance(paths, str | os.PathLike) else paths
        found = sources.expand(paths, avoid=self.path)
        named = list(batch.assign_names(found, keep_extension))
        jobs = min(jobs or batch.core_count(), len(found))
        return list(packing(self.path, named, job, executor, jobs))


def _member_name(name: str) -> str:
    if any("\ud800" <= character <= "\udfff" for character in name):
        raise ClfkpError(f"the name {quoted(name)} is not valid Unicode")
    return f"{safe_path(name)}{LOOK_SUFFIX}"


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
    len(Library(path))  # a damaged library is refused before any work is done
    fingerprints: dict[str, bytes] = {}
    tasks = (
        n if isinstance(n, Outcome) else _task(path, s, n, job, fingerprints) for s, n in named
    )
    waiting: dict[str, Member] = {}
    outcomes: list[Outcome] = []
    next_save = 0.0
    try:
        with closing(batch.run(job, tasks, executor, jobs)) as results:
            for outcome, data in results:
                if outcome.status == "done" and (name := outcome.output):
                    outcome = _against_stored(outcome, path)
                    waiting[_member_name(name)] = Member(data, fingerprints.pop(name))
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
        old = container.unpack(Library(path).data(outcome.output or "")).promise.quality
        outcome = replace(outcome, facts=outcome.facts | {"replaced": True})
        if old != (new := outcome.facts["report"]["quality"]):
            change = Problem(f"the stored look was {old}, and is now {new}", file=outcome.source)
            outcome = replace(outcome, warnings=(*outcome.warnings, change))
    return outcome


def _task(
    path: Path, source: Source, name: str, job: Compress, fingerprints: dict[str, bytes]
) -> Task | Outcome:
    try:
        member, stored = _member_name(name), source.stored_bytes()
    except ClfkpError as error:
        return batch.failed(source, error)
    fingerprint = (
        hashlib.sha256(hashlib.sha256(stored).digest() + job.recipe()).hexdigest()[:32].encode()
    )
    with suppress(ClfkpError), open_archive(path) as archive:
        if member in archive.members and archive.members[member].comment == fingerprint:
            archive.read(member)  # a damaged copy is made anew
            return Outcome(str(source), "unchanged", name)
    fingerprints[name] = fingerprint
    return Task(source, name, stored)
