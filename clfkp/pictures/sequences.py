"""Which image files a name stands for, and what their outputs are called."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import Self

from clfkp.base import limits, windows
from clfkp.base.errors import ClfkpError, listed, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import about, notify
from clfkp.formats.common.images import EXTENSIONS

_PLACEHOLDER = re.compile(r"%(?P<printf>\d?\d?)d|(?P<marks>#+|@+)|\$F(?P<houdini>\d?)")
_NUMBER = re.compile(r"\d+(?=\D*$)")
_SPAN = re.compile(r"(-?\d{1,9})(?:-(-?\d{1,9})(?:x([1-9]\d{0,8}))?)?")
_SAME_FORMAT = {".jpeg": ".jpg", ".tiff": ".tif"}
_FRAME_FORMATS = (".dpx", ".exr")
_MOST_NAMED = 10


@dataclass(frozen=True)
class Pattern:
    """A file name with a place for a frame's number: %04d, ####, @@@@ or $F4."""

    head: str
    tail: str
    digits: int | None  # a lone # is four to some programs and one to others, so it fits any

    @classmethod
    def of(cls, name: str) -> Self | None:
        if not (matches := list(_PLACEHOLDER.finditer(name))):
            return None
        last = matches[-1]
        digits = len(last["marks"] or "") or int(last["printf"] or last["houdini"] or 1)
        return cls(name[: last.start()], name[last.end() :], None if last[0] == "#" else digits)

    def name(self, frame: str) -> str:
        """`frame` is a number as its source spells it."""
        return self.head + (f"{int(frame):0{self.digits}}" if self.digits else frame) + self.tail

    def frame_in(self, name: str) -> str | None:
        match = re.fullmatch(f"{re.escape(self.head)}(-?[0-9]+){re.escape(self.tail)}", name)
        return match[1] if match and self.name(match[1]) == name else None


@dataclass(frozen=True)
class Picture:
    path: Path
    name: Path  # within an output folder
    frame: str | None = None
    sequence: str = ""  # what its frames are called together

    @classmethod
    def at(cls, path: Path, name: Path) -> Self:
        if not (number := _NUMBER.search(path.stem)):
            return cls(path, name)
        head, tail = path.name[: number.start()], path.name[number.end() :]
        return cls(path, name, number[0], str(path.with_name(f"{head}#{tail}")))


@dataclass(frozen=True)
class Selection:
    pictures: list[Picture]
    missing: list[ClfkpError]  # frames that were asked for, by sequence
    is_one_file: bool  # by its name, whatever a pattern or folder may hold today


def frame_numbers(frames: str | Iterable[int]) -> set[int]:
    """From such as "1001-1100", "1,5,9" or "1-99x2"."""
    if not isinstance(frames, str):
        return set(frames)
    numbers: set[int] = set()
    for part in frames.replace("–", "-").split(","):
        match = _SPAN.fullmatch(part.replace(" ", ""))
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if not span:
            raise ClfkpError(f"{quoted(part)} is no range of frames, such as 1001-1100 or 1-99x2")
        limits.FRAMES.check(len(numbers) + len(span))
        numbers.update(span)
    return numbers


def select(names: Sequence[PathLike], frames: set[int] | None, output: Path) -> Selection:
    """A file of that very name comes before a pattern. A folder's walk leaves `output` out."""
    found: dict[Path, Picture] = {}
    is_one_file = len(set(names)) == 1
    for path in map(Path, names):
        with about(path):
            if os.path.isdir(path):
                pictures, is_one_file = _in_folder(path, output), False
            elif not os.path.lexists(path) and (pattern := Pattern.of(path.name)):
                pictures, is_one_file = _matching(path, pattern), False
            else:
                pictures = [Picture.at(path, Path(path.name))]
        found |= {picture.path: picture for picture in pictures if picture.path not in found}
        limits.FRAMES.check(len(found))
    sequences: dict[str, set[int]] = defaultdict(set)
    for picture in found.values():
        if picture.frame:
            sequences[picture.sequence].add(int(picture.frame))
    if frames is None:
        for sequence, numbers in sequences.items():
            _tell_of_gaps(sequence, numbers, sequence in map(str, map(Path, names)))
        return Selection(list(found.values()), [], is_one_file)
    if unnumbered := [str(picture.path) for picture in found.values() if not picture.frame]:
        if not sequences:
            raise ClfkpError("--frames needs numbered images, such as plate.####.exr")
        notify(f"left out, for lack of a frame number: {listed(unnumbered, _MOST_NAMED)}")
    missing = [
        ClfkpError(_missing(_runs(frames - numbers))).locate(sequence)
        for sequence, numbers in sequences.items()
        if frames - numbers
    ]
    wanted = [p for p in found.values() if p.frame and int(p.frame) in frames]
    return Selection(wanted, missing, is_one_file or len(frames) == len(wanted) == 1)


