"""Storing folders in a library so that every file can be given back."""

import hashlib
import os
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, Problem, listed
from clfkp.base.files import PathLike, pieces_of
from clfkp.base.notices import about, notify, progress
from clfkp.batch import runner
from clfkp.batch.archiving_job import new_deflater, smallest_form
from clfkp.batch.runner import Outcome, Task
from clfkp.formats.archives.file_records import (
    IS_LOOK,
    IS_PREFIXED,
    IS_SET,
    Catalogue,
    Record,
    content_key,
)
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common.packs import open_archive
from clfkp.library.folder_walk import Found, Root, content_of, own_files, walk, with_digest
from clfkp.library.saving import saved
from clfkp.library.store import Changes, Content, catalogue_of, commit, look_names
from clfkp.luts.source import LUT_EXTENSIONS, Source, is_library

_BYTES_WORTH_A_PROCESS = 4 * limits.MEBIBYTE  # of LUTs; a worker takes half a second to start
_STORABLE = (stat.S_IFREG, stat.S_IFLNK, stat.S_IFDIR)


def archive(
    folders: PathLike | Iterable[PathLike],
    path: PathLike,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
) -> list[Outcome]:
    """Store folders in the .clfkpz at `path`, or bring it up to date with them.

    Gives an outcome for each file. If any could not be stored, the rest are, and then it raises.
    `overwrite` lets a file replace another folder's file of the same path.
    """
    run = Archiving(
        [folders] if isinstance(folders, str | os.PathLike) else folders, path, overwrite
    )
    return runner.all_or_error(run.outcomes(executor, jobs))


def roots_for(folders: Iterable[PathLike], records: Iterable[Record]) -> list[Root]:
    """One folder is the archive's top, and several each keep their name; but none ever moves."""
    roots = [Root(Path(folder)) for folder in dict.fromkeys(map(Path, folders))]
    placed = {record.origin: bool(record.flags & IS_PREFIXED) for record in records}
    by_default = len(roots) > 1 or any(placed.values())
    by_name: dict[str, Root] = {}
    for root in roots:
        if (twin := by_name.setdefault(root.name, root)) is not root:
            cause = f"has the same name as {twin.path}; archive a folder that holds both"
            raise ClfkpError(cause).locate(os.fspath(root.path))
        with about(root.path):
            root.path.stat()
    return [
        replace(root, is_prefixed=root.path.is_dir() and placed.get(root.origin, by_default))
        for root in roots
    ]


