"""A slow, plain restorer of archived files, written from docs/format.md alone to check it."""

import hashlib
import os
import re
import struct
import zipfile
import zlib
from collections import namedtuple
from itertools import accumulate

from tests.codec.plain_decoder import Stream, bits, clamp, predicted_integers, require

# Archived files
CONTENT, RECIPE, COPY, LINK, FOLDER = range(5)
SUFFIXES = [b"", b".clfkt", b".clfkc", b"", b"/"]
Record = namedtuple("Record", "storage permissions time size sha256 path")


def restore(archive, folder):
    """Write the originals into a new folder."""
    # Links are made last and never given children, so nothing is written through one.
    found = sorted(originals(archive), key=lambda pair: pair[0].storage == LINK)
    targets = [folder / os.fsdecode(record.path) for record, _ in found]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
    for (record, data), target in zip(found, targets, strict=True):
        if record.storage == LINK:
            target.symlink_to(os.fsdecode(data))
        elif record.storage == FOLDER:
            target.mkdir(exist_ok=True)
        else:
            target.write_bytes(data)
        if record.storage != LINK:
            target.chmod(record.permissions & 0o777)
        os.utime(target, ns=(record.time, record.time), follow_symlinks=False)


def originals(archive):
    """Each record, with its original's bytes."""
    with zipfile.ZipFile(archive) as library:
        members = [(read_record(member), library.read(member)) for member in library.infolist()]
    found = [
        (record, read_recipe(content) if record.storage == RECIPE else content)
        for record, content in members
        if record
    ]
    sources = {record.sha256: data for record, data in found if record.storage in (CONTENT, RECIPE)}
    for record, data in found:
        if record.storage == COPY:
            require(record.sha256 in sources, "a copy has no source")
            data = sources[record.sha256]
        if record.storage != FOLDER:
            require(len(data) == record.size, "wrong size")
            require(hashlib.sha256(data).digest() == record.sha256, "wrong SHA-256")
        yield record, data


def extra_fields(extra):
    while len(extra) >= 4:
        tag, length = struct.unpack_from("<HH", extra)
        yield tag, extra[4 : 4 + length]
        extra = extra[4 + length :]


def read_record(member):
    """None for a member that keeps no original."""
    field = dict(extra_fields(member.extra)).get(0x4B43)
    if field is None:
        return None
    require(len(field) >= 24, "a record is cut short")
    crc, storage, _flags, permissions, time, _name, _place = struct.unpack_from("<IBBHqII", field)
    require(storage < len(SUFFIXES), f"unknown storage {storage}")
    size, sha256, end = None, None, 24
    if storage != FOLDER:
        require(len(field) >= 64, "a record is cut short")
        (size, sha256), end = struct.unpack_from("<Q32s", field, 24), 64
    path = field[end:] or member.filename.encode("utf-8").removesuffix(SUFFIXES[storage])
    require(zlib.crc32(field[4:end] + path) == crc, "wrong CRC-32")
    require(not {b"", b".", b".."} & set(path.split(b"/")), f"bad path {path}")
    return Record(storage, permissions, time, size, sha256, path)


