"""CMX 3600 edit decision lists, with grades in their notes.

    001  A001C003 V  C  11:02:10:00 11:02:14:00 01:00:00:00 01:00:04:00
    * FROM CLIP NAME:  sh010
    *ASC_SOP (1.02 0.99 1.01)(0.001 -0.002 0.0)(0.98 1.0 1.02)
    *ASC_SAT 1.05

A transition is two lines with one number: the outgoing clip, then the incoming one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.formats.grades.shots import AMF_FIELDS, LUT_FIELD, Shot, lines_of

_TIMECODE = r"\d{1,2}[:;.,]\d\d[:;.,]\d\d[:;.,]\d{2,3}"
_FOUR_TIMES = re.compile(rf"(?:(?:{_TIMECODE}|\d+) ){{4}}")
_EDIT = re.compile(
    r"(?i)(?P<number>\d{1,9}[a-z]?) (?:(?P<reel>.{1,200}?) )?(?P<track>[avb][av\d/]*|none)"
    r" (?P<transition>c|d|w ?\d+|k ?[bo]?)(?: \(f\))?(?: \d+)?"
)
_LOOKS_LIKE_AN_EVENT = re.compile(rf"(?i)\d+[a-z]?[\s,;].*(?:{_TIMECODE}|\s[avb]\d?\s+[cdwk]\b)")
_NOTE_START = re.compile(r"(?i)(?:[\s*]|comment\s*:)*+")
_GRADE = re.compile(r"(?i)ASC[-_ ]{1,3}(SOP|SAT|CC_XML)(?![a-z_])[\s:=]*")
_STRAY_GRADE = re.compile(
    r"(?i)ASC\W{0,3}_?S(?:O|AT)\w{0,9}[\s:=]*+[(\d.]|(?:\([-+\d\s.,eE]{5,99}\)\s*){3}"
)
_LABEL = re.compile(r"(?i)([a-z][a-z_ ]{0,40}):(.*)")
# Notes that name a file, with or without a colon.
_LINK = re.compile(r"(?i)(AMF[-_ ](?:NAME|UUID)|ASC[-_ ](?:OUT|IN)|(?:NUCODA_)?LUT)\b[\s:=]*(.*)")
_STRAY = "STRAY"  # the keyword of a note that has a grade in it, but not at its start
_COLOURS = "red|green|blue|cyan|magenta|yellow|black|white|orange|pink|purple"
_LOCATOR_START = re.compile(rf"(?i)\s*(?:{_TIMECODE})?\s*(?:(?:{_COLOURS})(?:\s+|$))?")
_CLIP_NAMES = ("from clip name", "clip name", "to clip name")
_NAMES = (*_CLIP_NAMES, "source file")
_BLACK = ("BL", "BLK", "BLACK")


class _Note(NamedTuple):
    keyword: str  # upper case for a grade's, lower case for a label's
    text: str
    line: int

    @property
    def is_grade(self) -> bool:
        return self.keyword.startswith("ASC_") or self.keyword in AMF_FIELDS

    @property
    def goes_with_grade(self) -> bool:
        return self.is_grade or bool(LUT_FIELD.fullmatch(self.keyword))


@dataclass
class _Edit:
    """An event line, and the notes below it."""

    line: int
    number: str
    reel: str
    is_video: bool
    transition: str
    notes: list[_Note] = field(default_factory=list)
    fault: str | None = None  # why the line cannot be read

    @property
    def is_black(self) -> bool:
        return self.reel.upper() in _BLACK


def shots(data: bytes) -> list[Shot]:
    found: list[Shot] = []
    for event in _events(_edits(lines_of(data))):
        if len(event) == 2:
            _share_notes(*event)
        sides = [_shot(edit) for edit in event]
        if len(sides) == 2:
            _mark_transition(sides, event, found[-1] if found else None)
        found += [s for s, e in zip(sides, event, strict=True) if s.is_graded or not e.is_black]
    return found


def _edits(lines: list[str]) -> list[_Edit]:
    edits: list[_Edit] = []
    for number, line in enumerate(map(_out_of_cells, lines), 1):
        if edit := _edit(line, number):
            edits.append(edit)
            limits.SHOTS.check(len(edits), number)
        elif edits:
            edits[-1].notes += _notes(line, number)
        elif any(note.is_grade or note.keyword == _STRAY for note in _notes(line, number)):
            fault = "this grade comes before the first event"
            edits.append(_Edit(number, f"line {number}", "", True, "C", fault=fault))
    if not edits:
        raise ClfkpError("no line is a CMX 3600 event: number, reel, track, cut, timecodes", 1)
    return edits


def _out_of_cells(line: str) -> str:
    """A spreadsheet pads lines with separators, and quotes those that hold one."""
    line = line.rstrip(" \t,;").replace("\ufeff", "").strip()
    if len(line) > 1 and line[0] == line[-1] == '"':
        return re.sub(r'"[\t,;]"', " ", line[1:-1]).replace('""', '"').strip()
    return line


def _edit(line: str, number: int) -> _Edit | None:
    if not line[:1].isdecimal():
        return None
    for words in (line.split(), re.split(r'[\s,"]+', line), re.split(r'[\s;"]+', line)):
        head, times = " ".join(words[:-4]), " ".join(words[-4:]) + " "
        if _FOUR_TIMES.fullmatch(times) and (match := _EDIT.fullmatch(head)):
            is_video = "V" in match["track"].upper() or match["track"].upper() == "B"
            transition = match["transition"].upper().replace(" ", "")
            return _Edit(
                number, match["number"].zfill(3), match["reel"] or "", is_video, transition
            )
    if _LOOKS_LIKE_AN_EVENT.match(line[:400]):
        # Passing over it would give its grade to the event before.
        fault = "an event is number, reel, track, transition and four timecodes"
        event = re.split(r"[\s,;]", line, maxsplit=1)[0][:10].zfill(3)
        return _Edit(number, event, "", True, "?", fault=f"{fault}, not {quoted(line, 100)}")
    return None


def _notes(line: str, number: int) -> list[_Note]:
    text = _NOTE_START.sub("", line, count=1)
    if _GRADE.match(text):
        pieces = _GRADE.split(text)
        pairs = zip(pieces[1::2], pieces[2::2], strict=True)
        return [_Note(f"ASC_{kind.upper()}", rest.strip(" \t*,;"), number) for kind, rest in pairs]
    label = _LABEL.match(text)
    if not (label and LUT_FIELD.fullmatch(_keyword(label[1]))):
        label = _LINK.match(text) or label
    keyword, rest = (_keyword(label[1]), label[2]) if label else ("", "")
    if keyword in ("loc", "locator"):
        keyword, rest = "locator", _LOCATOR_START.sub("", rest, count=1)
    is_free = keyword == "locator" or (keyword in _NAMES and ")(" not in text.replace(" ", ""))
    if not is_free and _STRAY_GRADE.search(text):
        return [_Note(_STRAY, text, number)]
    return [_Note(keyword, rest, number)] if keyword else []


def _keyword(text: str) -> str:
    return " ".join(re.sub("[-_]", " ", text).lower().split())


def _events(edits: list[_Edit]) -> Iterator[list[_Edit]]:
    """The picture lines of each event: a cut's one, or a transition's two."""
    event: list[_Edit] = []
    sound_notes: list[_Note] = []
    for index, edit in enumerate(edits):
        if not index or edit.number != edits[index - 1].number:
            yield event
            event, sound_notes = [], []
        if not edit.is_video:
            # Notes stand after all the lines of an event, which may end with its sound.
            notes = event[-1].notes if event else sound_notes
            is_named = any(note.keyword in _CLIP_NAMES for note in notes)
            notes += [n for n in edit.notes if not (is_named and n.keyword in _CLIP_NAMES)]
        elif len(event) == 1 and edit.transition not in ("C", "KB"):
            event.append(edit)
        else:
            yield event
            if not any(note.keyword in _CLIP_NAMES for note in edit.notes):
                edit.notes[:0] = [note for note in sound_notes if note.keyword in _CLIP_NAMES]
            event, sound_notes = [edit], []
    yield event


def _share_notes(outgoing: _Edit, incoming: _Edit) -> None:
    """Give the outgoing clip those of its notes that stand after both lines."""
    notes = incoming.notes
    theirs: set[_Note] = set()
    to_line = next((note.line for note in notes if note.keyword == "to clip name"), 0)
    names = [note for note in notes if note.keyword == "from clip name"]
    is_named = any(note.keyword in _CLIP_NAMES for note in outgoing.notes)
    if names and not is_named and (to_line or len(names) > 1 or not outgoing.is_black):
        theirs.add(names[0])
        # Whatever stands between the two clips' names is the first one's.
        end = to_line or (names[1].line if len(names) > 1 else 0)
        theirs.update(note for note in notes if names[0].line < note.line < end)
    if not any(note.is_grade for note in (*outgoing.notes, *theirs)):
        grades = [note for note in notes if note.goes_with_grade]
        theirs.update(_first_of_two(grades) or (grades if incoming.is_black else []))
    outgoing.notes += [note for note in notes if note in theirs]
    incoming.notes = [note for note in notes if note not in theirs]
    if to_line:
        incoming.notes = [note for note in incoming.notes if note.keyword != "from clip name"]


def _first_of_two(grades: list[_Note]) -> list[_Note]:
    """The notes of the first grade, if there is a second: it starts where a keyword recurs."""
    keywords = [note.keyword for note in grades[:8]]
    if keywords[0::2] == keywords[1::2] and len(set(keywords)) > 1:  # SOP SOP SAT SAT
        return grades[0::2]
    if keywords == ["ASC_SAT", "ASC_SOP", "ASC_SAT"]:  # writers put a grade's SOP first
        return grades[:1]
    return next((grades[:i] for i, keyword in enumerate(keywords) if keyword in keywords[:i]), [])


def _shot(edit: _Edit) -> Shot:
    shot = Shot(edit.line)
    shot.label("event", edit.number)
    shot.label("reel", edit.reel)
    for keyword, text, line in edit.notes:
        if keyword == _STRAY:
            continue
        if keyword == "ASC_CC_XML":
            if not text or shot.reference not in (None, text):
                shot.problems.append(Problem("an event takes one ASC_CC_XML, with an id", line))
            shot.reference, shot.grade_line = text, shot.grade_line or line
        elif keyword.startswith("ASC_"):
            shot.take(keyword, text, line)
        elif keyword not in _CLIP_NAMES:
            shot.label(keyword, text)
            shot.grade_line = shot.grade_line or (line if keyword in AMF_FIELDS else None)
        elif "clip" not in shot.labels:
            shot.label("clip", text)
    if shot.amf:  # the numbers are not used, so may be anything
        shot.problems.clear()
    _judge_odd_notes(shot, edit)
    names = [note for note in edit.notes if note.keyword == "from clip name"]
    others = [note for note in names if note.text.split() != names[0].text.split()]
    if others and shot.is_graded:
        cause = f"a second clip name under the event on line {edit.line}; is an event line lost?"
        shot.problems.append(Problem(cause, others[0].line))
    return shot


def _judge_odd_notes(shot: Shot, edit: _Edit) -> None:
    if edit.fault:
        shot.problems.append(Problem(edit.fault, edit.line))
    for keyword, text, line in edit.notes:
        if keyword == "asc in":
            shot.remarks.append(Problem(f"the ASC_In of {{}} is not applied: {quoted(text)}", line))
        elif keyword == _STRAY and (shot.amf or _is_prose(text, shot)):
            shot.remarks.append(Problem(f"{{}} has a grade, so {quoted(text)} is a comment", line))
        elif keyword == _STRAY:
            cause = f"a grade's note is ASC_SOP or ASC_SAT, then numbers, not {quoted(text, 100)}"
            shot.problems.append(Problem(cause, line))


def _is_prose(text: str, shot: Shot) -> bool:
    """Rather than a grade's own note, misspelt or with something before it."""
    is_whole = "slope" in shot.values and ("saturation" in shot.values or text[-1].isalpha())
    return is_whole and not text.upper().startswith("ASC")


def _mark_transition(sides: list[Shot], event: list[_Edit], before: Shot | None) -> None:
    outgoing, incoming = sides
    outgoing.is_handle = True
    # The number is the incoming clip's. The outgoing one is usually the event before, continued.
    continues = before is not None and (
        not outgoing.is_graded or _grade_of(outgoing) == _grade_of(before)
    )
    outgoing.labels["event"] = (
        before.labels["event"] if before and continues else [f"{event[0].number}-outgoing"]
    )
    if outgoing.is_graded != incoming.is_graded and not any(edit.is_black for edit in event):
        side, which = (outgoing, "outgoing") if outgoing.is_graded else (incoming, "incoming")
        if (side.grade_line or 0) > incoming.line:
            remark = f"the transition has one grade, which goes to its {which} clip, {{}}"
            side.remarks.append(Problem(remark, side.grade_line))


def _grade_of(shot: Shot) -> object:
    return shot.values, shot.reference, shot.amf and shot.amf[:2]
