"""What is inside a folder, a ZIP pack, a library, or one file that holds a set of looks."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, listed
from clfkp.base.notices import about, collected, notify, pass_on
from clfkp.formats.archives import soundness
from clfkp.formats.archives.file_records import IS_LOOK, IS_SET, Catalogue, Record, is_packed_look
from clfkp.formats.common import packs
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.grades.shots import EDL_FIELDS, Shot, field_name, unknown_field
from clfkp.formats.recognition import CDL_EXTENSIONS, HEAD, true_extension
from clfkp.formats.table import AMF_SUFFIX, SETS, TURNOVERS, turnover_looks
from clfkp.luts import linked
from clfkp.luts.source import (
    LIBRARY_SUFFIX,
    LUT_EXTENSIONS,
    Source,
    clashing_form,
    is_archive,
    is_hidden,
    is_library,
)

# What any other file is can wait until it is read: it is one LUT, whatever its format.
_OFTEN_MISNAMED = (".xml", *CDL_EXTENSIONS, *TURNOVERS, AMF_SUFFIX)
_PAPERWORK = ("", ".txt")  # unless it is named, or turns out to be a turnover


@dataclass
class Listing:
    """One search for LUTs. What cannot be listed becomes a source that fails."""

    options: ReadOptions = field(default_factory=ReadOptions)
    avoid: str | None = None  # the output's real path, passed over where it lies in a folder
    ungraded: bool = False  # whether a turnover's shots with no grade count
    every_file: bool = False  # whether all of an archive's originals do, looks or not
    left_out: list[Source] = field(default_factory=list)  # files met that are no LUTs
    _unknown_field: ClfkpError | None = None
    _has_met_field: bool = False
    _links: "linked.Linker | None" = None

    @property
    def _linker(self) -> "linked.Linker":
        self._links = self._links or linked.Linker(self.options)
        return self._links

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
            source = recognised(Source(path))
            found = [self.with_links(source)] if (parts := self.parts(source)) is None else parts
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
            yield from _as_a_whole(outer) if self.every_file else ()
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
            elif is_packed_look(name):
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
                source.record.flags & IS_SET
                or is_turnover(source, self.options)
                or (self.options.split and source.extension == AMF_SUFFIX)
            ):
                yield from self._discovered(source)
            elif not _is_look(source.record):
                self.left_out.append(source)
            else:
                is_twice = uses[clashing_form(source.title)] > 1
                yield self.with_links(replace(source, keeps_extension=is_twice))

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
        with collected() as notices:
            if source.extension in _OFTEN_MISNAMED and not source.record:
                source = recognised(source)
            elif source.extension in _PAPERWORK and self.options.split and not source.record:
                known = recognised(source)
                source = known if is_turnover(known, self.options) else source
        is_wanted = self.options.split and source.extension in TURNOVERS
        if not (is_wanted or source.extension in (*LUT_EXTENSIONS, AMF_SUFFIX)):
            self.left_out.append(source)
            return []
        pass_on(notices)
        try:
            parts = self.parts(source, _joined(source.folder, source.stem))
        except ClfkpError as error:
            return [replace(source, failure=error)] if is_wanted else [source]
        return [self.with_links(source)] if parts is None else parts

    def with_links(self, source: Source) -> Source:
        """One look, with the files that it names."""
        if source.extension == AMF_SUFFIX:
            return self._named_by_clip(self._linker.amf(source))
        return self._linker.decisions(source) if source.extension in CDL_EXTENSIONS else source

    def _named_by_clip(self, source: Source) -> Source:
        """An AMF goes by its file's name, unless its shot's is asked for."""
        if not (self.options.shot_name and (amf := source.links.amf)):
            return source
        shot = Shot(1, {"clip": [amf.clip], "mediaref": [amf.media], "event": [source.stem]})
        shot.labels = {name: texts for name, texts in shot.labels.items() if any(texts)}
        with about(str(source)):
            [named] = self._looks([shot], source, is_list=False)
        return replace(source, part=Part(named.name, AMF_SUFFIX, source.head(None)))

    def parts(self, source: Source, place: str = "") -> list[Source] | None:
        """The looks of a file that holds a set; None for a single LUT."""
        with about(str(source)):
            if (parts := self._split(source)) is None:
                return None
            whole = replace(source, folder=place, discovered=True)
            looks = [replace(whole, part=part, failure=_failure(part, source)) for part in parts]
            looks = self._linker.shots(looks)
            if bare := [look.part.name for look in looks if look.part and look.is_ungraded]:
                shots = "1 shot has" if len(bare) == 1 else f"{len(bare):,} shots have"
                notify(f"{shots} no grade: {listed(bare, 1000)}")
        return [look for look in looks if self.ungraded or not look.is_ungraded]

    def _split(self, source: Source) -> list[Part] | None:
        extension = source.extension
        if is_turnover(source, self.options):
            shots = TURNOVERS[extension](source.unpacked(source.stored_bytes()))
            return self._looks(shots, source, is_list=extension not in CDL_EXTENSIONS)
        if extension in SETS:
            return SETS[extension](source.unpacked(source.stored_bytes()), self.options)
        return None

    def _looks(self, shots: list[Shot], source: Source, is_list: bool) -> list[Part]:
        """Grades that came with a list need not have the field that names its shots."""
        options = self.options
        if error := unknown_field(shots, options.shot_name):
            if is_list:
                raise error
            if field_name(options.shot_name or "") in EDL_FIELDS:
                notify(f"--shot-name {options.shot_name} has no effect here", topic="shot_name")
            else:
                self._unknown_field = self._unknown_field or error.locate(str(source))
            options = replace(options, shot_name=None)
        elif options.shot_name:
            self._has_met_field = True
        return list(turnover_looks(shots, options, partial(self._linker.cdl_files, source)))

    def check_field(self) -> None:
        if self._unknown_field and not self._has_met_field:
            raise self._unknown_field

    def finished(self, found: list[Source]) -> list[Source]:
        """Once all is listed: without the files that are only pieces of other looks."""
        self.check_field()
        if self.every_file or not self._links:
            return found
        pieces = {s: None for s in found if s.discovered and self._linker.is_piece(s)}
        if names := list(dict.fromkeys(str(replace(piece, part=None)) for piece in pieces)):
            notify(f"named by other files, so not taken as looks of their own: {listed(names, 5)}")
        return [source for source in found if source not in pieces] if pieces else found


def recognised(source: Source) -> Source:
    """With the format that its content shows."""
    with about(str(source)):
        extension = true_extension(source.head(HEAD), source.extension)
    return source if extension == source.extension else replace(source, read_as=extension)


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


def _as_a_whole(library: Source) -> Iterator[Source]:
    """A source that fails, if the library is damaged where no look or file would show it."""
    try:
        with packs.open_archive(library.path, library.nesting) as archive:
            soundness.check_all_but_contents(archive)
    except ClfkpError as error:
        name = ":".join([os.fspath(library.path), *library.nesting])
        yield replace(library, failure=error.locate(name))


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


def _failure(part: Part, whole: Source) -> ClfkpError | None:
    return ClfkpError(part.problems).locate(str(whole)) if part.problems else None
