"""A turnover's shots as a set of looks: each named, once, with its references followed."""

import re
from collections.abc import Iterator
from dataclasses import replace

from clfkp.base.errors import ClfkpError, Problem, listed, quoted
from clfkp.base.notices import notify
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.grades import cdl_writer
from clfkp.formats.grades.corrections import CdlFiles, Corrections
from clfkp.formats.grades.media import as_uri, clip_in
from clfkp.formats.grades.shots import AMF_FIELDS, Shot, field_name


def looks(shots: list[Shot], options: ReadOptions, cdl_files: CdlFiles) -> list[Part]:
    names = list(_names(shots, options))
    corrections = Corrections(cdl_files)
    named: dict[str, list[Shot]] = {}
    for name, shot in names:
        try:
            if shot.amf:
                _prefer_amf(shot)
            elif shot.reference:
                corrections.give_to(shot)
        except ClfkpError as error:
            shot.problems += error.locate(line=shot.grade_line or shot.line).problems
        named.setdefault(name, []).append(shot)
        for remark in shot.remarks:
            notify(remark.cause.replace("{}", quoted(name)), remark.line)
    return [_with_lut(_look(name, uses), uses, options) for name, uses in named.items()]


def _prefer_amf(shot: Shot) -> None:
    for key in AMF_FIELDS:
        if len(set(shot.labels.get(key, ()))) > 1:
            raise ClfkpError(f"a shot takes one {key.upper().replace(' ', '_')}")
    if shot.values or shot.reference:
        notify("where a shot has an AMF, the list's own CDL is ignored", topic="inline grades")
        shot.values, shot.reference = {}, None


def _names(shots: list[Shot], options: ReadOptions) -> Iterator[tuple[str, Shot]]:
    field = field_name(options.shot_name or "clip")
    pattern = re.compile(options.shot_pattern) if options.shot_pattern else None
    fallen_back = []
    for shot in shots:
        texts = shot.labels.get(field) or ([] if options.shot_name else shot.labels["event"])
        if field == "mediaref" and not pattern:
            texts = list(map(clip_in, texts))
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
            if bool(shot.amf) != bool(first.amf)
            or (shot.values != first.values and shot.grade != grade)
        ]
    if problems:
        return Part(name, ".cc", b"", problems=tuple(problems))
    if graded and (bare := [s for s in uses if not s.is_graded and not s.is_handle]):
        notify(f"{quoted(name)} has no grade here, and gets that of line {line}", bare[0].line)
    return Part(
        name,
        ".cc",
        b"" if first.amf else cdl_writer.document(name, grade, first.notes),
        is_ungraded=not graded,
        amfs=tuple(link for shot in graded if (link := shot.amf)),
        media=_media(first, name),
        line=first.line,
    )


def _media(shot: Shot, name: str) -> str | None:
    """Only where the look's name does not say it."""
    files = [*shot.labels.get("source file", ()), *shot.labels.get("clip", ())]
    if "id" in shot.labels or shot.media or not files or files[0] == name:
        return shot.media
    return "/".join(map(as_uri, re.split(r"[/\\]", files[0])))


def _with_lut(part: Part, uses: list[Shot], options: ReadOptions) -> Part:
    luts = list(dict.fromkeys(lut for shot in uses for lut in shot.luts))
    if len(luts) > 1 and options.shot_luts:
        cause = f"the shot {quoted(part.name)} has several LUTs: {listed([*map(quoted, luts)], 5)}"
        return replace(part, problems=(*part.problems, Problem(cause, uses[0].line)))
    return replace(part, lut=" and ".join(luts)) if luts else part
