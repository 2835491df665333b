"""Giving a source the files that it names: an AMF's transforms, a shot's AMF or its LUT."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.notices import about, collected, notify
from clfkp.formats.amf import amf_reader
from clfkp.formats.amf.document import Document, Reference, bare_uuid
from clfkp.formats.common.parts import AmfLink, Part
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.recognition import CDL_EXTENSIONS
from clfkp.formats.table import AMF_SUFFIX
from clfkp.luts.linked.surroundings import Index, Place, Surroundings, only
from clfkp.luts.source import Links, Source, clashing_form


class Linker:
    """For one listing, during which it reads each folder and AMF once."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._around = Surroundings(options.transforms)
        self._amfs: dict[str, Source] = {}
        self._amfs_by_uuid: dict[Place, Index] = {}
        self._named: set[tuple[object, ...]] = set()

    def is_piece(self, source: Source) -> bool:
        """Whether it is a piece of another look, rather than one of its own."""
        return bool(self._named) and _identity(source) in self._named

    def cdl_files(self, source: Source, same_name: bool) -> Iterator[tuple[str, bytes]]:
        for other in self._cdl_sources(source):
            if (other.stem.casefold() == source.stem.casefold()) == same_name:
                yield str(other), other.unpacked(other.stored_bytes())

    def _cdl_sources(self, source: Source) -> tuple[Source, ...]:
        return tuple(f for f in self._around.beside(source).files if f.extension in CDL_EXTENSIONS)

    def decisions(self, source: Source) -> Source:
        """A CDL file that is read as one look."""
        with suppress(ClfkpError):  # reading it will say what is wrong
            head = source.head(None).replace(b"\0", b"").lower()
            if b"colorcorrectionref" in head or b"asc_cc_xml" in head:
                return replace(source, links=Links(cdl_files=self._cdl_sources(source)))
        return source

    def amf(self, source: Source) -> Source:
        if (known := self._amfs.get(name := str(source))) is None:
            try:
                with about(name), collected() as notices:
                    document = amf_reader.read(source.unpacked(source.stored_bytes()))
                    links = self._links_of(document, source)
                known = replace(source, links=replace(links, notices=tuple(notices)))
            except ClfkpError as error:
                known = replace(source, failure=error)
            self._amfs[name] = known
        return replace(source, links=known.links, failure=known.failure)

    def _links_of(self, document: Document, source: Source) -> Links:
        steps, files = document.pipeline.steps, {}
        for reference in (reference for step in steps for reference in step.all_references):
            try:
                if file := self._file(reference, source):
                    files[reference] = self._noted(file)
            except ClfkpError as error:  # it matters only if that step is run
                files[reference] = Source(source.path, failure=error.locate(line=reference.line))
        needs_any = any(step.correction and not step.references for step in steps)
        cdl_files = tuple(map(self._noted, self._cdl_sources(source))) if needs_any else ()
        return Links(document, str(source), files, cdl_files)

    def _file(self, reference: Reference, source: Source) -> Source | None:
        around, text = self._around, reference.text
        if reference.kind == "transformId":
            found = around.transforms.with_id(text)
            return only(found, text) if found else None
        if reference.kind == "file":
            if file := around.file(source, text):
                return file
            remote = ", and nothing is fetched" if "://" in text else ""
            raise ClfkpError(f"the file {quoted(text, 200)} is not {around.where}{remote}")
        if found := around.first(source, lambda place: place.with_id(text)):
            return only(found, text)
        raise ClfkpError(f"no CLF {around.where} has the id {quoted(text)}")

    def shots(self, shots: list[Source]) -> list[Source]:
        """The shots of one list."""
        linked = [self._shot(shot, shot.part) if shot.part else shot for shot in shots]
        unused = {s.part.lut: s for s in linked if s.part and s.part.lut and not s.links.lut}
        is_asked = self._options.shot_luts
        if names := [quoted(name) for name, s in unused.items() if not (is_asked and s.failure)]:
            why = "an AMF has all of a shot's looks" if is_asked else "--shot-luts applies them"
            notify(f"the LUTs that the list names are left out: {listed(names)}; {why}")
        return linked

    def _shot(self, shot: Source, part: Part) -> Source:
        whole = replace(shot, part=None)
        try:
            if part.amfs and not shot.failure:
                return self._with_amf(shot, part, whole)
            if part.lut and self._options.shot_luts and not shot.failure:
                links = Links(lut=self._lut(part.lut, whole))
                return replace(shot, part=replace(part, is_ungraded=False), links=links)
        except ClfkpError as error:
            failure = error.locate(str(whole), part.line)
            return replace(shot, part=replace(part, is_ungraded=False), failure=failure)
        if part.lut:
            with suppress(ClfkpError), collected():
                self._lut(part.lut, whole)  # so that it does not pass for a shot
        return shot

    def _lut(self, name: str, turnover: Source) -> Source:
        if file := self._around.file(turnover, name):
            return self._noted(file)
        stem = clashing_form(name.replace("\\", "/").rpartition("/")[2])
        if found := self._around.first(turnover, lambda place: place.luts_by_stem.get(stem)):
            return self._noted(only(found, name))
        raise ClfkpError(f"the LUT {quoted(name, 200)} is not {self._around.where}")

    def _with_amf(self, shot: Source, part: Part, turnover: Source) -> Source:
        amfs = []
        for link in part.amfs:
            try:
                amfs.append(self._noted(self._amf_of(link, turnover)))
            except ClfkpError as error:
                raise error.locate(line=link.line) from None
        first = amfs[0]
        for other, link in zip(amfs, part.amfs, strict=True):
            if self._content(other) != self._content(first):
                cause = f"the shot {quoted(part.name)} has different AMFs, {first} and {other}"
                raise ClfkpError(f"{cause}; --shot-name may tell them apart", link.line)
        part = replace(part, extension=AMF_SUFFIX, data=first.stored_bytes())
        return replace(shot, part=part, links=replace(first.links, is_shot=True))

    def _content(self, amf: Source) -> object:
        stages = self._options.stage_list or ("looks",)
        return amf.links.amf and amf.links.amf.pipeline.pending(stages)

    def _amf_of(self, link: AmfLink, turnover: Source) -> Source:
        """The UUID wins over the name."""
        around, wanted, named = self._around, bare_uuid(link.uuid), None
        for name in (link.name, link.name + AMF_SUFFIX) if link.name else ():
            if (file := around.file(turnover, name)) and file.extension in (AMF_SUFFIX, ".xml"):
                named = self.amf(file)
                break
        if wanted.strip("0-") and not (named and _uuid_of(named) == wanted):
            if found := around.first(turnover, lambda place: self._by_uuid(place).get(wanted)):
                if named:
                    notify(f"AMF_UUID is that of {found[0]}, which wins over {named}", link.line)
                return self.amf(only(found, link.uuid))
            if not named or _uuid_of(named):
                other = f"; {named} has another" if named else ""
                raise ClfkpError(f"no AMF {around.where} has the UUID {quoted(link.uuid)}{other}")
            if not named.failure:
                notify(f"{named} has no UUID, so is taken by its name", link.line, topic="UUID")
        if not named:
            raise ClfkpError(f"the AMF {quoted(link.name or link.uuid, 200)} is not {around.where}")
        if failure := self._noted(named).failure:
            cause = f"the AMF {quoted(link.name, 200)} cannot be read"
            raise ClfkpError([Problem(cause), *failure.problems])
        return named

    def _by_uuid(self, place: Place) -> Index:
        if place not in self._amfs_by_uuid:
            self._amfs_by_uuid[place] = place.index(
                lambda file: [_uuid_of(self.amf(file))] if file.extension == AMF_SUFFIX else []
            )
        return self._amfs_by_uuid[place]

    def _noted(self, file: Source) -> Source:
        self._named.add(_identity(file))
        return file


def _uuid_of(source: Source) -> str:
    return bare_uuid(source.links.amf.uuid) if source.links.amf else ""


def _identity(file: Source) -> tuple[object, ...]:
    return os.path.abspath(file.path), file.nesting, file.member
