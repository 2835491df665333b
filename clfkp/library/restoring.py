"""Giving an archive's files back, without ever following a link or overwriting one of them."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.files import PathLike, scratch_beside
from clfkp.base.notices import about, notify
from clfkp.batch import runner
from clfkp.batch.runner import Outcome
from clfkp.formats.archives import originals
from clfkp.formats.archives.file_records import Catalogue, Record, spelt
from clfkp.formats.common.packs import Archive, open_archive, safe_path
from clfkp.library.folder_walk import Found, Root, with_digest
from clfkp.luts.source import same_form


def restore(
    path: PathLike, folder: PathLike, *, only: str | Iterable[str] = (), overwrite: bool = False
) -> list[Outcome]:
    """Put the files of the .clfkpz at `path` in `folder`: all, or those that `only` matches.

    Gives an outcome for each file. If any could not be restored, the rest are, and then it raises.
    """
    with open_archive(path) as archive:
        patterns = [only] if isinstance(only, str) else list(only)
        return runner.all_or_error(Restoring(archive, path, folder, patterns, overwrite).outcomes())


def _matches(path: str, pattern: str) -> bool:
    """A pattern may be for the whole path, a folder above it, or the end of either."""
    path, pattern = same_form(f"/{path}/"), same_form(pattern.removeprefix("./").strip("/"))
    return f"/{pattern}/" in path or fnmatchcase(path, f"*/{pattern}/*")


class Restoring:
    def __init__(
        self, archive: Archive, path: PathLike, folder: PathLike, only: list[str], force: bool
    ) -> None:
        self._archive, self._name, self._folder, self._force = (
            archive,
            os.fspath(path),
            Path(folder),
            force,
        )
        catalogue = Catalogue.of(archive)
        with about(path):
            if catalogue.others and not (catalogue.records or catalogue.damaged):
                raise ClfkpError(
                    "holds compressed looks, not original files; see `clfkp decompress`"
                )
            for pattern in only:
                if not any(
                    _matches(name, pattern) for name in (*catalogue.records, *catalogue.damaged)
                ):
                    raise ClfkpError(f"no file matches {quoted(pattern)}")
            if not only and (others := sorted(catalogue.others.keys() - catalogue.damaged.keys())):
                notify(f"not originals, so left for `clfkp decompress` or unzip: {listed(others)}")
        chosen = [
            r
            for r in catalogue.records.values()
            if not only or any(_matches(r.path, p) for p in only)
        ]
        self._records = sorted(
            chosen, key=lambda record: (record.type == stat.S_IFLNK, record.path)
        )
        self._damaged = catalogue.damaged  # whatever the patterns: their true names are unknown
        self._owners: dict[tuple[int, int], str] = {}  # the path restored to each file on disk

    def __len__(self) -> int:
        return len(self._records) + len(self._damaged)

    def outcomes(self) -> Iterator[Outcome]:
        with about(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        for name, cause in self._damaged.items():
            source = f"{self._name}:{name}"
            yield Outcome(source, "failed", problems=(Problem(cause, file=source),))
        for record in self._records:
            source = f"{self._name}:{record.path}"
            try:
                with about(source):
                    target = self._target(record)
                    status = self._put(record, target)
                yield Outcome(source, status, os.fspath(target), facts={"size": record.size})
            except ClfkpError as error:
                yield Outcome(source, "failed", problems=error.problems)

    def _target(self, record: Record) -> Path:
        """Where it goes, with real folders all the way down."""
        names = originals.names_of(record)
        if os.name == "nt":
            safe_path(record.path)
        target = self._folder
        for index, name in enumerate(names):
            target /= os.fsdecode(spelt(name))
            if index < len(names) - 1 or record.type == stat.S_IFDIR:
                with suppress(FileExistsError):
                    target.mkdir()
                if not stat.S_ISDIR(target.lstat().st_mode):
                    raise ClfkpError(f"{target} is a file or a link, where a folder is needed")
        return target

    def _put(self, record: Record, target: Path) -> str:
        if record.type == stat.S_IFDIR:
            was_restored = target.stat().st_mtime_ns == record.mtime_ns
            _stamp(target, record)
            return "unchanged" if was_restored else "done"
        is_there = os.path.lexists(target) and self._is_there_already(record, target)
        if is_there:
            _stamp(target, record)
        else:
            self._write(record, target)
        status = target.lstat()
        self._owners[status.st_dev, status.st_ino] = record.path
        return "unchanged" if is_there else "done"

    def _is_there_already(self, record: Record, target: Path) -> bool:
        """Raises if what is there must not be replaced."""
        status = target.lstat()
        owner = self._owners.get((status.st_dev, status.st_ino))
        if owner and status.st_nlink == 1:
            raise ClfkpError(
                f"this file system cannot tell this name from {quoted(owner, 200)}; "
                "restore it to another folder with --only"
            )
        if stat.S_ISDIR(status.st_mode):
            raise ClfkpError(f"{target} is a folder")
        present = Root(target).record(record.path, status)
        is_alike = present.type == record.type and (
            present.size == record.size or not record.is_file
        )
        if is_alike and with_digest(Found(os.fspath(target), present)).sha256 == record.sha256:
            return True
        if not self._force:
            raise ClfkpError(f"{target} already exists, and differs; --force replaces it")
        return False

    def _write(self, record: Record, target: Path) -> None:
        scratch = scratch_beside(target.with_name("original"))
        try:
            if record.is_file:
                with open(scratch, "xb", opener=_private) as stream:
                    stream.writelines(originals.pieces(self._archive, record))
                    stream.flush()
                    os.fsync(stream.fileno())
            elif b"\0" in (link := originals.read(self._archive, record)):
                raise ClfkpError("the link's target is no path")
            else:
                os.symlink(os.fsdecode(link), scratch)
            _stamp(scratch, record)
            os.replace(scratch, target)
        finally:
            with suppress(OSError):
                scratch.unlink()


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _stamp(path: Path, record: Record) -> None:
    times = (record.mtime_ns, record.mtime_ns)
    if record.type != stat.S_IFLNK:
        os.utime(path, ns=times)
        path.chmod(record.mode)
    elif os.utime in os.supports_follow_symlinks:
        os.utime(path, ns=times, follow_symlinks=False)
