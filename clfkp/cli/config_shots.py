"""What `ocio --shots` names: the grades of turnovers and of per-shot files, by shot."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.notices import about, notify
from clfkp.formats.amf.document import Document
from clfkp.formats.common.strays import NotATable
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.grades.shot_looks import part_of
from clfkp.formats.recognition import CDL_EXTENSIONS
from clfkp.luts import locating, reading
from clfkp.luts.source import Source
from clfkp.model import ProcessList
from clfkp.ocio.config_additions.shot_look import grade_file


@dataclass(frozen=True)
class Shots:
    grades: dict[str, ProcessList]
    # For "input" and "output": the shots under each transform that their AMFs name there.
    amf_ends: dict[str, dict[str, list[str]]]


def read_shots(addresses: Iterable[str], options: ReadOptions, avoid: Path) -> Shots:
    """All of them, or an error with every problem: a missing shot would only show in a host."""
    options = replace(options, split=True, cdl_id=None, input_space=None, output_space=None)
    options = replace(options, stages=None, for_config=True)
    for_files = replace(options, shot_name=None, shot_pattern=None, stages="looks")
    for_parts = replace(for_files, input_depth=None, layout=None, interpolation=None)
    shots: dict[str, tuple[Source, ProcessList]] = {}
    problems: list[Problem] = []
    for name, source in _named(addresses, options, avoid):
        try:
            own = for_parts if source.part and not source.links.lut else for_files
            # What an AMF has to bake goes into a config as it is, so costs nothing.
            chain = reading.parse(source, source.stored_bytes(), own, not source.links.amf)
            shots[name] = _merged(name, shots.get(name), (source, chain))
        except ClfkpError as error:
            if source.discovered and isinstance(error, NotATable):
                notify(f"skipped {error}")
            else:
                problems += error.locate(str(source)).problems
    if problems:
        raise ClfkpError(dict.fromkeys(problems))
    if options.shot_name and not any(source.part for source, _ in shots.values()):
        notify("--shot-name has no effect: these shots are named by their files")
    if bare := [name for name, (source, _) in shots.items() if source.is_ungraded]:
        if len(bare) == len(shots):
            raise ClfkpError("none of the shots has a grade; was the CDL left out of the export?")
        notify(f"shots with no grade are neutral in the config: {listed(bare, 5)}")
    amfs = {name: amf for name, (source, _) in shots.items() if (amf := source.links.amf)}
    return Shots({name: chain for name, (_, chain) in shots.items()}, _ends(amfs) if amfs else {})


def _ends(amfs: dict[str, Document]) -> dict[str, dict[str, list[str]]]:
    ends: dict[str, dict[str, list[str]]] = {"input": {}, "output": {}}
    for stage, groups in ends.items():
        for name, amf in amfs.items():
            step = amf.pipeline.of(stage)
            transform = f"{step}{' (applied)' * step.applied}" if step else "none"
            groups.setdefault(transform, []).append(name)
        if len(groups) > 1:
            kinds = [f"{transform} for {listed(names, 5)}" for transform, names in groups.items()]
            notify(f"the shots' AMFs differ in their {stage} transform: {'; '.join(kinds)}")
    return ends


def _named(
    addresses: Iterable[str], options: ReadOptions, avoid: Path
) -> Iterator[tuple[str, Source]]:
    others: list[Source] = []
    given = set(map(Path, addresses := list(addresses)))
    found = locating.expand(addresses, None, avoid, options, ungraded=True, left_out=others)
    if skipped := [str(other) for other in others if not other.file_name.startswith(".")]:
        notify(f"these are not grades, and are skipped: {listed(skipped, 5)}")
    sizes = Counter((source.path, source.member) for source in found)
    for source in found:
        if not source.part:
            yield _after_file(source.title, source.stem, options.shot_pattern), source
            continue
        is_alone = sizes[source.path, source.member] == 1 and not options.shot_name
        # Grading systems give every file in a folder the same id, or none.
        is_found = source.member is not None or source.path not in given
        file = replace(source, part=None)
        if is_alone and file.extension in CDL_EXTENSIONS and (is_found or source.part.name == "0"):
            # A part's folder ends in its file's name.
            name = _after_file(source.folder or file.stem, file.stem, options.shot_pattern)
            if name != source.part.name:
                with about(str(file)):
                    notify("the shot is named after the file, not its id", topic="shot files")
            yield name, source
        else:
            yield source.part.name, source


def _after_file(path: str, stem: str, pattern: str | None) -> str:
    if pattern is None:
        return stem
    if (name := part_of(path, pattern)) is not None:
        return name
    with about(path):
        notify("does not match --shot-pattern, so it keeps its name", topic="shot_pattern")
    return stem


def _merged(
    name: str, first: tuple[Source, ProcessList] | None, second: tuple[Source, ProcessList]
) -> tuple[Source, ProcessList]:
    """One shot from two places: the same grade twice, or a grade and none."""
    if first is None:
        return second
    if first[0].is_ungraded != second[0].is_ungraded:
        bare, graded = (first, second) if first[0].is_ungraded else (second, first)
        notify(f"{bare[0]} has no grade, and gets that of {graded[0]}")
        return graded
    if grade_file(first[1]) != grade_file(second[1]):
        raise ClfkpError(f"the shot {quoted(name)} has another grade in {first[0]}")
    return first
