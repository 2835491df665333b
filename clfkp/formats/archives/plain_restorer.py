"""Gives back the files of a .clfkpz archive, with nothing but Python's standard library.

    python restore.py ARCHIVE FOLDER

It follows format.md, section by section, and is written to be read, not to be quick. Every archive
holds a copy, so it is one file and imports nothing of clfkp. clfkp never runs it.
"""

# It runs on Python 3.9 too, whose zip() cannot be strict.
# ruff: noqa: B905

from __future__ import annotations

import hashlib
import os
import re
import stat
import struct
import sys
import zipfile
import zlib
from collections import namedtuple
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, product
from pathlib import Path


def bits(v: int) -> int:
    return v.bit_length()


def clamp(v: int, lo: int, hi: int) -> int:
    return min(max(v, lo), hi)


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


# Archived files
CONTENT, RECIPE, COPY, LINK, FOLDER = range(5)
SUFFIXES = [b"", b".clfkt", b".clfkc", b"", b"/"]
Record = namedtuple("Record", "storage permissions time size sha256 path member")
FAULTS = (
    OSError,
    ValueError,
    EOFError,
    RuntimeError,
    OverflowError,
    zipfile.BadZipFile,
    zlib.error,
)
NOT_ON_WINDOWS = re.compile(
    r'(?is)(con|prn|aux|nul|com[0-9]|lpt[0-9]) *(\..*)?|.*[\x00-\x1f<>:"|?*\\].*|.*[. ]'
)


def main(arguments: list[str]) -> int:
    if len(arguments) != 2:
        print("usage: python restore.py ARCHIVE FOLDER", file=sys.stderr)
        return 2
    try:
        faults = restore(Path(arguments[0]), Path(arguments[1]))
    except FAULTS as error:
        faults = [f"{arguments[0]}: {error}"]
    for fault in faults:
        print("error:", fault, file=sys.stderr)
    return 1 if faults else 0


def restore(archive: Path, folder: Path) -> list[str]:
    """Gives a line for each file that could not be restored. The others are."""
    with zipfile.ZipFile(archive) as library:
        # Past a cut, the directory that is found may be that of a ZIP file inside.
        starts = [member.header_offset for member in library.infolist()]
        require(starts and min(starts) == 0, "it is empty, damaged or cut short")
        records, faults = read_records(library)
        require(records or faults, "it holds no original files")
        sources = {r.sha256: r for r in records if r.storage in (CONTENT, RECIPE)}
        if folder.exists():  # then it keeps its own permissions and time
            records = [record for record in records if record.path != b"."]
        folder.mkdir(parents=True, exist_ok=True)
        for record in sorted(records, key=order):
            try:
                source = sources.get(record.sha256) if record.storage == COPY else record
                put(record, place_of(record, folder), original(library, record, source))
            except FAULTS as error:
                faults.append(f"{record.path.decode(errors='replace')!r}: {error}")
    return faults


def order(record: Record) -> tuple[bool, bool, int]:
    """Files, links, then folders from the deepest, since filling a folder changes its time."""
    depth = 0 if record.path == b"." else len(record.path)
    return record.storage == FOLDER, record.storage == LINK, -depth


def place_of(record: Record, folder: Path) -> Path:
    """With real folders all the way down, so that nothing is written through a link."""
    steps = [] if record.path == b"." else [os.fsdecode(s) for s in record.path.split(b"/")]
    for count, step in enumerate(steps, 1):
        require(os.name != "nt" or not NOT_ON_WINDOWS.fullmatch(step), "Windows forbids this name")
        folder /= step
        if count < len(steps) or record.storage == FOLDER:
            with suppress(FileExistsError):
                folder.mkdir()
            is_junction = getattr(folder.lstat(), "st_reparse_tag", 0) == 0xA0000003
            require(
                stat.S_ISDIR(folder.lstat().st_mode) and not is_junction, "a file is in the way"
            )
    return folder


