"""The chain of a source that has links: an AMF, a decision that refers, or a shot with a LUT."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.notices import about, collected, notify, pass_on
from clfkp.edit.joining import joined
from clfkp.formats.amf import provenance
from clfkp.formats.amf.document import Document, Reference, Step
from clfkp.formats.format_options import STAGES, ReadOptions
from clfkp.formats.grades import cdl
from clfkp.formats.grades.corrections import Corrections
from clfkp.formats.grades.media import with_media
from clfkp.formats.recognition import CDL_EXTENSIONS
from clfkp.luts.source import Source
from clfkp.model import ASC_CDL, ProcessList
from clfkp.ocio import aces

Parse = Callable[[Source, bytes, ReadOptions], ProcessList]


def decision(source: Source, data: bytes, options: ReadOptions) -> ProcessList:
    return cdl.read(data, options, _corrections(source).grade)


def _corrections(source: Source) -> Corrections:
    def files(same_name: bool) -> Iterator[tuple[str, bytes]]:
        for file in source.links.cdl_files:
            if (file.stem.casefold() == source.stem.casefold()) == same_name:
                yield str(file), file.unpacked(file.stored_bytes())

    return Corrections(files)


def as_shot(chain: ProcessList, source: Source, options: ReadOptions, parse: Parse) -> ProcessList:
    """With what its turnover says of it, beyond the grade."""
    if lut := source.links.lut:
        own = ReadOptions(options.interpolation, options.input_depth, options.layout)
        parts = [(source.title, chain), (lut.file_name, parse(lut, lut.stored_bytes(), own))]
        chain = replace(joined(parts), name=chain.name)
    return with_media(chain, source.part.media if source.part else None)


@dataclass(frozen=True)
class Amf:
    source: Source
    options: ReadOptions
    parse: Parse  # for the files that it names

    @cached_property
    def document(self) -> Document:
        if self.source.links.amf is None:
            raise self.source.failure or ClfkpError("an AMF cannot stand in place of a LUT here")
        return self.source.links.amf

    @property
    def stages(self) -> tuple[str, ...]:
        return self.options.stage_list or (("looks",) if self.source.links.is_shot else STAGES)

    @cached_property
    def _resolver(self) -> "aces.Resolver":
        return aces.Resolver(self.document.pipeline, self.options, self._file, self._correction)

    def chain(self) -> ProcessList:
        document, source = self.document, self.source
        with about(source.links.amf_address):
            self.tell((*document.deviations, *document.remarks))
            chain = self._resolver.chain(self.stages)
            if not document.pipeline.pending(self.stages):
                which = "" if self.stages == STAGES else f" among its {' and '.join(self.stages)}"
                cause = "its transforms are marked as applied to the pictures already, or absent"
                notify(
                    f"nothing is left to apply{which}, so it changes nothing: {cause}. For "
                    'pictures that lack them, set applied="false" in a copy'
                )
            elif "looks" in self.stages and any(
                step.applied for step in document.pipeline.steps if step.stage == "looks"
            ):
                notify(
                    "a look is marked as applied to the pictures already, and is left out. For "
                    'pictures that lack it, set applied="false" in a copy',
                    topic="applied looks",
                )
        chain = replace(
            chain,
            name=source.part.name if source.part else document.clip or source.stem,
            descriptions=(document.description,) * bool(document.description),
            info=provenance.info_for(document),
        )
        return with_media(chain, (source.part and source.part.media) or document.media)

    def tell(self, problems: tuple[Problem, ...]) -> None:
        """Each cause once. An exporter's habits are the same in every file of a turnover."""
        firsts = {problem.cause: problem for problem in reversed(problems)}
        for problem in sorted(firsts.values(), key=lambda problem: problem.line or 0):
            notify(problem.cause, problem.line, topic=f"AMF: {problem.cause}")
        pass_on(self.source.links.notices)

    def problems(self) -> list[Problem]:
        """For validation. An ID that resolves nowhere here may well do so elsewhere."""
        problems = list(self.document.deviations)
        self.tell(self.document.remarks)
        for step in self.document.pipeline.steps:
            for problem in self._file_problems(step):
                if step.applied:
                    notify(f"{problem.cause}; it is applied already", problem.line)
                else:
                    problems.append(problem)
        with collected():
            unresolved = [] if problems else self._resolver.problems(STAGES)
        self.tell(tuple(unresolved))
        return sorted(problems, key=lambda problem: problem.line or 0)

    def _file_problems(self, step: Step) -> Iterator[Problem]:
        checks: list[Callable[[], object]] = [partial(self._correction, step)] * bool(
            step.correction
        )
        for reference in step.all_references:
            if not (step.correction and reference in step.references):
                checks.append(partial(self._file, reference))
        for check in checks:
            try:
                check()
            except ClfkpError as error:
                yield from (
                    p if p.file else replace(p, line=p.line or step.line) for p in error.problems
                )

    def _stored(self, reference: Reference) -> tuple[Source, bytes] | None:
        if not (file := self.source.links.files.get(reference)):
            return None
        if file.failure:
            raise ClfkpError(file.failure.problems)
        reference.check_hash(stored := file.stored_bytes(), str(file))
        return file, stored

    def _file(self, reference: Reference) -> ProcessList | None:
        if not (found := self._stored(reference)):
            return None
        is_cdl = found[0].extension in CDL_EXTENSIONS
        return self.parse(*found, ReadOptions(cdl_clamp=is_cdl and self.options.cdl_clamp))

    def _correction(self, step: Step) -> ASC_CDL:
        """By its id alone: an index would be another shot's grade."""
        name = step.correction or ""
        if not (found := step.references and self._stored(step.references[0])):
            return _corrections(self.source).grade(name)
        file, stored = found
        corrections = Corrections(lambda _: [(str(file), file.unpacked(stored))], str(file))
        return corrections.grade(name)
