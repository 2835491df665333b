"""Paths with context variables in them, and the files that they can come to mean."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path

import PyOpenColorIO as OCIO

from clfkp.base.errors import quoted

# Past this many files and folders, a variable ranges over a file server rather than over a config.
MOST_ENTRIES = 100_000
# Each variable may be empty, which doubles the patterns to try.
_MOST_EMPTY = 3
# Version control, file servers and clfkp itself keep copies under these names; macOS, attributes.
_BOOKKEEPING = re.compile(r"\.(git|hg|svn|snapshots?|zfs|_.*|clfkp-.*)")
_HEAD_BYTES = 1 << 16
_LUT_SUFFIXES = {f".{extension}" for _, extension in OCIO.FileTransform.getFormats()}
# OpenColorIO reads a LUT under any name. It would also read a list of numbers as one.
_LUT_SIGNATURE = re.compile(
    rb"(?m)^\s*(LUT_[13]D_SIZE\s+\d|SPILUT |CSPLUTV100|3DMESH|Version 1\s+From )"
    rb"|<(ProcessList|ColorCorrection|ColorCorrectionCollection|ColorDecisionList)\b"
)


class Unmovable(Exception):
    """No copy could hold all that the base may ask for. The argument says why."""


def slashed(path: str) -> str:
    return path.replace("\\", "/")


def is_absolute(path: str) -> bool:
    """On any system: a config is often shared between several."""
    return bool(re.match(r"/|[A-Za-z]:/", slashed(path)))


def climbs(path: str) -> bool:
    return ".." in slashed(path).split("/")


def is_hidden(path: str) -> bool:
    return any(part.startswith(".") and part != "." for part in slashed(path).split("/"))


def is_lut(path: Path) -> bool:
    if path.suffix.lower() in _LUT_SUFFIXES:
        return True
    try:
        with open(path, "rb") as stream:
            return bool(_LUT_SIGNATURE.search(stream.read(_HEAD_BYTES)))
    except OSError:
        return False


def in_any_case(folder: Path, relative: str) -> Path | None:
    """The file that Windows, macOS and an .ocioz would find."""
    for part in Path(relative).parts:
        try:
            folder /= min(name for name in os.listdir(folder) if name.lower() == part.lower())
        except (OSError, ValueError):
            return None
    return folder if os.path.isfile(folder) else None


class Patterns:
    """A variable stands for any text, slashes included."""

    def __init__(self, declared: Iterable[str], avoid: Path | None) -> None:
        """`avoid` is a folder not to look in."""
        # As in OpenColorIO, $SHOT_v2 is the declared SHOT and then _v2.
        names = sorted((name for name in declared if name.isidentifier()), key=len, reverse=True)
        bare = "|".join([*names, r"\w+"])
        self._variable = re.compile(rf"\$\{{(?:[^{{}}]|\{{[^{{}}]*\}})+\}}|\$(?:{bare})|%\w+%")
        self._avoid = os.path.realpath(avoid) if avoid else None
        self._listings: dict[Path, list[str]] = {}
        self.unsearched: list[str] = []  # folders that were passed over

    def variables(self, text: str) -> list[str]:
        return list(dict.fromkeys(map(_name, self._variable.findall(text))))

    def starts_with_variable(self, path: str) -> bool:
        return bool(self._variable.match(path))

    def may_be_anywhere(self, path: str) -> bool:
        """Whether its first part is nothing but a variable, as in $SHOW_ROOT/luts."""
        return bool(self._variable.fullmatch(slashed(path).partition("/")[0]))

    def split(self, path: str) -> tuple[str, str]:
        """The folders before any variable, with their last slash, and the rest."""
        path = slashed(path)
        first = self._variable.search(path)
        end = path.rfind("/", 0, first.start() if first else len(path)) + 1
        return path[:end], path[end:]

    def matches(self, folder: Path, pattern: str) -> Iterator[tuple[str, dict[str, str]]]:
        """Each LUT below `folder` that a relative pattern can mean, and the values that do it."""
        head, tail = self.split(pattern)
        names = self.variables(tail)
        empties = (e for count in range(_MOST_EMPTY + 1) for e in combinations(names, count))
        is_named = not self.variables(tail.rpartition("/")[2])  # so it is a LUT, whatever it holds
        for empty in empties:
            expression = self._expression(tail, names, empty)
            for relative in self._listing(folder / head):
                found = expression.fullmatch(relative)
                if found and (is_named or is_lut(folder / head / relative)):
                    groups = found.groupdict()
                    values = {name: groups.get(f"v{i}", "") for i, name in enumerate(names)}
                    yield head + relative, values

    def _expression(self, tail: str, names: list[str], empty: tuple[str, ...]) -> re.Pattern[str]:
        tail = self._variable.sub(lambda m: "" if _name(m[0]) in empty else m[0], tail)
        tail = "/".join(part for part in tail.split("/") if part not in ("", "."))
        first, *literals = map(re.escape, self._variable.split(tail))
        groups = [f"v{names.index(_name(token))}" for token in self._variable.findall(tail)]
        pieces = [
            (f"(?P={group})" if group in groups[:index] else f"(?P<{group}>.+)") + literal
            for index, (group, literal) in enumerate(zip(groups, literals, strict=True))
        ]
        return re.compile(first + "".join(pieces))

    def _listing(self, folder: Path) -> list[str]:
        if folder not in self._listings:
            files = []
            for count, (relative, is_file) in enumerate(self._walk(folder, "", frozenset())):
                if count == MOST_ENTRIES:
                    raise Unmovable(
                        f"a variable ranges over more than {MOST_ENTRIES:,} files and folders "
                        f"in {quoted(str(folder), 200)}"
                    )
                files += [relative] if is_file else []
            self._listings[folder] = files
        return self._listings[folder]

    def _walk(self, folder: Path, prefix: str, above: frozenset[str]) -> Iterator[tuple[str, bool]]:
        real = os.path.realpath(folder)
        if real in above or real == self._avoid:
            return
        try:
            names = sorted(n for n in os.listdir(folder) if n.isprintable())
        except OSError:  # OpenColorIO finds nothing there either
            return
        for name in names:
            if _BOOKKEEPING.fullmatch(name):
                self.unsearched += [prefix + name] * os.path.isdir(folder / name)
                continue
            yield prefix + name, os.path.isfile(folder / name)
            if os.path.isdir(folder / name):
                yield from self._walk(folder / name, f"{prefix}{name}/", above | {real})


def _name(token: str) -> str:
    return token[2:-1] if token.startswith("${") else token.strip("$%")
