"""A turnover's shots as a set of looks: each named, once, with its references followed."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.notices import about, collected, notify
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.grades import cdl
from clfkp.formats.grades.shots import Shot

# The CDL files beside a turnover, as names and bytes: first those of its own name, then the rest.
Neighbours = Callable[[bool], Iterable[tuple[str, bytes]]]


def looks(shots: list[Shot], options: ReadOptions, neighbours: Neighbours) -> list[Part]:
    _follow_references(shots, neighbours)
    named: dict[str, list[Shot]] = {}
    for name, shot in _names(shots, options):
        named.setdefault(name, []).append(shot)
        if shot.remark:
            notify(shot.remark.format(quoted(name)), shot.grade_line)
    return [_look(name, uses) for name, uses in named.items()]


def _follow_references(shots: list[Shot], neighbours: Neighbours) -> None:
    @cache
    def corrections(same_name: bool) -> dict[str, list[tuple[str, Shot]]]:
        by_id: dict[str, list[tuple[str, Shot]]] = {}
        for file, data in neighbours(same_name):
            try:
                with about(file), collected():
                    found = cdl.shots(data)
            except ClfkpError:
                if same_name:
                    raise
                continue  # an unrelated file; an id that stays missing is still an error
            for other in found:
                for name in other.labels.get("clip", []) if not other.reference else []:
                    by_id.setdefault(name, []).append((file, other))
        return by_id

    for shot in shots:
        if shot.reference:
            found = corrections(True).get(shot.reference)
            if not found and (found := corrections(False).get(shot.reference)):
                notify(f"corrections are taken from {found[0][0]}", topic="corrections")
            try:
                _take_correction(shot, found or [])
            except ClfkpError as error:
                shot.problems += error.locate(line=shot.grade_line or shot.line).problems


def _take_correction(shot: Shot, found: list[tuple[str, Shot]]) -> None:
    name = quoted(shot.reference or "")
    if not found and not {"slope", "saturation"} <= shot.values.keys():
        raise ClfkpError(f"no .ccc, .cdl or .cc beside this file has the correction {name}")
    for file, other in found:
        if other.problems:
            cause = other.problems[0].cause
            raise ClfkpError(f"the correction {name} at {file}:{other.line} is bad: {cause}")
        if other.grade != found[0][1].grade:
            places = f"{found[0][0]}:{found[0][1].line} and {file}:{other.line}"
            raise ClfkpError(f"the correction {name} differs between {places}")
        if shot.values and other.grade != shot.grade:
            raise ClfkpError(f"the numbers here differ from {name} at {file}:{other.line}")
    shot.values = found[0][1].values if found else shot.values


def _names(shots: list[Shot], options: ReadOptions) -> Iterator[tuple[str, Shot]]:
    field = " ".join((options.shot_name or "clip").casefold().replace("_", " ").split())
    known = {name for shot in shots for name in shot.labels}
    if options.shot_name and shots and field not in known:
        choices = listed(sorted(known), 40)
        raise ClfkpError(f"no shot has a {quoted(field)} to be named by; there is {choices}")
    pattern = re.compile(options.shot_pattern) if options.shot_pattern else None
    fallen_back = []
    for shot in shots:
        texts = shot.labels.get(field) or ([] if options.shot_name else shot.labels["event"])
        names = list(dict.fromkeys(filter(None, (part_of(text, pattern) for text in texts))))
        if len(names) > 1 and shot.is_graded:
            cause = f"the shot could be {listed([*map(quoted, names)], 5)}; see --shot-pattern"
            shot.problems.append(Problem(cause, shot.line))
        if not names:
            if shot.is_handle and not shot.is_graded:
                continue
            names = shot.labels.get("clip") or shot.labels["event"]
            fallen_back.append(names[0])
        yield names[0], shot
    if fallen_back:
        lack = f"{field} that matches the pattern" if pattern else field
        notify(f"these have no {lack}, so keep their clip name or number: {listed(fallen_back)}")


def part_of(text: str, pattern: re.Pattern[str] | str | None) -> str | None:
    """What a shot pattern keeps of a name: its first group, or else its whole match."""
    if pattern is None:
        return text
    match = re.search(pattern, text)
    return next(filter(None, match.groups()), match[0]) if match else None


def _look(name: str, uses: list[Shot]) -> Part:
    graded = [shot for shot in uses if shot.is_graded]
    problems = [problem for shot in graded for problem in shot.problems]
    first = (graded or uses)[0]
    if not problems:
        grade, line = first.grade, first.grade_line or first.line
        problems = [
            Problem(
                f"the shot {quoted(name)} has different grades on lines {line} and "
                f"{shot.grade_line} (events on lines {first.line} and {shot.line}); "
                "--shot-name may tell them apart",
                shot.grade_line,
            )
            for shot in graded
            if shot.values != first.values and shot.grade != grade
        ]
    if problems:
        return Part(name, ".cc", b"", problems=tuple(problems))
    if graded and (bare := [s for s in uses if not s.is_graded and not s.is_handle]):
        notify(f"{quoted(name)} has no grade here, and gets that of line {line}", bare[0].line)
    return Part(name, ".cc", cdl.document(name, grade, first.notes), is_ungraded=not graded)
