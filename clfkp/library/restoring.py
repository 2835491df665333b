"""Giving an archive's files back, without ever following a link or overwriting one of them."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path

from clfkp.base import files, windows
from clfkp.base.errors import ClfkpError, listed, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about, notify
from clfkp.batch import runner
from clfkp.batch.runner import Outcome
from clfkp.formats.archives import originals, soundness
from clfkp.formats.archives.file_records import TOP, Catalogue, Record, spelt
from clfkp.formats.common.packs import Archive, open_archive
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
        self._entered: dict[str, Path] = {}  # the folders that are ready, each after its parent
        self._unstamped: dict[str, list[str]] = {}  # the paths that lack something, by the cause

    def __len__(self) -> int:
        return len(self._records) + len(self._damaged)

    def outcomes(self) -> Iterator[Outcome]:
        with about(self._folder):
            is_new = not self._folder.exists()
            self._folder.parent.mkdir(parents=True, exist_ok=True)
            self._enter(TOP, self._folder, is_new)
        for name, cause in self._damaged.items():
            yield runner.refusal(f"{self._name}:{name}", cause)
        for record in self._records:
            source = f"{self._name}:{record.path}"
            try:
                with about(source):
                    target = self._target(record)
                    status = self._put(record, target)
                yield Outcome(source, status, os.fspath(target), facts={"size": record.size})
            except ClfkpError as error:
                yield Outcome(source, "failed", problems=error.problems)
        self._finish_folders(is_new)
        try:
            soundness.check_all_but_contents(self._archive)
        except ClfkpError as error:
            yield runner.refusal(self._name, str(error))

    def _target(self, record: Record) -> Path:
        """Where it goes, with real folders all the way down."""
        names = originals.names_of(record)
        if windows.IS_HERE and not (windows.allows(record.path) and _is_unicode(record.path)):
            raise ClfkpError("Windows cannot use this name; restore it on another system")
        target, path = self._folder, ""
        for count, name in enumerate(names, 1):
            target, path = target / os.fsdecode(spelt(name)), f"{path}/{name}".lstrip("/")
            if count < len(names) or record.type == stat.S_IFDIR:
                if os.path.lexists(target) and windows.kind_of(target.lstat()) != stat.S_IFDIR:
                    raise ClfkpError(f"{target} is a file or a link, where a folder is needed")
                if path not in self._entered:
                    self._enter(path, target)
        return target

    def _enter(self, path: str, folder: Path, is_ours: bool = True) -> None:
        """A private folder is private from the start, and a read-only one open until the end."""
        catalogue = Catalogue.of(self._archive)
        record = catalogue.parents.get(path) if is_ours else None
        folder.mkdir(
            record.mode & 0o777 | 0o700 if record and not windows.IS_HERE else 0o777, exist_ok=True
        )
        with suppress(OSError):
            if record:
                folder.chmod(record.mode | 0o700)
        prefix = "" if path == TOP else f"{path}/"
        files.clear_scratch(folder, lambda name: prefix + name in catalogue.records)
        self._entered[path] = folder

    def _finish_folders(self, with_top: bool) -> None:
        """Last, and the deepest first, since putting a file in a folder changes its time."""
        catalogue = Catalogue.of(self._archive)
        files.sync(self._folder)
        for path, folder in reversed(self._entered.items()):
            record = catalogue.records.get(path) or catalogue.parents.get(path)
            if record and record.type == stat.S_IFDIR and (with_top or path != TOP):
                self._stamp(folder, record)
        for cause, paths in self._unstamped.items():
            notify(f"{cause}: {listed(paths, 5)}")

    def _put(self, record: Record, target: Path) -> str:
        if record.type == stat.S_IFDIR:
            return "unchanged" if target.stat().st_mtime_ns == record.mtime_ns else "done"
        is_there = os.path.lexists(target) and self._is_there_already(record, target)
        if is_there:
            self._stamp(target, record)
        else:
            self._write(record, target)
        status = target.lstat()
        self._owners[status.st_dev, status.st_ino] = record.path
        return "unchanged" if is_there else "done"

    def _is_there_already(self, record: Record, target: Path) -> bool:
        """Raises if what is there must not be replaced."""
        status = target.lstat()
        owner = self._owners.get((status.st_dev, status.st_ino))
        if owner and status.st_ino and status.st_nlink == 1:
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
        scratch = files.scratch_beside(target.with_name("original"))
        try:
            with ExitStack() as until_in_place:
                if record.is_file:
                    with open(scratch, "xb", opener=_private) as stream:
                        until_in_place.enter_context(files.in_use(scratch))
                        stream.writelines(originals.pieces(self._archive, record))
                        stream.flush()
                        os.fsync(stream.fileno())
                else:
                    _link(originals.read(self._archive, record), scratch)
                self._stamp(scratch, record)
                files.swap_in(scratch, target)
        finally:
            files.discard(scratch)

    def _stamp(self, path: Path, record: Record) -> None:
        """The bytes matter most, and some file systems, such as exFAT, can keep no more."""
        times, is_link = (record.mtime_ns, record.mtime_ns), record.type == stat.S_IFLNK
        with self._if_possible("time", record):
            if not is_link:
                os.utime(path, ns=times)
            elif os.utime in os.supports_follow_symlinks:
                os.utime(path, ns=times, follow_symlinks=False)
        with self._if_possible("permissions", record):
            if not is_link:
                path.chmod(record.mode)

    @contextmanager
    def _if_possible(self, what: str, record: Record) -> Iterator[None]:
        try:
            yield
        except (OSError, OverflowError) as error:
            cause = f"could not set the {what} ({getattr(error, 'strerror', None) or error})"
            self._unstamped.setdefault(cause, []).append(record.path)


def _is_unicode(path: str) -> bool:
    return spelt(path).decode(errors="replace") == path


def _link(target: bytes, path: Path) -> None:
    if b"\0" in target or (
        windows.IS_HERE and not _is_unicode(target.decode(errors="surrogateescape"))
    ):
        raise ClfkpError("the link's target is no path")
    text = os.fsdecode(target).replace("/", os.sep)
    os.symlink(text, path, windows.IS_HERE and os.path.isdir(path.parent / text))


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
