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
from clfkp.formats.grades.shots import Shot, lines_of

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


def _cells(line: str, separator: str) -> list[str]:
    """Avid never quotes, so a quote that does not pair up is only a character."""
    return ('"' in line and _quoted_cells(line, separator)) or line.split(separator)


def _rows(
    lines: list[str], index: int, separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    while index < len(lines):
        cells, taken = _cells(lines[index], separator), 1
        if len(cells) < width and cells[-1].startswith('"') and cells[-1].count('"') % 2:
            for count in range(2, _MOST_LINES_IN_A_CELL):  # a cell with line breaks in it
                whole = _quoted_cells(" ".join(lines[index : index + count]), separator)
                if whole and len(whole) == width and separator * 2 not in whole[len(cells) - 1]:
                    cells, taken = whole, count
                    break
        if any(cell.strip() for cell in cells):
            yield index + 1, [cell.strip() for cell in cells]
        index += taken


def _shot(names: list[str], cells: list[str], line: int) -> Shot:
    shot = Shot(line)
    for name, cell in zip(names, cells, strict=False):
        if cell and name in _GRADE_COLUMNS:
            shot.take(_GRADE_COLUMNS[name], cell, line)
        elif cell and name == "asc_cc_xml":
            shot.reference = cell
        elif cell:
            shot.label(name.replace("_", " "), cell)
    for name, other in _OTHER_NAMES.items():
        if name in shot.labels:
            shot.labels.setdefault(other, shot.labels[name][:1])
    if any(cells[len(names) :]):
        cause = f"the row has more fields than the {len(names)} columns, so they may have slipped"
        shot.problems.append(Problem(cause, line))
    is_bare = "slope" not in shot.values and not shot.problems
    if is_bare and (stray := next(filter(_SOP.match, cells), None)):
        cause = f"the grade {quoted(stray)} is in a column other than ASC_SOP or CDL"
        shot.problems.append(Problem(cause, line))
    return shot
