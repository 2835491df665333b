"""Avid Log Exchange files: the sections Heading, Column and Data, with tabs between fields.

A grade is in the columns ASC_SOP and ASC_SAT, or in one called CDL. A spreadsheet may have saved
the file with quotes, commas or semicolons.
"""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

from clfkp.base import limits
from clfkp.base.errors import ClfkpError, Problem, quoted
from clfkp.formats.grades.shots import AMF_FIELDS, Shot, lines_of

_GRADE_COLUMNS = {"asc_sop": "ASC_SOP", "asc_sat": "ASC_SAT", "cdl": "CDL"}
_OTHER_NAMES = {"name": "clip", "tape": "reel"}  # as an EDL calls them
_SOP = re.compile(r"\s*(\([-+\d\s.,eE]{5,200}\)\s*){3}")
_MOST_LINES_IN_A_CELL = 20
_MOST_COLUMNS = 1000


def shots(data: bytes) -> list[Shot]:
    lines = lines_of(data)
    start = _section(lines, "Column", 0)
    body = _section(lines, "Data", start)
    heads = [i for i in range(start, body - 1) if lines[i].strip(' \t,;"')]
    if len(heads) != 1:
        raise ClfkpError(f"Column must be followed by one line of names, not {len(heads)}", start)
    head = lines[heads[0]]
    separator = "\t" if "\t" in head else max("\t;,", key=head.count)
    names = ["_".join(name.casefold().split()) for name in _cells(head, separator)]
    limits.Limit("the number of columns", _MOST_COLUMNS).check(len(names), heads[0] + 1)
    found: list[Shot] = []
    for number, cells in _rows(lines, body, separator, len(names)):
        limits.SHOTS.check(len(found) + 1, number)
        found.append(shot := _shot(names, cells, number))
        shot.labels.setdefault("event", [f"{len(found):03}"])
    if found:  # so that an empty column can be told from an unknown one
        found[0].labels = {name.replace("_", " "): [] for name in names if name} | found[0].labels
    return found


def _section(lines: list[str], name: str, start: int) -> int:
    """The index of the line after the one that opens a section."""
    for index in range(start, len(lines)):
        if lines[index].strip(' \t,;"\xa0').lower() == name.lower():
            return index + 1
    raise ClfkpError(f"the section {name} is missing; is this an ALE?", max(start, 1))


def _quoted_cells(text: str, separator: str) -> list[str] | None:
    with suppress(csv.Error):
        return next(csv.reader([text], delimiter=separator, strict=True))
    return None


def _cells(line: str, separator: str, width: int = 0) -> list[str]:
    """Avid never quotes, so a quote may be only a character: an inch, or a ditto mark.

    Two of those look like one quoted cell, which would move every cell after them.
    """
    plain = line.split(separator)
    unquoted = '"' in line and _quoted_cells(line, separator)
    if not unquoted or len(unquoted) == len(plain):
        return unquoted or plain
    has_dittos = any(cell.strip() == '"' for cell in plain)
    if separator == "\t":
        is_quoted = len(unquoted) == width and not has_dittos
    else:
        is_quoted = not (has_dittos and width <= len(plain))
    return unquoted if is_quoted else [(_quoted_cells(c, separator) or [c])[0] for c in plain]


def _rows(
    lines: list[str], index: int, separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    while index < len(lines):
        cells, taken = _cells(lines[index], separator, width), 1
        last = cells[-1].rstrip()
        if len(cells) < width and last.startswith('"') and last[1:] and last.count('"') % 2:
            for count in range(2, _MOST_LINES_IN_A_CELL):  # a cell with line breaks in it
                whole = _quoted_cells(" ".join(lines[index : index + count]), separator)
                if whole and len(whole) == width and not _spans(whole[len(cells) - 1], separator):
                    cells, taken = whole, count
                    break
        if any(cell.strip() for cell in cells):
            yield index + 1, [cell.strip() for cell in cells]
        index += taken


def _spans(cell: str, separator: str) -> bool:
    """Whether this is rather the end of one row and the start of another."""
    return "\t" in cell or separator * 2 in cell


def _shot(names: list[str], cells: list[str], line: int) -> Shot:
    shot = Shot(line)
    pairs = list(zip(names, cells, strict=False))
    has_amf = any(cell and name.replace("_", " ") in AMF_FIELDS for name, cell in pairs)
    for name, cell in pairs:
        if cell and name in _GRADE_COLUMNS:
            shot.take(_GRADE_COLUMNS[name], cell, line)
        elif cell and name == "asc_cc_xml":
            shot.reference = cell
        elif cell:
            shot.label(name.replace("_", " "), cell)
    if has_amf:  # the numbers are not used, so may be anything
        shot.problems.clear()
    for name, other in _OTHER_NAMES.items():
        if name in shot.labels:
            shot.labels.setdefault(other, shot.labels[name][:1])
    if any(cells[len(names) :]):
        cause = f"the row has more fields than the {len(names)} columns, so they may have slipped"
        shot.problems.append(Problem(cause, line))
    is_bare = "slope" not in shot.values and not shot.problems and not shot.amf
    if is_bare and (stray := next(filter(_SOP.match, cells), None)):
        cause = f"the grade {quoted(stray)} is in a column other than ASC_SOP or CDL"
        shot.problems.append(Problem(cause, line))
    return shot
