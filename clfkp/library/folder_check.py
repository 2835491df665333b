"""Whether an archive holds the same files as a folder, or as another archive."""

import stat
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from clfkp.base import windows
from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.notices import about
from clfkp.formats.archives import originals
from clfkp.formats.archives.file_records import IS_LOOK, IS_PREFIXED, IS_SET, Record
from clfkp.formats.common.packs import open_archive
from clfkp.library.folder_walk import Root, own_files, walk, with_digest
from clfkp.library.store import catalogue_of
from clfkp.luts.source import LUT_EXTENSIONS, Source

Side = dict[str, Callable[[], Record]]  # by path, what reads a file through and gives its record


@dataclass(frozen=True)
class Finding:
    """`change` is same, changed, missing (from the other side), added (to it) or unreadable."""

    path: str
    change: str
    problems: tuple[Problem, ...] = ()


class FolderCheck:
    def __init__(self, path: Path, other: Path) -> None:
        self._records = catalogue_of(path).records
        if other.is_dir():
            self._theirs: Side = {
                found.record.path if isinstance(found.record, Record) else found.location: partial(
                    with_digest, found
                )
                for found in walk(Root(other), own_files(path))
            }
            self._records = _closest(self._records, Root(other), self._theirs)
        else:
            self._theirs = _archived(other, catalogue_of(other).records)
        self._ours = _archived(path, self._records)
        self._names = sorted(self._ours.keys() | self._theirs.keys())
        self._damaged = [
            Finding(name, "unreadable", (Problem(cause, file=f"{side}:{name}"),))
            for side in (path, other)
            if not side.is_dir()
            for name, cause in catalogue_of(side).damaged.items()
        ]

    def without_looks(self) -> None:
        """For when those are judged by their colours. A side with nothing else is only looks."""

        def is_look(name: str) -> bool:
            if record := self._records.get(name):
                return bool(record.flags & (IS_LOOK | IS_SET))
            return Source(Path(name)).extension in LUT_EXTENSIONS

        self._names = [name for name in self._names if not is_look(name)]
        if not any(name in self._theirs for name in self._names):
            self._names = []

    def __len__(self) -> int:
        return len(self._names) + len(self._damaged)

    def findings(self) -> Iterator[Finding]:
        yield from self._damaged
        for name in self._names:
            try:
                ours, theirs = (
                    side[name]() if name in side else None for side in (self._ours, self._theirs)
                )
                yield Finding(name, _change(ours, theirs))
            except ClfkpError as error:
                yield Finding(name, "unreadable", error.problems)


def _closest(records: dict[str, Record], root: Root, on_disk: Side) -> dict[str, Record]:
    """The folder may be one of several that were archived, or all of them, restored."""
    its_own = {
        name.partition("/")[2] if record.flags & IS_PREFIXED else name: record
        for name, record in records.items()
        if record.origin == root.origin
    }
    choices = [records, its_own] if its_own else [records]
    closest = min(choices, key=lambda choice: len(choice.keys() ^ on_disk.keys()))
    return {name: record for name, record in closest.items() if name}


def _archived(path: Path, records: Mapping[str, Record]) -> Side:
    def verified(record: Record) -> Record:
        with open_archive(path) as archive, about(f"{path}:{record.path}"):
            originals.verify(archive, record)  # or its SHA-256 would prove nothing
        return record

    return {name: partial(verified, record) for name, record in records.items()}


def _change(ours: Record | None, theirs: Record | None) -> str:
    if ours is None or theirs is None:
        return "added" if theirs else "missing"
    is_same = (ours.type, ours.sha256) == (theirs.type, theirs.sha256)
    lost_bit = ours.is_file and not windows.IS_HERE and (ours.mode ^ theirs.mode) & stat.S_IXUSR
    return "same" if is_same and not lost_bit else "changed"
