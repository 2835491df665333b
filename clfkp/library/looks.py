"""A .clfkpz library: many compressed looks in one plain ZIP file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from clfkp import codec
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about
from clfkp.batch import runner, workers
from clfkp.batch.compressing_job import Compress
from clfkp.batch.runner import Outcome
from clfkp.codec import container
from clfkp.formats.format_options import ReadOptions
from clfkp.library.packing import check_not_archived, packing
from clfkp.library.store import (
    Changes,
    Member,
    commit,
    look_names,
    member_name,
    sound_catalogue,
    stored_look,
)
from clfkp.luts import compression, locating, reading
from clfkp.luts.compression import CompressedLook, Report
from clfkp.luts.listing import tell_of_left_out
from clfkp.luts.source import LOOK_SUFFIX, Source, is_library
from clfkp.model import ProcessList


class NoSuchLook(ClfkpError, KeyError):
    """Also a KeyError, as a mapping's users expect."""


class Library(Mapping[str, ProcessList]):
    """A mapping from names such as "film/portra" to ProcessLists, decoded when asked for.

    The file is made by the first change, and is read afresh on each use: nothing needs closing.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not is_library(self.path):
            raise ClfkpError("a library's name must end in .clfkpz").locate(os.fspath(path))

    def __repr__(self) -> str:
        return f"Library({os.fspath(self.path)!r})"

    def __iter__(self) -> Iterator[str]:
        return iter(look_names(self.path))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and stored_look(self.path, name) is not None

    def __getitem__(self, name: str) -> ProcessList:
        return reading.load(self._source(name), ReadOptions())

    def _source(self, name: str) -> Source:
        if (source := stored_look(self.path, str(name))) is None:
            cause = f"no look is named {quoted(name)}" if self.path.exists() else "no such library"
            raise NoSuchLook(cause).locate(os.fspath(self.path))
        return source

    def data(self, name: str) -> bytes:
        """A look's .clfkp bytes, not decoded. An archived original's are made now, losslessly."""
        source = self._source(name)
        if source.extension == LOOK_SUFFIX:
            return source.unpacked(source.stored_bytes())
        return codec.encode(self[name])[0]

    def add(self, name: str, look: CompressedLook) -> None:
        """Store what `clfkp.compress` returned, in place of any look of that name."""
        with about(self.path):
            if not isinstance(look, CompressedLook):
                raise ClfkpError("add takes what clfkp.compress returns")
            container.unpack(look.data)
            check_not_archived(self.path, name)
            commit(self.path, Changes({member_name(name): Member(look.data)}))

    def remove(self, *names: str) -> None:
        """Remove looks, or archived files by path: all of them, or none if one is missing."""
        changes, catalogue = Changes(), sound_catalogue(self.path)
        for name in names:
            if name in catalogue.records and name not in self:
                changes.files[name] = None
            elif (source := self._source(name)).part:
                cause = f"{quoted(name)} is one look of the file {source.member}; remove that whole"
                raise ClfkpError(cause).locate(os.fspath(self.path))
            else:
                (changes.files if source.record else changes.looks)[source.member or ""] = None
        commit(self.path, changes)

    def validate(self) -> list[Problem]:
        """Decode every look, restore every archived file in memory, and list the problems."""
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
        left_out: list[Source] = []
        found = locating.expand(paths, avoid=self.path, options=job.read, left_out=left_out)
        tell_of_left_out(left_out)
        named = list(runner.assign_names(found, keep_extension))
        jobs = min(jobs or workers.core_count(), len(found))
        return list(map(_with_plain_facts, packing(self.path, named, job, executor, jobs)))


def _with_plain_facts(outcome: Outcome) -> Outcome:
    """Programs read `facts["report"]["quality"]`."""
    facts: dict[str, Any] = outcome.facts
    return replace(
        outcome, facts={k: asdict(v) if isinstance(v, Report) else v for k, v in facts.items()}
    )
