"""Where one LUT is, and what it is called."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import about
from clfkp.formats.archives import originals
from clfkp.formats.archives.file_records import LOOK_SUFFIX, Record
from clfkp.formats.common import packs
from clfkp.formats.common.packs import LIBRARY_SUFFIX
from clfkp.formats.common.parts import Part
from clfkp.formats.table import OCIO_EXTENSIONS, READERS

if TYPE_CHECKING:
    from clfkp.formats.amf.document import Document, Reference

LUT_EXTENSIONS = (*READERS, *OCIO_EXTENSIONS)

_NOT_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^\.|[. ]$')
_LONGEST_NAME = 200  # bytes, which leaves room for extensions


@dataclass(frozen=True)
class Links:
    """The other files that a look is made of. One that was not found is a source that fails."""

    amf: "Document | None" = None
    amf_address: str = ""
    files: Mapping["Reference", "Source"] = field(default_factory=dict)
    cdl_files: tuple["Source", ...] = ()  # where a correction may be that is named only by its id
    lut: "Source | None" = None  # that follows a shot's grade
    is_shot: bool = False  # an AMF that a list names, and whose looks are meant
    notices: tuple[Problem, ...] = ()  # on how the files were found

    def digest(self) -> bytes:
        """It changes when one of the files does, and is empty if there are none."""
        files = (*self.files.values(), *self.cdl_files, *filter(None, [self.lut]))
        return b"".join(
            hashlib.sha256(file.head(None)).digest() for file in files if not file.failure
        )

    def __getstate__(self) -> dict[str, object]:
        """A worker may share no disk with its caller, so the files' bytes travel with these."""
        return vars(self) | {
            "files": {reference: file.loaded() for reference, file in self.files.items()},
            "cdl_files": tuple(file.loaded() for file in self.cdl_files),
            "lut": self.lut and self.lut.loaded(),
        }


@dataclass(frozen=True)
class Source:
    """One LUT: a file or a member of an archive, or one part of either."""

    path: Path
    member: str | None = None
    folder: str = ""  # where it belongs in a mirrored tree
    discovered: bool = False  # found in a folder, pack or set, rather than named
    failure: ClfkpError | None = None  # why it could not be listed
    nesting: tuple[str, ...] = ()  # the archives inside `path` that lead to the member
    part: Part | None = None
    record: Record | None = None  # of an archived original, whose path is `member`
    keeps_extension: bool = False  # in its name, to tell it from another of an archive
    read_as: str | None = None  # the extension that its content asks for
    links: Links = field(default=Links(), compare=False, repr=False)
    carried: bytes | None = field(default=None, compare=False, repr=False)  # see `loaded`

    def __str__(self) -> str:
        names = [os.fspath(self.path)]
        if self.member is not None:
            is_short = self.is_in_library and not self.keeps_extension
            member = self.member.removesuffix(LOOK_SUFFIX) if is_short else self.member
            names.append("/".join([*self.nesting, member]))
        return ":".join([*names, self.part.name] if self.part else names)

    @property
    def is_in_library(self) -> bool:
        return self.member is not None and is_library(
            self.nesting[-1] if self.nesting else self.path
        )

    @property
    def is_ungraded(self) -> bool:
        return self.part is not None and self.part.is_ungraded

    @property
    def file_name(self) -> str:
        if self.part:
            return _as_file_name(self.part.name) + self.part.extension
        return self.path.name if self.member is None else PurePosixPath(self.member).name

    @property
    def is_gzipped(self) -> bool:
        return self.file_name.lower().endswith(".gz")

    @property
    def _unpacked(self) -> PurePosixPath:
        return PurePosixPath(self.file_name[:-3] if self.is_gzipped else self.file_name)

    @property
    def extension(self) -> str:
        return self.read_as if self.read_as and not self.part else self._unpacked.suffix.lower()

    @property
    def stem(self) -> str:
        return self._unpacked.stem

    def _placed(self, name: str) -> str:
        return f"{self.folder}/{name}" if self.folder else name

    @property
    def title(self) -> str:
        """Its name in a set, as its maker wrote it."""
        return self._placed(self.part.name if self.part else self._name(False))

    def _name(self, keep_extension: bool) -> str:
        if self.part:
            return self.stem
        if self.keeps_extension:
            return self.file_name
        return self._unpacked.name if keep_extension else self.stem

    def look_name(self, keep_extension: bool = False) -> str:
        """Its place in a mirrored tree."""
        with about(str(self)):
            return str(packs.safe_path(self._placed(self._name(keep_extension))))

    def stored_bytes(self) -> bytes:
        if self.failure:
            raise self.failure
        if self.part:
            return self.part.data
        if self.carried is not None:
            return self.carried
        if self.member is None:
            return read_file(self.path)
        with packs.open_archive(self.path, self.nesting) as archive, about(str(self)):
            if self.record:
                return originals.read(archive, self.record)
            if self.member not in archive.members:
                raise ClfkpError("the archive no longer holds this member")
            return archive.read(self.member)

    def head(self, size: int | None) -> bytes:
        """The start of its content. Nothing for a pipe, which can be read only once."""
        try:
            if self.member is None and not os.path.isfile(self.path):
                return b""
            if self.member is not None or self.is_gzipped or size is None:
                return self.unpacked(self.stored_bytes())[:size]
            with open(self.path, "rb") as stream:
                return stream.read(size)
        except (ClfkpError, OSError):
            return b""  # reading it will say what is wrong

    def loaded(self) -> "Source":
        """The same, with no more need of the disk."""
        try:
            return replace(self, carried=self.stored_bytes())
        except ClfkpError as error:
            return replace(self, failure=error)

    def unpacked(self, stored: bytes) -> bytes:
        return packs.gunzip(stored) if self.is_gzipped else stored


def _as_file_name(name: str) -> str:
    safe = _NOT_IN_A_FILE_NAME.sub("_", name) or "_"
    if len(spelt := safe.encode(errors="replace")) <= _LONGEST_NAME:
        return safe
    start = spelt[: _LONGEST_NAME - 9].decode(errors="ignore")
    return f"{start}-{hashlib.sha256(spelt).hexdigest()[:8]}"


def same_form(name: str) -> str:
    """macOS spells accents one way and most systems the other, but they are one name."""
    return unicodedata.normalize("NFC", name)


def clashing_form(name: str) -> str:
    """Equal for names that some file system cannot tell apart."""
    return same_form(name).casefold()


def is_hidden(member: str) -> bool:
    """The Finder's shadows of real files are too."""
    return any(part == "__MACOSX" or re.match(r"\.[^.]", part) for part in member.split("/"))


def is_library(path: PathLike) -> bool:
    return Path(path).suffix.lower() == LIBRARY_SUFFIX


def is_archive(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".zip", LIBRARY_SUFFIX) and not os.path.isdir(path)