def _matching(path: Path, pattern: Pattern) -> list[Picture]:
    frames = {name: frame for name in os.listdir(path.parent) if (frame := pattern.frame_in(name))}
    if not frames:
        loose = replace(pattern, digits=None)
        near = next((name for name in sorted(os.listdir(path.parent)) if loose.frame_in(name)), "")
        raise ClfkpError("no frame matches" + f"; {near} has another number of digits" * bool(near))
    names = sorted(frames, key=lambda name: (int(frames[name]), name))
    return [Picture(path.with_name(name), Path(name), frames[name], str(path)) for name in names]


def _in_folder(folder: Path, output: Path) -> list[Picture]:
    pictures, others = [], []
    for path in _files(folder, os.path.realpath(output)):
        if path.suffix.lower() in EXTENSIONS:
            pictures.append(Picture.at(path, path.relative_to(folder)))
        else:
            others.append(str(path.relative_to(folder)))
    if not pictures:
        raise ClfkpError("the folder holds no PNG, JPEG, TIFF, DPX or EXR image")
    if others:
        notify(f"left out, as no PNG, JPEG, TIFF, DPX or EXR: {listed(others, _MOST_NAMED)}")
    return pictures


def _files(folder: Path, output: str) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or os.path.realpath(path) == output:
            continue
        yield from _files(path, output) if path.is_dir() and not windows.is_link(path) else [path]


def _tell_of_gaps(sequence: str, numbers: set[int], is_pattern: bool) -> None:
    """Photographs have numbers too, and nobody expects theirs to run on."""
    ordered = sorted(numbers)
    gaps = [(a + 1, b - 1) for a, b in pairwise(ordered) if b - a > 1]
    if gaps and (is_pattern or (len(numbers) > 2 and sequence.lower().endswith(_FRAME_FORMATS))):
        with about(sequence):
            notify(_missing(gaps))


def _runs(numbers: set[int]) -> list[tuple[int, int]]:
    groups = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in group] for _, group in groups)
    return [(run[0], run[-1]) for run in runs]


def _missing(runs: list[tuple[int, int]]) -> str:
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
    count = sum(last - first + 1 for first, last in runs)
    return f"{count:,} {'frame is' if count == 1 else 'frames are'} missing: {listed(spans, 50)}"


def outputs_for(selection: Selection, destination: PathLike, suffix: str | None) -> list[Path]:
    """The destination is a pattern, a file or a folder. `suffix` is that of a chosen format."""
    text, path, pictures = os.fspath(destination), Path(destination), selection.pictures
    pattern, own = Pattern.of(path.name), path.suffix.lower()
    is_folder = text.endswith(("/", os.sep)) or os.path.isdir(path)
    if pattern and not is_folder and "." not in pattern.tail:
        raise ClfkpError(f"{path.name} needs an extension; a folder may end in a slash")
    if is_folder or not (own and (pattern or own in EXTENSIONS or selection.is_one_file)):
        return [path / (p.name.with_suffix(suffix) if suffix else p.name) for p in pictures]
    if suffix and _SAME_FORMAT.get(suffix, suffix) != _SAME_FORMAT.get(own, own):
        raise ClfkpError(f"--format {suffix[1:]} contradicts the name {path.name}")
    if pattern and all(picture.frame for picture in pictures):
        return [path.with_name(pattern.name(picture.frame or "")) for picture in pictures]
    if len(pictures) > 1:
        ways = "a folder" if pattern else "a folder, or a pattern such as graded.####" + own
        raise ClfkpError(f"there are {len(pictures)} sources, so DEST must be {ways}")
    return [path] * len(pictures)


def clashes(sources: Sequence[PathLike], outputs: Sequence[Path]) -> dict[Path, str]:
    """The outputs that must not be written, and why."""
    uses = Counter(str(output).casefold() for output in outputs)
    originals = {os.path.realpath(source) for source in sources}
    return {
        output: f"the output {output} would replace a source"
        for output in outputs
        if os.path.realpath(output) in originals
    } | {
        output: f"another image would get the same output name, {output}"
        for output in outputs
        if uses[str(output).casefold()] > 1
    }