class Archiving:
    """One run. The caller reads and stores; workers only find each LUT's smallest form."""

    def __init__(self, folders: Iterable[PathLike], path: PathLike, force: bool) -> None:
        if not is_library(path):
            raise ClfkpError("an archive's name must end in .clfkpz").locate(os.fspath(path))
        self.path, self._changes = Path(path), Changes(force=force)
        self.roots = roots_for(folders, catalogue_of(self.path).records.values())
        avoided = own_files(self.path)
        self.found = [found for root in self.roots for found in walk(root, avoided)]
        self._in_work: dict[str, tuple[Record, Found, int]] = {}  # by path; with its CRC
        self._flags: dict[tuple[bytes, str], int] = {}  # by content and extension

    def outcomes(self, executor: Executor | None, jobs: int | None) -> Iterator[Outcome]:
        """Each file's outcome, once it is safely stored."""
        luts = [
            found.record.size
            for found in self.found
            if isinstance(found.record, Record) and self._is_lut(found.record)
        ]
        jobs = min(jobs or min(runner.core_count(), sum(luts) // _BYTES_WORTH_A_PROCESS), len(luts))
        with about(self.path):
            folder = Path(os.path.realpath(self.path)).parent
            folder.mkdir(parents=True, exist_ok=True)
            with (
                tempfile.TemporaryFile(dir=folder, buffering=0) as self._spool,
                closing(
                    runner.run(smallest_form, map(self._task, self.found), executor, jobs)
                ) as run,
            ):
                results = (self._stored(*result) for result in run)
                yield from saved(
                    self.path, results, self._changes, partial(self._spool.truncate, 0)
                )
        if not self.path.exists() and not self.found:
            commit(self.path, self._changes)
        self._tell_of_kept()

    def _source(self, record: Record) -> Source:
        return Source(self.path, record.path)

    def _is_lut(self, record: Record) -> bool:
        is_small = record.is_file and record.size <= limits.RECIPE_BYTES.most
        return is_small and self._source(record).extension in LUT_EXTENSIONS

    def _task(self, found: Found) -> Task | Outcome:
        if isinstance(found.record, Record) and found.record.type not in _STORABLE:
            cause = "a device, pipe or socket has no content to store"
            return Outcome(
                found.location, "skipped", warnings=(Problem(cause, file=found.location),)
            )
        try:
            record = with_digest(found)
            if (known := self._already_stored(record)) is not None:
                return self._noted(found, replace(record, flags=record.flags | known))
            if not self._is_lut(record):
                return self._noted(found, record, (self._spooled(found, record), False))
            data = b"".join(_unchanging(found, record))
            self._in_work[record.path] = record, found, zlib.crc32(data)
            return Task(self._source(record), record.path, data)
        except ClfkpError as error:
            return Outcome(found.location, "failed", problems=error.locate(found.location).problems)

    def _already_stored(self, record: Record) -> int | None:
        """If the archive has this content, sound: whether it is a look under this name."""
        key, catalogue = content_key(record), catalogue_of(self.path)
        old = catalogue.records.get(record.path)
        is_same = old is not None and (old.type, old.sha256) == (record.type, record.sha256)
        if record.type == stat.S_IFDIR or (record.type == stat.S_IFLNK and not is_same):
            return 0 if record.type == stat.S_IFDIR else None
        if key not in self._changes.contents and not self._is_sound(key):
            return None
        if old and is_same:
            return old.flags & (IS_LOOK | IS_SET)
        is_lut = self._is_lut(record)
        return self._flags.get((record.sha256, self._source(record).extension)) if is_lut else 0

    def _is_sound(self, key: bytes | str) -> bool:
        with suppress(ClfkpError, KeyError), open_archive(self.path) as archive:
            for _ in archive.pieces(Catalogue.of(archive).holders[key][0]):
                pass
            return True
        return False

    def _spooled(self, found: Found, record: Record) -> Payload:
        """A file of any size, deflated into the spool; or copied there, if that is no larger."""
        start = self._spool.seek(0, os.SEEK_END)
        deflater, crc, size = new_deflater(), 0, 0
        for piece in _unchanging(found, record):
            crc, size = zlib.crc32(piece, crc), size + len(piece)
            _write(self._spool, deflater.compress(piece))
            progress(f"{record.path}: {size / max(record.size, 1):.0%}")
        _write(self._spool, deflater.flush())
        method = zipfile.ZIP_DEFLATED
        if self._spool.tell() - start >= record.size or not record.is_file:
            self._spool.truncate(self._spool.seek(start))
            method = zipfile.ZIP_STORED
            for piece in _unchanging(found, record):
                _write(self._spool, piece)
        return self._payload(start, method, crc, record.size)

    def _payload(self, start: int, method: int, crc: int, size: int) -> Payload:
        """What has been written to the spool since `start`."""
        return Payload(
            partial(pieces_of, self._spool, start, self._spool.tell() - start), method, crc, size
        )

    def _stored(self, outcome: Outcome, data: bytes) -> Outcome:
        """Take in a worker's result. Other outcomes are complete already."""
        if "is_recipe" not in outcome.facts:
            return outcome
        record, found, crc = self._in_work.pop(outcome.output or "")
        method, is_recipe, flags = (outcome.facts[key] for key in ("method", "is_recipe", "flags"))
        start = self._spool.seek(0, os.SEEK_END)
        _write(self._spool, data)
        crc, size = (zlib.crc32(data), len(data)) if is_recipe else (crc, record.size)
        self._flags[record.sha256, self._source(record).extension] = flags
        content = self._payload(start, method, crc, size), is_recipe
        return self._noted(found, replace(record, flags=record.flags | flags), content)

    def _noted(self, found: Found, record: Record, content: Content | None = None) -> Outcome:
        old = catalogue_of(self.path).records.get(record.path)
        if content:
            self._changes.contents[content_key(record)] = content
        elif old and self._is_up_to_date(old, record):
            return Outcome(found.location, "unchanged", record.path)
        self._changes.files[record.path] = record
        kinds = {stat.S_IFDIR: "folder", stat.S_IFLNK: "link"}
        stored_as = "shared" if not content else "recipe" if content[1] else "plain"
        facts = {
            "source_size": record.size,
            "stored_as": kinds.get(record.type, stored_as),
            "is_look": bool(record.flags & (IS_LOOK | IS_SET)),
            "replaced": old is not None and old.sha256 != record.sha256,
        }
        return Outcome(found.location, "done", record.path, facts=facts)

    def _is_up_to_date(self, old: Record, record: Record) -> bool:
        """With --force, a file is also made over to the folder that it is now in."""
        if not self._changes.force:
            old = replace(old, origin=record.origin, whence=record.whence)
        return replace(old, flags=record.flags) == record

    def _tell_of_kept(self) -> None:
        names = look_names(self.path) if catalogue_of(self.path).others else []
        if hidden := [n for n in names if n in catalogue_of(self.path).others]:
            notify(f"originals have the names of compressed looks, which are now {listed(hidden)}")
        origins = {root.origin for root in self.roots}
        present = {found.record.path for found in self.found if isinstance(found.record, Record)}
        stored = catalogue_of(self.path).records.values()
        if gone := [r.path for r in stored if r.origin in origins and r.path not in present]:
            notify(f"gone from the folder, but kept until `clfkp remove`: {listed(gone)}")


def _write(spool: IO[bytes], data: bytes) -> None:
    """The spool has no buffer, so that a full disk shows at once; a write may be partial."""
    rest = memoryview(data)
    while rest:
        rest = rest[spool.write(rest) :]


def _unchanging(found: Found, record: Record) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for piece in content_of(found):
        digest.update(piece)
        yield piece
    if digest.digest() != record.sha256:
        raise ClfkpError("the file changed while it was read; archive it again")
