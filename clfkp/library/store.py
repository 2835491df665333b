"""Changing a library's ZIP file so that nothing stored can be lost.

Under a lock, every member is copied as it is, with the changes, to a scratch file, which then
replaces the library. So the file on disk is a complete ZIP at every moment. A damaged library is
never rewritten, since what is left of a member may be all that `repair` has to go on.
"""

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import locked, replacing, sync
from clfkp.base.notices import about
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives import guide, soundness
from clfkp.formats.archives.file_records import Catalogue, Record
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common.packs import Archive, open_archive, safe_path
from clfkp.library.layout import Content, Inventory, look_member, needed_parents
from clfkp.library.replacing_files import merged, merged_parents
from clfkp.luts.listing import Listing
from clfkp.luts.source import LOOK_SUFFIX, Source, same_form


@dataclass(frozen=True)
class Member:
    data: bytes
    fingerprint: bytes = b""  # of the source and options that made it; kept as the ZIP comment


@dataclass
class Changes:
    """None removes a look or a file."""

    looks: dict[str, Member | None] = field(default_factory=dict)  # by member name
    files: dict[str, Record | None] = field(default_factory=dict)  # by path
    contents: dict[bytes | str, Content] = field(default_factory=dict)  # by content key
    parents: dict[str, Record] = field(default_factory=dict)  # by path; no reason to save
    # The CRC-32s of what this run has deflated, each with that of its deflated bytes.
    deflated: dict[int, int] = field(default_factory=dict)
    force: bool = False  # whether files may displace those of other folders

    def __bool__(self) -> bool:
        return bool(self.looks or self.files)


def member_name(name: str) -> str:
    if any("\ud800" <= character <= "\udfff" for character in name):
        raise ClfkpError(f"the name {quoted(name)} is not valid Unicode")
    return f"{safe_path(name)}{LOOK_SUFFIX}"


@dataclass(frozen=True)
class _Index:
    """A view of a library: its looks by name, and by the one form of each name."""

    path: Path

    def __call__(self, archive: Archive) -> tuple[dict[str, Source], dict[str, Source]]:
        looks = {source.title: source for source in Listing().archive(self.path)}
        return looks, {same_form(name): source for name, source in looks.items()}


def _indexed(path: Path) -> tuple[dict[str, Source], dict[str, Source]]:
    if not path.exists():
        return {}, {}
    with open_archive(path) as archive:
        return archive.view(_Index(path))


def look_names(path: Path) -> list[str]:
    """Empty if the library has not been made yet."""
    return [name for name, source in _indexed(path)[0].items() if not source.failure]


def stored_look(path: Path, name: str) -> Source | None:
    exact, by_form = _indexed(path)
    return exact.get(name) or by_form.get(same_form(name))


def catalogue_of(path: Path) -> Catalogue:
    if not path.exists():
        return Catalogue()
    with open_archive(path) as archive:
        return Catalogue.of(archive)


def sound_catalogue(path: Path) -> Catalogue:
    """For a run that will change the library, so that it is refused before any work is done."""
    if path.exists():
        with open_archive(path) as archive, about(path):
            archive.view(soundness.check_before_update)
    return catalogue_of(path)


def commit(path: Path, changes: Changes) -> dict[str, str]:
    """Make the changes. Gives the paths of files that had to be refused, each with its cause."""
    with writing(path), replacing(path, scratch=working_files(path)[0]) as scratch:
        if not path.exists():
            return _write(Inventory(), changes, scratch)
        if _is_read_only(path):
            raise ClfkpError("the library is read-only")
        with open_archive(path) as old:
            old.view(soundness.check_before_update)
            unread = set(old.members.entries)
            refused = _write(_inventory(old, unread, changes.deflated), changes, scratch)
            soundness.check_members(old, unread)
            return refused


def settle(path: Path, changes: Changes) -> None:
    """End a run that had no file to store: "unchanged" must not be said of a damaged library."""
    if not path.exists():
        return
    with open_archive(path) as archive, about(path):
        old = Catalogue.of(archive)
        parents = merged_parents(old.parents, changes.parents, changes.force)
        is_current = (
            guide.is_current(old.guide) and needed_parents(parents, old.records) == old.parents
        )
        if is_current or not old.records or _is_read_only(path):
            soundness.check_members(archive, archive.members.entries)
            return
    commit(path, changes)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """One writer's turn."""
    lock = working_files(path)[1]
    with about(path):
        lock.parent.mkdir(parents=True, exist_ok=True)
        with locked(lock):
            yield
            sync(lock.parent)


def working_files(path: Path) -> tuple[Path, Path]:
    """The scratch file and the lock. Fixed names, so that the next writer clears a killed one's."""
    real = Path(os.path.realpath(path))
    return real.with_name(f".{real.name}.partial"), real.with_name(f".{real.name}.lock")


def _is_read_only(path: Path) -> bool:
    """Replacing a file needs no leave from the file, and root may write anything."""
    return not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


def _inventory(old: Archive, unread: set[zipfile.ZipInfo], deflated: dict[int, int]) -> Inventory:
    """Each member leaves `unread` as it is checked and copied."""

    def copied(entry: zipfile.ZipInfo) -> Payload:
        def pieces() -> Iterator[bytes]:
            unread.discard(entry)
            return soundness.checked_copy(old, entry, deflated.get(entry.CRC))

        return Payload(pieces, entry.compress_type, entry.CRC, entry.file_size)

    catalogue = Catalogue.of(old)
    others = {
        name: look_member(name, copied(entry), entry.comment)
        if records.is_packed_look(name)
        else (entry, copied(entry))
        for name, entry in catalogue.others.items()
    }
    contents = {key: (copied(entry), how) for key, (entry, how) in catalogue.holders.items()}
    return Inventory(others, catalogue.records, catalogue.parents, contents)


def _write(held: Inventory, changes: Changes, scratch: Path) -> dict[str, str]:
    held.contents |= changes.contents
    held.files, refused = merged(held.files, changes.files, held.contents.keys(), changes.force)
    held.parents = merged_parents(held.parents, changes.parents, changes.force)
    spellings = {same_form(name): name for name in held.others}
    for name, member in changes.looks.items():
        name = name if name in held.others else spellings.setdefault(same_form(name), name)
        if member is None:
            held.others.pop(name, None)
        else:
            held.others[name] = look_member(name, Payload.stored(member.data), member.fingerprint)
    held.write(scratch)
    return refused
