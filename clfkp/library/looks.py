"""A .clfkpz library: many compressed looks in one plain ZIP file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from pathlib import Path
from typing import Any

from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.batch import runner
from clfkp.batch.jobs import Compress
from clfkp.batch.runner import Outcome
from clfkp.formats.common.packs import open_archive
from clfkp.formats.format_options import ReadOptions
from clfkp.library.packing import packing
from clfkp.library.store import Member, commit, look_names, member_name
from clfkp.luts import compression, reading, sources
from clfkp.luts.compression import CompressedLook
from clfkp.luts.sources import LOOK_SUFFIX, Source
from clfkp.model import ProcessList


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
        return iter(look_names(self.path))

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
            commit(self.path, {member_name(name): Member(look.data)})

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
        found = sources.expand(paths, avoid=self.path, options=job.read)
        named = list(runner.assign_names(found, keep_extension))
        jobs = min(jobs or runner.core_count(), len(found))
        return list(packing(self.path, named, job, executor, jobs))
