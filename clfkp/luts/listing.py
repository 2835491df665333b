"""What is inside a folder, a ZIP pack, a library, or one file that holds a set of looks."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, listed
from clfkp.base.notices import about, notify
from clfkp.formats.archives.file_records import IS_LOOK, IS_SET, Catalogue, Record
from clfkp.formats.common import packs
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.table import SETS, TURNOVERS, turnover_looks
from clfkp.luts.source import (
    LIBRARY_SUFFIX,
    LOOK_SUFFIX,
    LUT_EXTENSIONS,
    Source,
    clashing_form,
    is_archive,
    is_library,
)

_CDL_EXTENSIONS = (".ccc", ".cdl", ".cc")


@dataclass
class Listing:
    """One search for LUTs. What cannot be listed becomes a source that fails."""

    options: ReadOptions = field(default_factory=ReadOptions)
    avoid: str | None = None  # the output's real path, passed over where it lies in a folder
    ungraded: bool = False  # whether a turnover's shots with no grade count
    every_file: bool = False  # whether all of an archive's originals do, looks or not
    left_out: list[Source] = field(default_factory=list)  # files met that are no LUTs

    def folder(self, directory: Path, place: str = "", above: tuple[str, ...] = ()) -> list[Source]:
        above = (*above, os.path.realpath(directory))
        with about(directory):
            paths = sorted(directory.iterdir())
        found: list[Source] = []
        for path in paths:
            source = Source(path, None, place, discovered=True)
            if (real := os.path.realpath(path)) == self.avoid or real in above:
                continue
            try:
                if path.name.startswith(".") or path.name == "__MACOSX":
                    self.left_out.append(source)
                elif os.path.isdir(path):
                    found += self.folder(path, _joined(place, path.name), above)
                elif is_archive(path):
                    found += self.archive(path, _joined(place, path.stem))
                else:
                    found += self._discovered(source)
            except ClfkpError as error:
                found.append(Source(path, None, place, failure=error))
        return found

    def given(self, path: Path) -> list[Source]:
        """What a path that the user named stands for."""
        if os.path.isdir(path):
            found = self.folder(path)
        elif is_archive(path):
            found = self.archive(path)
        else:
            found = [Source(path)] if (parts := self.parts(Source(path))) is None else parts
        return found

    def archive(self, path: Path, place: str = "") -> list[Source]:
        return list(self._members(Source(path, None, place), _Tally()))

    def _members(self, outer: Source, tally: "_Tally") -> Iterator[Source]:
        with packs.open_archive(outer.path, outer.nesting) as archive, about(outer.path):
            tally.add(directory := archive.members)
            catalogue = (
                Catalogue.of(archive)
                if is_library(outer.nesting[-1] if outer.nesting else outer.path)
                else None
            )
        if catalogue:
            yield from self._library(outer, catalogue)
            return
        for name in sorted(directory):
            source = _member(outer, name)
            if is_hidden(name):
                self.left_out.append(source)
            elif PurePosixPath(name).suffix.lower() in (".zip", LIBRARY_SUFFIX):
                yield from self._nested(source, tally)
            else:
                yield from self._discovered(source)

    def _library(self, outer: Source, catalogue: Catalogue) -> Iterator[Source]:
        """Compressed looks, then those among the archived originals."""
        packed = []
        for name in sorted(catalogue.others):
            source = _member(outer, name)
            if cause := catalogue.damaged.get(name):
                yield replace(source, failure=ClfkpError(cause).locate(str(source)))
            elif name.endswith(LOOK_SUFFIX) and not name.startswith("__MACOSX/"):
                packed.append(source)
        files = [
            replace(_member(outer, path), record=record)
            for path, record in sorted(catalogue.records.items())
        ]
        looks = [s for s in files if s.record and _is_look(s.record)]
        uses = Counter(clashing_form(source.title) for source in looks)
        for source in packed:  # an original is the master, so it gets the plain name
            yield replace(source, keeps_extension=clashing_form(source.title) in uses)
        for source in files:
            assert source.record is not None
            if self.every_file:
                yield source
            elif source.record.is_file and (
                source.record.flags & IS_SET or is_turnover(source, self.options)
            ):
                yield from self._discovered(source)
            elif not _is_look(source.record):
                self.left_out.append(source)
            else:
                yield replace(source, keeps_extension=uses[clashing_form(source.title)] > 1)

    def _nested(self, source: Source, tally: "_Tally") -> list[Source]:
        nesting = (*source.nesting, source.member or "")
        inner = Source(source.path, None, _joined(source.folder, source.stem), nesting=nesting)
        try:
            return list(self._members(inner, tally))
        except ClfkpError as error:
            tally.check()  # past a limit, the whole pack is refused
            return [replace(source, failure=error.locate(str(source)))]

    def _discovered(self, source: Source) -> list[Source]:
        """A turnover in a folder is paperwork, unless the options ask for its shots."""
        is_wanted = self.options.split and source.extension in TURNOVERS
        if not (is_wanted or source.extension in LUT_EXTENSIONS):
            self.left_out.append(source)
            return []
        try:
            parts = self.parts(source, _joined(source.folder, source.stem))
        except ClfkpError as error:
            return [replace(source, failure=error)] if is_wanted else [source]
        return [source] if parts is None else parts

    def parts(self, source: Source, place: str = "") -> list[Source] | None:
        """The looks of a file that holds a set; None for a single LUT."""
        with about(str(source)):
            if (parts := self._split(source)) is None:
                return None
            if bare := [part.name for part in parts if part.is_ungraded]:
                shots = "1 shot has" if len(bare) == 1 else f"{len(bare):,} shots have"
                notify(f"{shots} no grade: {listed(bare, 1000)}")
        return [
            replace(
                source, folder=place, discovered=True, part=part, failure=_failure(part, source)
            )
            for part in parts
            if self.ungraded or not part.is_ungraded
        ]

    def _split(self, source: Source) -> list[Part] | None:
        extension = source.extension
        if is_turnover(source, self.options):
            shots = TURNOVERS[extension](source.unpacked(source.stored_bytes()))
            # A correction has only its id, whatever names the shots of an EDL beside it.
            options = (
                replace(self.options, shot_name=None)
                if extension in _CDL_EXTENSIONS
                else self.options
            )
            return list(turnover_looks(shots, options, partial(_neighbours, source)))
        if extension in SETS:
            return SETS[extension](source.unpacked(source.stored_bytes()), self.options)
        return None


@dataclass
class _Tally:
    """Archives inside an archive count towards its limits."""

    members: int = 0
    size: int = 0

    def add(self, directory: packs.Directory) -> None:
        self.members += len(directory.entries)
        self.size += sum(entry.file_size for entry in directory.entries)
        self.check()

    def check(self) -> None:
        limits.ARCHIVE_MEMBERS.check(self.members)
        limits.ARCHIVE_BYTES.check(self.size)


def tell_of_left_out(left_out: list[Source], most: int | None = None) -> None:
    """Name the files that are no looks; by default all of them."""
    for verb, is_archived in (("archive", False), ("restore", True)):
        if names := [str(source) for source in left_out if bool(source.record) == is_archived]:
            notify(
                f"left out, as no LUTs that clfkp reads: {listed(names, most or len(names))}; "
                f"`clfkp {verb}` takes every file"
            )


def is_turnover(source: Source, options: ReadOptions) -> bool:
    """A .ccc or .cdl is one only if it is to be split."""
    return source.extension in TURNOVERS and (
        options.split or source.extension not in LUT_EXTENSIONS
    )


def _member(outer: Source, name: str) -> Source:
    place = "/" * name.startswith("/") + _joined(outer.folder, *name.split("/")[:-1])
    return replace(outer, member=name, folder=place, discovered=True)


def _is_look(record: Record) -> bool:
    return bool(record.flags & (IS_LOOK | IS_SET)) and not is_hidden(record.path)


def _joined(*names: str) -> str:
    return "/".join(filter(None, names))


def is_hidden(member: str) -> bool:
    """The Finder's shadows of real files are too."""
    return any(part == "__MACOSX" or re.match(r"\.[^.]", part) for part in member.split("/"))


def _failure(part: Part, whole: Source) -> ClfkpError | None:
    return ClfkpError(part.problems).locate(str(whole)) if part.problems else None


def _neighbours(source: Source, same_name: bool) -> Iterator[tuple[str, bytes]]:
    """The CDL files beside a source that have its name, or those that do not."""
    if source.member is None:
        beside = [Source(path) for path in sorted(source.path.parent.iterdir()) if path.is_file()]
    else:
        with packs.open_archive(source.path, source.nesting) as archive:
            records = Catalogue.of(archive).records
        folder = PurePosixPath(source.member).parent
        names = sorted(records if source.record else archive.members)
        beside = [
            replace(source, member=name, record=records.get(name))
            for name in names
            if PurePosixPath(name).parent == folder
        ]
    for other in beside:
        is_cdl = other.extension in _CDL_EXTENSIONS and not is_hidden(other.file_name)
        if is_cdl and (other.stem.casefold() == source.stem.casefold()) == same_name:
            yield str(other), other.unpacked(other.stored_bytes())
