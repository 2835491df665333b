"""Storing folders in a library so that every file can be given back."""

import hashlib
import os
import stat
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypedDict

from clfkp.base import limits, windows
from clfkp.base.errors import ClfkpError, Problem, listed
from clfkp.base.files import PathLike
from clfkp.base.notices import about, notify
from clfkp.batch import runner, workers
from clfkp.batch.archiving_job import Form, plain_form, smallest_form
from clfkp.batch.runner import Outcome, Task
from clfkp.formats.archives import guide, originals, soundness
from clfkp.formats.archives.file_records import (
    IS_LOOK,
    IS_PLAIN,
    IS_PREFIXED,
    IS_SET,
    TOP,
    Catalogue,
    Record,
    content_key,
)
from clfkp.formats.common.packs import open_archive
from clfkp.library import foresight
from clfkp.library.folder_walk import (
    Found,
    Root,
    content_of,
    own_files,
    walk,
    with_digest,
)
from clfkp.library.layout import Content
from clfkp.library.saving import saved
from clfkp.library.spool import Spool
from clfkp.library.store import Changes, catalogue_of, commit, look_names, sound_catalogue
from clfkp.luts.source import LUT_EXTENSIONS, Source, is_library

_BYTES_WORTH_A_PROCESS = 4 * limits.MEBIBYTE  # of LUTs; a worker takes half a second to start
_ROTTED = (
    "its bytes have changed, but not its size or time, so it has probably rotted; "
    "the archive keeps its good copy, unless you give --force"
)


class Archived(TypedDict):
    """What is told of a file that was stored."""

    source_size: int
    stored_as: str  # recipe, plain, shared, link or folder
    is_look: bool
    replaced: bool