# Recipe
ENCODINGS = [None, "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


def read_recipe(data):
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


def wide(stream, context):
    if not stream.learnt(context, 0):
        return 0
    node = 1
    for _ in range(6):
        node = 2 * node + stream.learnt(context, node)
    w = min(node - 64, 61)
    negative = stream.learnt(context, 64)
    size = 1 if w == 0 else (2 + stream.learnt(context, 64 + w)) * 2 ** (w - 1) + stream.raw(w - 1)
    return -size if negative else size


def forget(stream):
    """Make every cell and context fresh."""
    stream.cells.clear()


# A run's integers
Run = namedtuple("Run", "columns period n notations numbers")
Notation = namedtuple("Notation", "kind divisor mode precision ties_up")


def read_run(stream):
    """The run's `numbers` are pairs of a group and an integer, row by row."""
    columns = stream.count(5) + 1
    period = stream.count(63) + 1
    n = stream.count(256)
    rows = n**3 if n > 0 else stream.count(2**26) + 1
    notations, table = [], [[] for _ in range(rows)]
    for group, width in enumerate([columns] if columns <= 3 else [3, columns - 3]):
        forget(stream)
        notations.append(read_notation(stream))
        integers = cube(stream, n, width) if n > 0 else curve(stream, rows, width)
        for row, more in zip(table, integers, strict=True):
            row[:0] = [(group, k) for k in more]  # Group 1 stands before group 0.
    return Run(columns, period, n, notations, [number for row in table for number in row])


def read_notation(stream):
    kind, divisor = stream.count(4), max(stream.count(2**59 - 1), 1)
    mode, precision, ties_up = stream.count(2), stream.count(40), stream.count(1)
    return Notation(kind, divisor, mode, precision, ties_up)


def cube(stream, n, columns):
    channels = 1 if stream.flag() else columns
    table = predicted_integers(stream, (n, n, n), channels).reshape(-1, channels).tolist()
    return [row * (columns // channels) for row in table]


def curve(stream, rows, columns):
    order, linked = stream.raw(3), stream.flag()
    average, by_column = [0] * columns, [[] for _ in range(columns)]
    for _ in range(rows):
        for c in range(columns):
            v = wide(stream, bits(average[c]))
            average[c] += min(abs(v), 2**59) - ((average[c] + 3) >> 2)
            by_column[c].append(v)
    for _ in range(order):
        by_column = [list(accumulate(column)) for column in by_column]
    return [list(accumulate(row) if linked else row) for row in zip(*by_column, strict=True)]


# From an integer to digits
def to_digits(k, notation):
    """`digits` and `decimals`."""
    kind, divisor, mode, precision, ties_up = notation
    a = min(abs(k), 2**59 - 1)
    if a == 0:
        return 0, precision if mode == 0 else 0
    if kind == 4:
        p = clamp(precision, 1, 15) - 1
        return 10**p + (a - 1) % (9 * 10**p), p + 45 - min((a - 1) // (9 * 10**p), 127)
    return long_division(*fraction(a, kind, divisor), mode, precision, ties_up)


def rounded(q, r, denominator, up):
    if 2 * r > denominator or (2 * r == denominator and (up == 1 or q % 2 == 1)):
        return q + 1
    return q


def fraction(a, kind, divisor):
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


def long_division(numerator, denominator, mode, precision, ties_up):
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


def slots(form):
    """Each slot's position in the form, and its place."""
    match = FORM.fullmatch(form) if len(form) <= 64 else None
    if not match:
        return []
    positions = [*range(*match.span(1)), *range(*match.span(2))]
    first = int(match[3] or 0) + len(match[1]) - 1
    return [(position, first - i) for i, position in enumerate(positions)]


def choice(stream, c, table, key):
    new = 0 if key in table else 1
    index = table.get("last", 0) if new else table[key]
    if stream.learnt(c + 2 * new, 0):
        index = wide(stream, c + 2 * new + 1)
    table[key] = table["last"] = index
    return index


def word(words, index):
    require(0 <= index < len(words), f"there is no form or gap {index}")
    return words[index]


def form_key(k, digits, decimals):
    if digits == 0:
        return (k < 0,)
    return k < 0, clamp(len(str(digits)) - decimals, -24, 23), len(str(digits).rstrip("0"))


def print_run(stream, run, forms, gaps):
    forget(stream)
    form_tables = [{} for _ in run.notations]
    gap_tables = [{} for _ in range(run.period + 1)]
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


def filled(stream, form, digits, decimals):
    printed = bytearray(form)
    for position, place in reversed(slots(form)):
        p = place + decimals
        digit = digits // 10**p if 0 <= p < 18 else wide(stream, 32 + clamp(-p, 0, 3))
        printed[position] = ord("0") + digit % 10
    return printed