def put(record: Record, target: Path, pieces: Iterator[bytes]) -> None:
    if record.storage == LINK:
        text = os.fsdecode(b"".join(pieces)).replace("/", os.sep)
        if not (target.is_symlink() and os.readlink(target) == text):
            os.symlink(text, target, os.path.isdir(target.parent / text))
    elif record.storage != FOLDER and os.path.lexists(target):
        require(holds(target, record), "another file of this name is there already")
    elif record.storage != FOLDER:
        scratch = target.with_name(f".clfkp-{record.sha256.hex()[:16]}.partial")
        with suppress(FileNotFoundError):
            scratch.unlink()
        try:
            with open(scratch, "xb") as stream:
                stream.writelines(pieces)
            os.rename(scratch, target)
        finally:
            with suppress(FileNotFoundError):
                scratch.unlink()
    try:
        if record.storage != LINK:
            os.utime(target, ns=(record.time, record.time))
            target.chmod(record.permissions & (0o3777 if record.storage == FOLDER else 0o777))
        elif os.utime in os.supports_follow_symlinks:
            os.utime(target, ns=(record.time, record.time), follow_symlinks=False)
    except (OSError, OverflowError) as error:
        print("warning: could not set a time or permissions:", error, file=sys.stderr)


def holds(target: Path, record: Record) -> bool:
    if not stat.S_ISREG(target.lstat().st_mode):
        return False
    digest = hashlib.sha256()
    with open(target, "rb") as stream:
        while piece := stream.read(1 << 20):
            digest.update(piece)
    return digest.digest() == record.sha256


def original(library: zipfile.ZipFile, record: Record, source: Record | None) -> Iterator[bytes]:
    """A piece at a time. They are known to be right only once the last has come."""
    if source is None:
        raise ValueError("a copy has no source")
    digest, size = hashlib.sha256(), 0
    with library.open(source.member) as stream:
        while piece := stream.read(-1 if source.storage == RECIPE else 1 << 20):
            piece = read_recipe(piece) if source.storage == RECIPE else piece
            digest.update(piece)
            size += len(piece)
            yield piece
    require((size, digest.digest()) == (record.size, record.sha256), "wrong size or SHA-256")


def read_records(library: zipfile.ZipFile) -> tuple[list[Record], list[str]]:
    records, faults = [], []
    for member in library.infolist():
        fields = dict(extra_fields(member.extra))
        try:
            if 0x4B43 in fields:
                records.append(read_record(member, fields[0x4B43]))
                steps = set(records[-1].path.split(b"/"))
                if {b"", b".", b".."} & steps:
                    raise ValueError(f"bad path {records.pop().path!r}")
            elif not member.filename.startswith(".clfkp/"):
                require(member.filename.endswith((".clfkp", "/")), "it has no record; try unzip")
            elif 0x5443 in fields:
                top = read_record(member, fields[0x5443])
                records += [top] if (top.storage, top.path) == (FOLDER, b".") else []
        except ValueError as error:
            faults.append(f"{member.filename!r}: {error}")
    listed = {record.sha256.hex().encode() for record in records}
    with suppress(KeyError):
        for line in library.read(".clfkp/SHA256SUMS").splitlines():
            digest, _, path = line.lstrip(b"\\").partition(b"  ")
            if digest not in listed:
                faults.append(f"{path.decode(errors='replace')!r}: only its name is left")
    return records, faults


def extra_fields(extra: bytes) -> Iterator[tuple[int, bytes]]:
    while len(extra) >= 4:
        tag, length = struct.unpack_from("<HH", extra)
        yield tag, extra[4 : 4 + length]
        extra = extra[4 + length :]


def read_record(member: zipfile.ZipInfo, field: bytes) -> Record:
    require(len(field) >= 24, "its record is cut short")
    crc, storage, _flags, permissions, time, _name, _place = struct.unpack_from("<IBBHqII", field)
    require(storage < len(SUFFIXES), f"unknown storage {storage}")
    size, sha256, end = 0, b"", 24
    if storage != FOLDER:
        require(len(field) >= 64, "its record is cut short")
        (size, sha256), end = struct.unpack_from("<Q32s", field, 24), 64
    path = field[end:] or member.filename.encode("utf-8").removesuffix(SUFFIXES[storage])
    require(zlib.crc32(field[4:end] + path) == crc, "its record is damaged")
    return Record(storage, permissions, time, size, sha256, path, member)


