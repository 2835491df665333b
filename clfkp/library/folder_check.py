"""Whether an archive and a folder hold the same files."""

import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.notices import about
from clfkp.formats.archives import originals
from clfkp.formats.archives.file_records import IS_PREFIXED, Catalogue, Record
from clfkp.formats.common.packs import Archive
from clfkp.library.folder_walk import Found, Root, own_files, walk, with_digest


@dataclass(frozen=True)
class Finding:
    """`change` is same, changed, missing (from the folder), added (to it) or unreadable."""

    path: str
    change: str
    problems: tuple[Problem, ...] = ()


class FolderCheck:
    def __init__(self, archive: Archive, path: Path, folder: Path) -> None:
        self._archive, self._path = archive, path
        catalogue, root = Catalogue.of(archive), Root(folder)
        self._damaged = catalogue.damaged
        self._on_disk = {
            found.record.path if isinstance(found.record, Record) else found.location: found
            for found in walk(root, own_files(path))
        }
        # The folder may be one of several that were archived, or all of them, restored.
        its_own = {
            name.partition("/")[2] if record.flags & IS_PREFIXED else name: record
            for name, record in catalogue.records.items()
            if record.origin == root.origin
        }
        choices = [catalogue.records, its_own] if its_own else [catalogue.records]
        records = min(choices, key=lambda choice: len(choice.keys() ^ self._on_disk.keys()))
        self._records = {name: record for name, record in records.items() if name}
        self._names = sorted(self._records.keys() | self._on_disk.keys())

    def __len__(self) -> int:
        return len(self._names) + len(self._damaged)

    def findings(self) -> Iterator[Finding]:
        for name, cause in self._damaged.items():
            yield Finding(name, "unreadable", (Problem(cause, file=f"{self._path}:{name}"),))
        for name in self._names:
            try:
                yield Finding(name, self._change(self._records.get(name), self._on_disk.get(name)))
            except ClfkpError as error:
                yield Finding(name, "unreadable", error.problems)

    def _change(self, record: Record | None, found: Found | None) -> str:
        if record is None or found is None:
            if found and isinstance(found.record, ClfkpError):
                raise found.record
            return "added" if found else "missing"
        with about(f"{self._path}:{record.path}"):
            originals.verify(self._archive, record)  # or its SHA-256 would prove nothing
        present = with_digest(found)
        is_same = (present.type, present.sha256) == (record.type, record.sha256)
        lost_bit = record.is_file and (present.mode ^ record.mode) & stat.S_IXUSR
        return "same" if is_same and not lost_bit else "changed"
