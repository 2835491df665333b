"""Following a reference to a correction, which may be in any CDL file of the same folder."""

from collections.abc import Callable, Iterable

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import about, collected, notify
from clfkp.formats.grades import cdl
from clfkp.formats.grades.shots import Shot
from clfkp.model import ASC_CDL

# The CDL files beside a file, as names and bytes: first those of its own name, then the rest.
CdlFiles = Callable[[bool], Iterable[tuple[str, bytes]]]
_Index = dict[str, list[tuple[str, Shot]]]


class Corrections:
    def __init__(self, files: CdlFiles, only_file: str = "") -> None:
        self._files = files
        self._lack = (
            f"{only_file} lacks" if only_file else "no .ccc, .cdl or .cc beside this file has"
        )
        self._indexes: dict[bool, _Index] = {}

    def grade(self, name: str) -> ASC_CDL:
        self.give_to(shot := Shot(0, reference=name))
        return shot.grade

    def give_to(self, shot: Shot) -> None:
        """Give a shot the numbers of the correction that it refers to."""
        wanted = shot.reference or ""
        found = self._index(True).get(wanted, [])
        if not found and (found := self._index(False).get(wanted, [])):
            notify(f"corrections are taken from {found[0][0]}", topic="corrections")
        name = quoted(wanted)
        if not found and not {"slope", "saturation"} <= shot.values.keys():
            raise ClfkpError(f"{self._lack} the correction {name}")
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

    def _index(self, same_name: bool) -> _Index:
        if same_name not in self._indexes:
            by_id: _Index = {}
            for file, data in self._files(same_name):
                for other in _shots(file, data, must_read=same_name):
                    for name in other.labels.get("clip", []) if not other.reference else []:
                        by_id.setdefault(name, []).append((file, other))
            self._indexes[same_name] = by_id
        return self._indexes[same_name]


def _shots(file: str, data: bytes, must_read: bool) -> list[Shot]:
    try:
        with about(file), collected():
            return cdl.shots(data)
    except ClfkpError:
        if must_read:
            raise
        return []  # an unrelated file; an id that stays missing is still an error