# The range decoder
class Stream:
    """A cell or a context is named by a tuple, and is fresh when first used."""

    def __init__(self, data: bytes) -> None:
        self.bytes = iter(data)
        self.code = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(6)), "big")
        self.range = 2**48
        self.cells: dict[object, tuple[int, int]] = {}

    def refill(self) -> None:
        while self.range < 2**40:
            self.code = self.code * 256 + next(self.bytes, 0)
            self.range *= 256

    def bit(self, p: int) -> int:
        split = (self.range >> 24) * p
        if self.code < split:
            result, self.range = 1, split
        else:
            result, self.code, self.range = 0, self.code - split, self.range - split
        self.refill()
        return result

    def raw(self, w: int) -> int:
        value = 0
        while w:
            t = min(w, 16)
            self.range >>= t
            piece = min(self.code // self.range, 2**t - 1)
            self.code = min(self.code - piece * self.range, self.range - 1)
            self.refill()
            value, w = value * 2**t + piece, w - t
        return value

    def flag(self) -> int:
        return self.raw(1)

    def count(self, most: int) -> int:
        w = 0
        while self.flag():
            w += 1
            require(2**w - 1 <= most, f"a count is above {most}")
        value = 2**w + self.raw(w) - 1
        require(value <= most, f"a count is above {most}")
        return value

    def learnt(self, *cell: object) -> int:
        p, uses = self.cells.get(cell, (2**23, 0))
        result = self.bit(p)
        aim = 2**24 - 64 if result else 64
        p += ((aim - p) * (65536 // (uses + 2))) >> 16
        self.cells[cell] = p, min(uses + 1, 1023)
        return result

    def number(self, *context: object) -> int:
        w = 0
        while w < 40 and self.learnt(context, min(w, 15)):
            w += 1
        if w == 0:
            return 0
        top = self.learnt(context, 16 + min(w, 15))
        return (2 + top) * 2 ** (w - 1) + self.raw(w - 1) - 1

    def near(self, e: int) -> int:
        m = min(e, 2**20)
        if self.bit(max(2**28 // (16 + e + (e * m) // (32 + m)), 1)):
            return 0
        negative = self.bit(2**23)
        w = max(bits(e) - 6, 0)
        p = (2**24 * (e >> w)) // ((e >> w) + 18)
        start, steps = 1, 0
        while w < 40 and self.bit(p):
            start, steps = start + 2**w, steps + 1
            if steps >= 8:
                w += 1
        magnitude = start + self.raw(w)
        return -magnitude if negative else magnitude

    def series(self, rows: int, columns: int, typical: int) -> list[int]:
        """Row by row."""
        matrix = []
        average, recent = [16 * typical] * columns, 16 * typical
        for i, j in product(range(rows), range(columns)):
            matrix.append(value := self.near(((3 * average[j] + recent) >> 2) + 2))
            size = min(16 * abs(value), 2**30)
            average[j] += (size - average[j]) // min(i // 4 + 2, 10)
            recent += (size - recent) // 3
        return matrix


def unfold(v: int) -> int:
    return (v + 1) // 2 if v % 2 else -v // 2


# Predicted integers
TAPS = [
    (0, 0, -1), (0, -1, 0), (-1, 0, 0), (0, -1, 1), (-1, 0, 1), (-1, 1, 0),
    (0, -1, -1), (-1, 0, -1), (-1, -1, 0), (-1, -1, -1), (0, 0, -2), (0, -2, 0),
    (-2, 0, 0), (-1, -1, 1), (-1, 1, -1), (-1, 1, 1), (0, -1, -2), (0, -2, -1),
    (-1, 0, -2), (-2, 0, -1), (-1, -2, 0), (-2, -1, 0),
]  # fmt: skip
ALLOWED = [(0, 1), (-1, 0), (-2, -1, 0, 1), (-2, -1, 0)]


def default_weights(present: list[int]) -> list[int]:
    weights = dict.fromkeys(present, 0)
    adjacent = [t for t in present if set(TAPS[t]) <= {0, -1}]
    for t in present:
        if t in adjacent:
            weights[t] = -4096 if TAPS[t].count(-1) == 2 else 4096
        elif len(adjacent) == 1 and 10 <= t <= 12:
            weights[t] = -4096
    return [weights[t] for t in present[1:]]


def read_classes(stream: Stream, channels: int) -> dict[tuple, tuple[list[int], list[list[int]]]]:
    """Map a class's places to its present taps and, for each channel, the weights, u and v."""
    classes = {}
    for places in product(range(4), repeat=3):
        allowed = set(product(*(ALLOWED[p] for p in places)))
        present = [t for t, steps in enumerate(TAPS) if steps in allowed]
        weights = [[*default_weights(present), 0, 0]] * channels
        if any(places) and stream.flag():
            for c in range(channels):
                read = stream.series(len(present) - 1 + c, 1, 1024)
                weights[c] = [clamp(w, -65536, 65536) for w in read] + [0] * (2 - c)
        classes[places] = present, weights
    return classes


def predicted_integers(stream: Stream, shape: tuple[int, int, int], channels: int) -> list[int]:
    limits = [(stream.raw(32) - 2**31, stream.raw(32) - 2**31) for _ in range(channels)]
    classes = read_classes(stream, channels)
    # Values and errors are listed as they are read, so a tap is an index from the end.
    back = [((r * shape[1] + g) * shape[2] + b) * channels for r, g, b in TAPS]
    values: list[int] = []
    errors: list[int] = []
    for node in product(*map(range, shape)):
        places = (i if i < 2 else 3 if i == n - 1 else 2 for i, n in zip(node, shape))
        present, weights = classes[tuple(places)]
        e1 = e2 = 0
        for c in range(channels):
            exact = total = 0
            if present:
                *tap_weights, u, v = weights[c]
                anchor, *others = (values[back[t]] for t in present)
                exact = 4096 * anchor + ((u * e1 + v * e2) >> 4)
                exact += sum(w * (x - anchor) for w, x in zip(tap_weights, others))
                sizes = [abs(errors[back[t if t in present else present[0]]]) for t in range(6)]
                total = 3 * sum(sizes[:3]) + sum(sizes[3:])
            value, error = predicted_integer(stream, c, exact, total, e1, *limits[c])
            values.append(value)
            errors.append(error)
            e1, e2 = error, e1
    return values


def predicted_integer(
    stream: Stream, c: int, exact: int, total: int, e1: int, lowest: int, highest: int
) -> tuple[int, int]:
    fine = clamp(exact >> 8, 16 * lowest, 16 * highest)
    guess = (fine + 8) >> 4
    lean = fine - 16 * guess
    side = -1 if lean < 0 or guess == highest else 1
    unrest = (2 * total) // 3 if c == 0 else (total + 4 * abs(e1)) >> 1
    level = unrest if unrest < 2 else 2 * bits(unrest) - 2 + ((unrest >> (bits(unrest) - 2)) & 1)
    shape = 4 if fine in (16 * lowest, 16 * highest) else min(abs(lean) >> 1, 3) * (level < 15)
    w = max(bits(unrest) - 8, 0)
    folded = stream.number("integer", c, level, shape) * 2**w + stream.raw(w)
    value = clamp(guess + side * unfold(folded), lowest, highest)
    return value, clamp(16 * value - fine, -(2**30), 2**30)


# Recipe
ENCODINGS = ["", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


def read_recipe(data: bytes) -> bytes:
    require(len(data) >= 14 and data[:4] == b"\x89CKT", "not a recipe")
    version, encoding, length, deflated = struct.unpack_from("<BBII", data, 4)
    require(version == 1, f"unknown version {version}")
    require(encoding < len(ENCODINGS), f"unknown encoding {encoding}")
    words = zlib.decompress(data[14 : 14 + deflated], -15).split(b"\0")
    stream = Stream(data[14 + deflated :])
    f, g = stream.count(65536), stream.count(65536)
    forms, gaps, literals = words[:f], words[f : f + g], words[f + g :]
    require(literals, "there is no literal")
    text = literals[0]
    for literal in literals[1:]:
        text += print_run(stream, read_run(stream), forms, gaps) + literal
    require(len(text) == length, "the text has the wrong length")
    return text.decode("utf-8").encode(ENCODINGS[encoding]) if encoding else text


def wide(stream: Stream, context: int) -> int:
    if not stream.learnt(context, 0):
        return 0
    node = 1
    for _ in range(6):
        node = 2 * node + stream.learnt(context, node)
    w = min(node - 64, 61)
    negative = stream.learnt(context, 64)
    size = 1 if w == 0 else (2 + stream.learnt(context, 64 + w)) * 2 ** (w - 1) + stream.raw(w - 1)
    return -size if negative else size


def forget(stream: Stream) -> None:
    """Make every cell and context fresh."""
    stream.cells.clear()


# A run's integers
Run = namedtuple("Run", "columns period n notations numbers")
Notation = namedtuple("Notation", "kind divisor mode precision ties_up")


def read_run(stream: Stream) -> Run:
    """The run's `numbers` are pairs of a group and an integer, row by row."""
    columns = stream.count(5) + 1
    period = stream.count(63) + 1
    n = stream.count(256)
    rows = n**3 if n > 0 else stream.count(2**26) + 1
    notations = []
    table: list[list[tuple[int, int]]] = [[] for _ in range(rows)]
    for group, width in enumerate([columns] if columns <= 3 else [3, columns - 3]):
        forget(stream)
        notations.append(read_notation(stream))
        integers = cube(stream, n, width) if n > 0 else curve(stream, rows, width)
        for row, more in zip(table, integers):
            row[:0] = [(group, k) for k in more]  # Group 1 stands before group 0.
    return Run(columns, period, n, notations, [number for row in table for number in row])


def read_notation(stream: Stream) -> Notation:
    kind, divisor = stream.count(4), max(stream.count(2**59 - 1), 1)
    mode, precision, ties_up = stream.count(2), stream.count(40), stream.count(1)
    return Notation(kind, divisor, mode, precision, ties_up)


def cube(stream: Stream, n: int, columns: int) -> list[list[int]]:
    channels = 1 if stream.flag() else columns
    values = predicted_integers(stream, (n, n, n), channels)
    return [
        values[at : at + channels] * (columns // channels) for at in range(0, len(values), channels)
    ]


def curve(stream: Stream, rows: int, columns: int) -> list[list[int]]:
    order, linked = stream.raw(3), stream.flag()
    average = [0] * columns
    by_column: list[list[int]] = [[] for _ in range(columns)]
    for _ in range(rows):
        for c in range(columns):
            v = wide(stream, bits(average[c]))
            average[c] += min(abs(v), 2**59) - ((average[c] + 3) >> 2)
            by_column[c].append(v)
    for _ in range(order):
        by_column = [list(accumulate(column)) for column in by_column]
    return [list(accumulate(row) if linked else row) for row in zip(*by_column)]


# From an integer to digits
def to_digits(k: int, notation: Notation) -> tuple[int, int]:
    """`digits` and `decimals`."""
    kind, divisor, mode, precision, ties_up = notation
    a = min(abs(k), 2**59 - 1)
    if a == 0:
        return 0, precision if mode == 0 else 0
    if kind == 4:
        p = clamp(precision, 1, 15) - 1
        return 10**p + (a - 1) % (9 * 10**p), p + 45 - min((a - 1) // (9 * 10**p), 127)
    return long_division(*fraction(a, kind, divisor), mode, precision, ties_up)


def rounded(q: int, r: int, denominator: int, up: int) -> int:
    if 2 * r > denominator or (2 * r == denominator and (up == 1 or q % 2 == 1)):
        return q + 1
    return q


def fraction(a: int, kind: int, divisor: int) -> tuple[int, int]:
    if kind == 0:
        return a, divisor
    if kind == 1:
        a, d = min(a, 2**22), min(divisor, 2**22)
        s = 24 + bits(d) - bits(a)
        s -= ((a << s) // d) >> 24
        return rounded((a << s) // d, (a << s) % d, d, 0), 2**s
    b, bias = (a, 127) if kind == 2 else (a % 2**15 << 13, 15)
    e = min(b >> 23, 255)
    m = b % 2**23 + min(e, 1) * 2**23
    s = bias + 23 - max(e, 1)
    if s < 0:
        return m << min(-s, 35), 1
    return m >> clamp(s - 59, 0, 24), 2 ** min(s, 59)


def long_division(
    numerator: int, denominator: int, mode: int, precision: int, ties_up: int
) -> tuple[int, int]:
    enough = 10 ** (clamp(precision, 1, 17) - 1) if mode == 1 else 10**16
    digits, r = divmod(numerator, denominator)
    decimals, ulp = 0, 1
    while digits < enough and decimals < (precision if mode == 0 else 40):
        if mode == 2 and 2 * min(r, denominator - r) < ulp:
            break
        digits, r = 10 * digits + (10 * r) // denominator, (10 * r) % denominator
        decimals, ulp = decimals + 1, 10 * min(ulp, denominator)
    return rounded(digits, r, denominator, ties_up), decimals


# Printing a run
FORM = re.compile(rb"[-+]?(0*)[.,]?(0*)(?:[eE]([-+]?[0-9]{1,3}))?")


def slots(form: bytes) -> list[tuple[int, int]]:
    """Each slot's position in the form, and its place."""
    match = FORM.fullmatch(form) if len(form) <= 64 else None
    if not match:
        return []
    positions = [*range(*match.span(1)), *range(*match.span(2))]
    first = int(match[3] or 0) + len(match[1]) - 1
    return [(position, first - i) for i, position in enumerate(positions)]


def choice(stream: Stream, c: int, table: dict[object, int], key: object) -> int:
    new = 0 if key in table else 1
    index = table.get("last", 0) if new else table[key]
    if stream.learnt(c + 2 * new, 0):
        index = wide(stream, c + 2 * new + 1)
    table[key] = table["last"] = index
    return index


def word(words: list[bytes], index: int) -> bytes:
    require(0 <= index < len(words), f"there is no form or gap {index}")
    return words[index]


def form_key(k: int, digits: int, decimals: int) -> tuple[int, ...]:
    if digits == 0:
        return (k < 0,)
    return k < 0, clamp(len(str(digits)) - decimals, -24, 23), len(str(digits).rstrip("0"))


def print_run(stream: Stream, run: Run, forms: list[bytes], gaps: list[bytes]) -> bytes:
    forget(stream)
    form_tables: list[dict[object, int]] = [{} for _ in run.notations]
    gap_tables: list[dict[object, int]] = [{} for _ in range(run.period + 1)]
    text = bytearray()
    for i, (group, k) in enumerate(run.numbers):
        digits, decimals = to_digits(k, run.notations[group])
        digits += wide(stream, clamp(decimals, 0, 31))
        require(0 <= digits < 10**18, "a number's digits are out of range")
        form = word(forms, choice(stream, 36, form_tables[group], form_key(k, digits, decimals)))
        t = run.period if run.n > 0 and i % (run.n * run.columns) == 0 else i % run.period
        gap = word(gaps, choice(stream, 40, gap_tables[t], min(len(form), 63)))
        text += gap + filled(stream, form, digits, decimals)
    return bytes(text)


def filled(stream: Stream, form: bytes, digits: int, decimals: int) -> bytearray:
    printed = bytearray(form)
    for position, place in reversed(slots(form)):
        p = place + decimals
        digit = digits // 10**p if 0 <= p < 18 else wide(stream, 32 + clamp(-p, 0, 3))
        printed[position] = ord("0") + digit % 10
    return printed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
