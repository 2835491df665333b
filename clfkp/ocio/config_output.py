"""A config's folder or .ocioz: read as it is, and replaced so that no host sees half of it."""

import filecmp
import hashlib
import os
import re
import shutil
import time
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import (
    check_free,
    locked,
    read_file,
    remove_file,
    replacing,
    scratch_beside,
    swap_in,
    sync,
)
from clfkp.base.notices import about, notify
from clfkp.formats.common.packs import open_archive
from clfkp.ocio.config_access import CONFIG_FILE

# Old files outlive the old config by this long, for a host that has just read it. Every update
# that removes a file waits as long.
GRACE_SECONDS = 1.5
# A disk commits waiting files together. One by one, 500 shots would take seconds.
_SYNCS_AT_ONCE = 32


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Stage:
    """Files go to `store`, the config last. `close` then gives the path at which to load it."""

    store: Callable[[str, bytes], None]
    close: Callable[[], Path]


@dataclass(frozen=True)
class Output:
    path: Path

    def __post_init__(self) -> None:
        with about(self.path):
            if self.path.suffix.lower() == ".ocio":
                raise ClfkpError("name a folder or an .ocioz: a config comes with its LUTs")
            if not self.is_archive and self.path.exists() and not self.path.is_dir():
                raise ClfkpError("is a file, not a folder")

    @property
    def is_archive(self) -> bool:
        return self.path.suffix.lower() == ".ocioz"

    @property
    def config(self) -> Path:
        """What a host's OCIO variable names."""
        return self.path if self.is_archive else self.path / CONFIG_FILE

    def read(self, place: str) -> bytes | None:
        if not self.is_archive:
            return read_file(self.path / place) if os.path.isfile(self.path / place) else None
        if not self.path.exists():
            return None
        with open_archive(self.path) as archive, about(f"{self.path}:{place}"):
            return archive.read(place) if place in archive.members else None

    def holds(self, files: Mapping[str, str]) -> bool:
        """Whether files still have these digests."""
        return all(digest(self.read(place) or b"") == files[place] for place in files)

    @contextmanager
    def blaming_its_path(self) -> Iterator[None]:
        """OpenColorIO takes a $, or two %, anywhere in a LUT's path for a variable left unset."""
        paths = () if self.is_archive else (os.path.abspath(self.path), os.path.realpath(self.path))
        found = next(filter(None, map(re.compile(r"\$|%(?=.*%)").search, paths)), None)
        cause = found and (
            f"OpenColorIO takes the {found[0]} in {quoted(found.string, 200)} for a variable, so "
            "hosts will find no LUT there. Write an .ocioz, or use a path without it"
        )
        try:
            yield
        except ClfkpError as error:
            raise (ClfkpError(cause) if cause else error) from None
        if cause:
            notify(cause)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Two updates at once would each remove files that the other needs."""
        real = Path(os.path.realpath(self.config))
        with ExitStack() as stack:
            with about(self.path):
                stack.enter_context(locked(real.with_name(f".{real.name}.lock")))
            yield

    def staging(self, overwrite: bool, ours: Collection[str]) -> AbstractContextManager[Stage]:
        """The files take their places if the block succeeds. `ours` may always be replaced."""
        if self.is_archive:
            return self._archive(overwrite or CONFIG_FILE in ours)
        return self._folder(overwrite, ours)

    @contextmanager
    def _archive(self, overwrite: bool) -> Iterator[Stage]:
        spellings: dict[str, tuple[str, str]] = {}
        with replacing(self.path, overwrite) as scratch, zipfile.ZipFile(scratch, "w") as archive:

            def store(name: str, data: bytes) -> None:
                other, content = spellings.setdefault(name.lower(), (name, digest(data)))
                if content != digest(data):
                    raise ClfkpError(
                        f"in an .ocioz, OpenColorIO would take {quoted(name, 200)} for "
                        f"{quoted(other, 200)}; write a folder"
                    )
                if name not in archive.NameToInfo:
                    entry = zipfile.ZipInfo(name)
                    entry.external_attr = 0o100644 << 16
                    archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)

            def close() -> Path:
                archive.close()
                return scratch

            yield Stage(store, close)

    @contextmanager
    def _folder(self, overwrite: bool, ours: Collection[str]) -> Iterator[Stage]:
        """A new folder appears whole. In an existing one, the config goes in last."""
        check_free(self.config, overwrite or CONFIG_FILE in ours)
        real = Path(os.path.realpath(self.path))
        scratch = scratch_beside(real / "config" if real.is_dir() else real)
        names: dict[str, None] = {}

        def store(name: str, data: bytes) -> None:
            check_free(self.path / name, overwrite or name in ours)
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(data)
            names[name] = None

        with about(self.path):
            try:
                yield Stage(store, lambda: scratch / CONFIG_FILE)
                new = [name for name in names if not _are_same(scratch / name, real / name)]
                with ThreadPoolExecutor(_SYNCS_AT_ONCE) as pool:
                    list(pool.map(sync, (scratch / name for name in new)))
                if not real.exists():
                    swap_in(scratch, real)
                    return
                for name in new:
                    _put_in_place(scratch / name, real / name)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)

    def remove(self, files: Mapping[str, str]) -> list[str]:
        """Remove files of a folder, unless they have been changed; and say which went."""
        root = Path(os.path.realpath(self.path))
        present = [place for place in files if os.path.isfile(root / place)]
        if present:
            time.sleep(GRACE_SECONDS)
        removed = []
        for place in present:
            path = root / place
            with about(self.path / place):
                if not (path.resolve().is_relative_to(root) and self.holds({place: files[place]})):
                    notify("is no longer used, but stays, as it is not as clfkp wrote it")
                    continue
                remove_file(path)
            removed.append(place)
            with suppress(OSError):  # at the first folder that is not empty
                os.removedirs(path.parent)
        return removed


def _are_same(new: Path, target: Path) -> bool:
    return target.is_file() and filecmp.cmp(new, target, shallow=False)


def _put_in_place(new: Path, target: Path) -> None:
    with suppress(OSError):
        shutil.copymode(target, new)
    target.parent.mkdir(parents=True, exist_ok=True)
    swap_in(new, target)
