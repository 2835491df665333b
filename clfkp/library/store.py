"""Changing a library's ZIP file so that no stored look can be lost.

Under a lock, the whole archive is copied with the changes to a scratch file, which then replaces
it. Looks are small, so that is cheap, and the file on disk is a complete ZIP at every moment.
"""

import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import replacing
from clfkp.base.notices import about
from clfkp.formats.common.packs import open_archive, safe_path
from clfkp.luts.listing import Listing
from clfkp.luts.sources import LOOK_SUFFIX


@dataclass(frozen=True)
class Member:
    data: bytes
    fingerprint: bytes = b""  # of the source and options that made it; kept as the ZIP comment


def member_name(name: str) -> str:
    if any("\ud800" <= character <= "\udfff" for character in name):
        raise ClfkpError(f"the name {quoted(name)} is not valid Unicode")
    return f"{safe_path(name)}{LOOK_SUFFIX}"


def look_names(path: Path) -> list[str]:
    """Empty if the library has not been made yet."""
    found = Listing().archive(path) if path.exists() else []
    return [(source.member or "").removesuffix(LOOK_SUFFIX) for source in found]


def commit(path: Path, changes: Mapping[str, Member | None]) -> None:
    """Store members, and remove those that map to None."""
    real = Path(os.path.realpath(path))
    # One fixed name, so that what a killed writer left is overwritten by the next.
    scratch = real.with_name(f".{real.name}.partial")
    with about(path), _locked(real):
        with (
            replacing(real, scratch=scratch),
            open_archive(path) if real.exists() else nullcontext() as old,
        ):
            kept = old.members.keys() - changes.keys() if old else set()
            names = sorted(kept | {name for name, member in changes.items() if member})
            limits.ARCHIVE_MEMBERS.check(len(names))
            with zipfile.ZipFile(scratch, "w") as new:
                for name in names:
                    if (member := changes.get(name)) is None:
                        assert old is not None
                        # A damaged member is carried over as it is: its own checksum still tells.
                        member = Member(
                            b"".join(old.raw_pieces(old.members[name])), old.members[name].comment
                        )
                    entry = zipfile.ZipInfo(name)
                    entry.comment, entry.external_attr = member.fingerprint, 0o100644 << 16
                    entry.create_system = 3
                    new.writestr(entry, member.data)
        _sync_folder(real.parent)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    from filelock import FileLock  # late: it would add 20 ms to commands that only read

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = path.with_name(f".{path.name}.lock")
    with FileLock(lock, mode=0o666):  # colleagues must be able to wait on it
        try:
            yield
        finally:
            # Safe while it is held: a waiter that then gets the removed file starts again.
            with suppress(OSError):
                lock.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the replacement outlast a power cut, on systems that can."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