def archive(
    folders: PathLike | Iterable[PathLike],
    path: PathLike,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
    plain: bool = False,
) -> list[Outcome]:
    """Store folders in the .clfkpz at `path`, or bring it up to date with them.

    Gives an outcome for each file. If any could not be stored, the rest are, and then it raises.
    `overwrite` lets a file replace another folder's file of the same path, or the good copy of
    one that seems to have rotted. `plain` makes the archive one that unzip can restore.
    """
    folders = [folders] if isinstance(folders, str | os.PathLike) else folders
    run = Archiving(folders, path, overwrite, plain)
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

    def __init__(
        self, folders: Iterable[PathLike], path: PathLike, force: bool, plain: bool
    ) -> None:
        if not is_library(path):
            raise ClfkpError("an archive's name must end in .clfkpz").locate(os.fspath(path))
        self.path, self._changes = Path(path), Changes(force=force)
        old = self._catalogue = sound_catalogue(self.path)
        self._is_plain = plain or any(record.flags & IS_PLAIN for record in old.records.values())
        self.roots = roots_for(folders, old.records.values())
        avoided, parents = own_files(self.path), self._changes.parents
        self.found = [found for root in self.roots for found in walk(root, avoided, parents)]
        for name in self._own_folder() & parents.keys() & old.parents.keys():
            parents[name] = replace(parents[name], mtime_ns=old.parents[name].mtime_ns)
        with about(path):
            foresight.check_fit(old, self.found, self._is_lut, self._is_plain)
        self._in_work: dict[str, tuple[Record, Found, int]] = {}  # by path; with its CRC
        self._flags: dict[tuple[bytes, str], int] = {}  # by content and extension

    def outcomes(self, executor: Executor | None, jobs: int | None) -> Iterator[Outcome[Archived]]:
        """Each file's outcome, once it is safely stored."""
        luts = [
            found.record.size
            for found in self.found
            if isinstance(found.record, Record) and self._is_lut(found.record)
        ]
        jobs = min(
            jobs or min(workers.core_count(), sum(luts) // _BYTES_WORTH_A_PROCESS), len(luts)
        )
        with about(self.path):
            folder = Path(os.path.realpath(self.path)).parent
            folder.mkdir(parents=True, exist_ok=True)
            job = plain_form if self._is_plain else smallest_form
            with (
                tempfile.TemporaryFile(dir=folder, buffering=0) as stream,
                closing(runner.run(job, map(self._task, self.found), executor, jobs)) as run,
            ):
                self._spool = Spool(stream, self._changes.deflated)
                self._review_recipes()
                results = (self._stored(*result, executor is not None) for result in run)
                yield from saved(self.path, results, self._changes, self._after_saving)
        if not self.path.exists() and not self.found:
            commit(self.path, self._changes)
        self._tell_of_kept()

    def _own_folder(self) -> set[str]:
        """The path of the folder that the archive lies in, whose time every save changes."""
        folder, paths = Path(os.path.realpath(self.path)).parent, set()
        for root in self.roots:
            with suppress(ValueError):
                below = folder.relative_to(os.path.realpath(root.path)).parts
                paths.add("/".join([root.name] * root.is_prefixed + list(below)) or TOP)
        return paths

    def _review_recipes(self) -> None:
        """A plain archive may have none. Release 1.1 stored some without a check."""
        if not self.path.exists():
            return
        with open_archive(self.path) as archive:
            old = Catalogue.of(archive)
            for path, record in old.records.items():
                if self._is_plain and not record.flags & IS_PLAIN:
                    self._changes.files[path] = replace(record, flags=record.flags | IS_PLAIN)
                if path in old.own and old.own[path][1]:
                    with soundness.as_damage_to(path):
                        if self._is_plain:
                            read = partial(originals.pieces, archive, record)
                            content = self._spool.deflated(record, read), False
                            self._changes.contents[record.sha256] = content
                        elif not guide.is_current(old.guide):
                            originals.verify(archive, record)
        if self._changes:
            commit(self.path, self._changes)
            self._changes.files, self._changes.contents = {}, {}
            self._after_saving()

    def _after_saving(self) -> None:
        self._spool.clear()
        self._catalogue = catalogue_of(self.path)

    def _source(self, record: Record) -> Source:
        return Source(self.path, record.path)

    def _is_lut(self, record: Record) -> bool:
        is_small = record.is_file and record.size <= limits.RECIPE_BYTES.most
        return is_small and self._source(record).extension in LUT_EXTENSIONS

    def _task(self, found: Found) -> Task | Outcome:
        if isinstance(found.record, Record) and found.record.type not in foresight.STORABLE:
            cause = "a device, pipe or socket has no content to store"
            return Outcome(
                found.location, "skipped", warnings=(Problem(cause, file=found.location),)
            )
        try:
            record = self._record(found)
            if (known := self._already_stored(record)) is not None:
                return self._noted(found, replace(record, flags=record.flags | known))
            if not self._is_lut(record):
                payload = self._spool.deflated(record, partial(_unchanging, found, record))
                return self._noted(found, record, (payload, False))
            data = b"".join(_unchanging(found, record))
            self._in_work[record.path] = record, found, zlib.crc32(data)
            return Task(self._source(record), record.path, data)
        except ClfkpError as error:
            return Outcome(found.location, "failed", problems=error.locate(found.location).problems)

    def _record(self, found: Found) -> Record:
        record = with_digest(found)
        if old := self._catalogue.records.get(record.path):
            if foresight.has_rotted(old, record) and not self._changes.force:
                raise ClfkpError(_ROTTED)
            if windows.IS_HERE and old.type == record.type and not (old.mode ^ record.mode) & 0o200:
                record = replace(record, mode=old.mode)  # it knows no more than the write bit
        return replace(record, flags=record.flags | IS_PLAIN) if self._is_plain else record

    def _already_stored(self, record: Record) -> int | None:
        """If the archive has this content: whether it is a look under this name."""
        key, catalogue = content_key(record), self._catalogue
        old = catalogue.records.get(record.path)
        is_same = old is not None and (old.type, old.sha256) == (record.type, record.sha256)
        if record.type == stat.S_IFDIR or (record.type == stat.S_IFLNK and not is_same):
            return 0 if record.type == stat.S_IFDIR else None
        if key not in self._changes.contents and key not in catalogue.holders:
            return None
        if old and is_same:
            return old.flags & (IS_LOOK | IS_SET)
        is_lut = self._is_lut(record)
        return self._flags.get((record.sha256, self._source(record).extension)) if is_lut else 0

    def _stored(self, outcome: Outcome[Form], data: bytes, is_from_afar: bool) -> Outcome:
        """Take in a worker's result. Other outcomes are complete already."""
        if "is_recipe" not in outcome.facts:
            return outcome
        record, found, crc = self._in_work.pop(outcome.output or "")
        is_recipe, flags = outcome.facts["is_recipe"], outcome.facts["flags"]
        crc, size = (zlib.crc32(data), len(data)) if is_recipe else (crc, record.size)
        content = self._spool.as_it_is([data], outcome.facts["method"], crc, size), is_recipe
        if is_from_afar and not _gives_back(content, record):
            cause = "what the worker sent does not give this file back; archive it again"
            return runner.refusal(found.location, cause)
        self._flags[record.sha256, self._source(record).extension] = flags
        return self._noted(found, replace(record, flags=record.flags | flags), content)

    def _noted(self, found: Found, record: Record, content: Content | None = None) -> Outcome:
        old = self._catalogue.records.get(record.path)
        cautions = foresight.cautions(found, record, self.roots)
        warnings = tuple(Problem(cause, file=found.location) for cause in cautions)
        if content:
            self._changes.contents[content_key(record)] = content
        elif old and self._is_up_to_date(old, record):
            return Outcome(found.location, "unchanged", record.path, warnings=warnings)
        self._changes.files[record.path] = record
        kinds = {stat.S_IFDIR: "folder", stat.S_IFLNK: "link"}
        stored_as = "shared" if not content else "recipe" if content[1] else "plain"
        facts = Archived(
            source_size=record.size,
            stored_as=kinds.get(record.type, stored_as),
            is_look=bool(record.flags & (IS_LOOK | IS_SET)),
            replaced=old is not None and old.sha256 != record.sha256,
        )
        return Outcome(found.location, "done", record.path, warnings=warnings, facts=facts)

    def _is_up_to_date(self, old: Record, record: Record) -> bool:
        """With --force, a file is also made over to the folder that it is now in."""
        if not (self._changes.force or old.has_no_origin):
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


def _gives_back(content: Content, record: Record) -> bool:
    payload, is_recipe = content
    with suppress(ClfkpError, zlib.error):
        return originals.digest_of(payload, is_recipe) == (record.size, record.sha256)
    return False


def _unchanging(found: Found, record: Record) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for piece in content_of(found):
        digest.update(piece)
        yield piece
    if digest.digest() != record.sha256:
        raise ClfkpError("the file changed while it was read; archive it again")
