"""A slow, plain decoder of .clfkp files, written from docs/format.md alone to check that page.

What recipes need too is in the plain restorer, which shares no code with clfkp's own decoder.
"""

import json
import math
import zlib
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from clfkp.formats.archives import plain_restorer
from clfkp.formats.archives.plain_restorer import bits, clamp, predicted_integers, require, unfold

METHODS = ["pyramid", "rbf", "diffusion", "lossless", "rounding"]
NODE_TYPES = ["LUT1D", "LUT3D", "Matrix", "Range", "Log", "Exponent", "ASC_CDL"]
SCALES = {"8i": 255, "10i": 1023, "12i": 4095, "16i": 65535}


def nodes(size):
    return np.indices((size, size, size)).reshape(3, -1).T


# File
def decode(data):
    require(len(data) >= 10 and data[:4] == b"\x89CKP", "not a .clfkp file")
    version, flags = data[4:6]
    require(version == 1, f"unknown version {version}")
    require(zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little"), "wrong checksum")
    promise = flags & 7
    is_known = flags >> 6 == 0 and (promise in (1, 7) if flags & 32 else promise != 7)
    require(is_known, f"unknown flags {flags:#04x}")
    start = 6 + (3 + 6 if flags & 32 else 0) + (16 if promise >= 4 else 0) + (10 if promise else 0)
    require(start <= len(data) - 4, "the header is cut short")
    display = tuple(data[6:9]) if flags & 32 else None
    require(not display or (max(display) <= 5 and display[2] <= 1), f"unknown display {display}")
    body = data[start:-4]
    if flags & 16:
        first, *segments = blocks(body)
        outline = read_outline(first)
    else:
        interpolation = "tetrahedral" if flags & 8 else "trilinear"
        outline, segments = {"nodes": [{"type": "LUT3D", "interpolation": interpolation}]}, [body]
    luts = [(i, node) for i, node in enumerate(outline["nodes"]) if node["type"].startswith("LUT")]
    require(len(luts) == len(segments), "there is not one segment for each table")
    methods, tables = [], {}
    for (index, node), stored in zip(luts, segments, strict=True):
        method, tables[index] = segment(Stream(stored), node)
        methods.append(method)
    everywhere = promise in (1, 4, 5, 6, 7) and data[-5] == 0
    return {
        "promise": promise,
        "everywhere": everywhere,
        "display": display,
        "outline": outline,
        "methods": methods,
        "tables": tables,
    }


def blocks(body):
    at = 0
    while at < len(body):
        length = 0
        for i, byte in enumerate(body[at : at + 5]):
            length += (byte & 127) << (7 * i)
            if byte < 128:
                break
        at += i + 1 + length
        require(byte < 128 and at <= len(body), "a block has a bad length")
        yield body[at - length : at]


def read_outline(block):
    try:
        outline = json.loads(zlib.decompress(block, -15).decode("utf-8"))
        types = [node["type"] for node in outline["nodes"]]
    except (zlib.error, KeyError, TypeError) as error:
        raise ValueError(f"bad outline: {error}") from error
    for name in types:
        require(name in NODE_TYPES, f"unknown node type {name}")
    return outline


# The range decoder
class Stream(plain_restorer.Stream):
    def matrix(self, rows, columns, typical):
        return np.array(self.series(rows, columns, typical), np.int64).reshape(rows, columns)

    def subset(self, items, most):
        k, chosen = self.count(min(len(items), most)), []
        for i, item in enumerate(items):
            left = len(items) - i
            if k > 0 and (k == left or self.bit(max((2**24 * k) // left, 1))):
                chosen.append(item)
                k -= 1
        return chosen


# Segment
def segment(stream, node):
    number = stream.count(255)
    require(number < len(METHODS), f"unknown method {number}")
    method = METHODS[number]
    if node["type"] == "LUT1D":
        n = stream.count(2**20 - 2) + 2
        columns = 3 if stream.flag() else 1
        require(method == "lossless", f"a LUT1D has the method {method}")
        return method, grid_table(stream, (1, 1, n), columns)[0, 0]
    n = stream.count(254) + 2
    if method == "lossless":
        return method, grid_table(stream, (n, n, n), 3)
    scale = SCALES.get(node.get("out_bit_depth"), 1)
    return method, (lossy_table(stream, method, n) * scale).astype(np.float32)


# Grid table
def grid_table(stream, shape, channels):
    kind, divisor, digits = stream.count(4), stream.count(2**30 - 1) + 1, stream.count(12)
    stored = 1 if stream.flag() else channels
    values = floats(
        np.array(predicted_integers(stream, shape, stored), np.int64), kind, divisor, digits
    )
    if stream.flag():
        pattern = values.view(np.int32).astype(np.int64)
        steps = [unfold(stream.number("remainder", (v >> 23) & 255)) for v in pattern.tolist()]
        values = floats(rank(pattern, 32) + steps, 4, divisor, digits)
    return np.repeat(values.reshape(*shape, stored), channels // stored, axis=-1)


def rank(v, width):
    """From signed bits to ranks, and also back."""
    return np.where(v < 0, v ^ (2 ** (width - 1) - 1), v)


def floats(k, kind, divisor, digits):
    if kind == 4:
        return rank(k, 32).astype(np.int32).view(np.float32)
    if kind == 3:
        half = rank(k, 16).astype(np.uint16)
        wide = half.astype(np.uint32)
        nan = ((wide >> 15) << 31) | 0x7F800000 | ((wide & 1023) << 13)
        widened = half.view(np.float16).astype(np.float32).view(np.uint32)
        return np.where((half & 0x7FFF) > 0x7C00, nan, widened).view(np.float32)
    f = (k / divisor).astype(np.float32)
    if kind == 0:
        return f
    f, d = f.astype(np.float64), digits
    powers = np.array([float(10**i) for i in range(23)])
    if kind == 2:
        m = (powers <= np.abs(f)[:, None] * 1e10).sum(axis=1)
        d = np.maximum(digits - m + 10, 0)
    return (np.rint(f * powers[d]) / powers[d]).astype(np.float32)


# Lossy table
BASES = [
    np.array([(256, 0, 256), (256, -32, -80), (256, 384, 0)]),
    np.array([(256, 0, 0), (0, 256, 0), (0, 0, 256)]),
    np.array([(256,), (256,), (256,)]),
]


def lossy_table(stream, method, n):
    companded = stream.flag()
    space = stream.count(2)
    basis = BASES[space]
    lower, upper = bounds(stream, 0), bounds(stream, 1)

    def hold(colours):
        colours = np.clip(colours, lower, upper)
        return colours[..., [0, 0, 0]] if space == 2 else colours

    if method == "rounding":
        table = grid_table(stream, (n, n, n), 3)
    elif method == "pyramid":
        table = Pyramid(stream, basis, lower, upper).read(n)
    else:
        table = base(stream, method, n, basis)
        if stream.flag():
            table += Pyramid(stream, basis, -256, 256).read(n)
    table = hold(table)
    if stream.flag():
        black, white = stream.matrix(2, basis.shape[1], 2) / 1030
        table[0, 0, 0] = hold(table[0, 0, 0] + black)
        table[-1, -1, -1] = hold(table[-1, -1, -1] + white)
    if companded:
        expanded = np.sign(table) * np.exp(np.minimum(np.abs(table) - 1, 88.7))
        table = np.where(np.abs(table) > 1, expanded, table)
    return table


def bounds(stream, unit):
    how = stream.count(2)
    if how == 2:
        return np.array([clamp(unit + stream.near(65536) / 65536, -128, 128) for _ in range(3)])
    return np.full(3, unit if how == 0 else 128 if unit else -128, np.float64)


# Base
def colours_of(rows, rung, basis):
    step = (8 - rung % 4) / 2 ** (3 + rung // 4)
    return step * (rows @ basis.T) / 256


def node_set(stream, lattice, most, stored):
    """The nodes of the subsets that are not stored all belong to the set."""
    every = nodes(lattice)
    ends = ((every == 0) | (every == lattice - 1)).sum(axis=1)
    members = []
    for k in range(4):
        items = np.flatnonzero(ends == k).tolist()
        members += stream.subset(items, most - len(members)) if k < stored else items
    return every[sorted(members)]


def base(stream, method, n, basis):
    components = basis.shape[1]
    top = min(n, 65)
    lattice = top - stream.count(top - 2)
    degree = stream.count(8) + 1
    centres = node_set(stream, lattice, 512, 4) if method == "rbf" else np.zeros((0, 3))
    rung = stream.raw(7)
    first = stream.matrix(4, components, max((2 ** (3 + rung // 4) // (8 - rung % 4)) >> 3, 1))
    rest = stream.matrix(len(orders(degree)) + len(centres) - 4, components, 8)
    coefficients = colours_of(np.vstack([first, rest]), rung, basis)
    table = spline(n, degree, centres / (lattice - 1), coefficients)
    if method == "diffusion":
        keypoints = node_set(stream, lattice, 65536, 3)
        rung = stream.raw(7)
        colours = colours_of(stream.matrix(len(keypoints), components, 2), rung, basis)
        table += resize(diffuse(lattice, keypoints, colours), n)
    return np.clip(table, -128, 128)


def orders(degree):
    every = product(range(degree + 1), repeat=3)
    return sorted((ijk for ijk in every if sum(ijk) <= degree), key=lambda ijk: (sum(ijk), ijk))


def columns(x, degree, centres):
    r, g, b = np.polynomial.legendre.legvander(2 * x.T - 1, degree)
    polynomials = [r[:, i] * g[:, j] * b[:, k] for i, j, k in orders(degree)]
    cubes = [np.linalg.norm(x - centre, axis=1) ** 3 for centre in centres]
    return np.stack(polynomials + cubes, axis=1)


def spline(n, degree, centres, coefficients):
    probes = np.vstack([(1 - np.cos(np.pi * nodes(11) / 10)) / 2, centres])
    r = np.linalg.qr(columns(probes, degree, centres) / math.sqrt(len(probes)), mode="r")
    r *= np.sign(np.diag(r))[:, None]
    values = columns(nodes(n) / (n - 1), degree, centres) @ np.linalg.solve(r, coefficients)
    return values.reshape(n, n, n, 3)


def diffuse(lattice, keypoints, colours):
    cube = np.zeros((2, 2, 2, 3))
    for s in [2**i for i in range(1, 7) if 2**i < lattice] + [lattice]:
        cube = resize(cube, s)
        falls = (2 * keypoints * (s - 1) + lattice - 1) // (2 * (lattice - 1))
        x, squared = nodes(s), np.inf
        for fixed in np.unique(falls, axis=0):
            cube[tuple(fixed)] = colours[(falls == fixed).all(axis=1)].mean(axis=0)
            squared = np.minimum(squared, ((x - fixed) ** 2).sum(axis=1))
        free = squared > 0
        eta = slopes(np.sqrt(squared).reshape(s, s, s))[free]
        eta /= np.linalg.norm(eta, axis=1, keepdims=True)
        ahead, behind = sampler(x[free] + eta, s), sampler(x[free] - eta, s)
        flat = cube.reshape(-1, 3)
        for _ in range(20):
            flat[free] = (ahead(flat) + behind(flat)) / 2
        cube = flat.reshape(s, s, s, 3)
    return cube


def slopes(d):
    i, results = np.arange(len(d)), []
    for axis in range(3):
        forward = d.take(i + 1, axis, mode="clip") - d
        backward = d - d.take(i - 1, axis, mode="clip")
        results.append(np.where(np.abs(forward) > np.abs(backward), forward, backward).ravel())
    return np.stack(results, axis=1)


def sampler(points, s):
    """A function that samples, at these points, a cube whose colours are listed in node order."""
    points = np.clip(points, 0, s - 1).T
    i = points.astype(np.int64)
    t = points - i
    cubics = [-(t**3) + 2 * t**2 - t, 3 * t**3 - 5 * t**2 + 2, -3 * t**3 + 4 * t**2 + t]
    weights = np.einsum("ip,jp,kp->pijk", *np.stack([*cubics, t**3 - t**2], axis=1) / 2)
    r, g, b = np.clip(i[:, :, None] + np.arange(-1, 3), 0, s - 1)
    index = (r[:, :, None, None] * s + g[:, None, :, None]) * s + b[:, None, None, :]
    weights, index = weights.reshape(-1, 1, 64), index.reshape(-1, 64)
    return lambda flat: (weights @ flat.take(index, axis=0))[:, 0]


def resize(cube, new):
    s = len(cube)
    at = np.arange(new) * (s - 1) / (new - 1)
    weights = np.maximum(1 - np.abs(at[:, None] - np.arange(s)), 0)
    return np.einsum("ri,gj,bk,ijkc->rgbc", weights, weights, weights, cube, optimize=True)


# Pyramid
def passes(n):
    """Each pass's axis, depth and three lists, and the indices known before it."""
    levels = [[0, n - 1]]
    while len(known := levels[-1]) < n:
        levels.append(sorted({*known, *((a + b) // 2 for a, b in pairwise(known))}))
    yield 0, len(levels) - 1, [levels[0]] * 3, []
    for level, (known, every) in enumerate(pairwise(levels)):
        new = [i for i in every if i not in known]
        for axis in range(3):
            lists = [every] * axis + [new] + [known] * (2 - axis)
            yield axis, len(levels) - 2 - level, lists, known


def scaled(fraction):
    return math.floor(fraction * 2**14 + Fraction(1, 2))


def interpolate(line, known, m):
    """`cubic` and `bent` at index m of a line of nodes."""
    i = sum(k < m for k in known) - 1
    a, b, knots = known[i], known[i + 1], known[max(i - 1, 0) : i + 3]
    weight = {k: scaled(math.prod(Fraction(m - j, k - j) for j in knots if j != k)) for k in knots}
    weight[a] = 2**14 - sum(weight[k] for k in knots if k != a)
    slope = scaled(Fraction(m - a, b - a))
    cubic = (2**13 + sum(weight[k] * line[k] for k in knots)) >> 14
    return cubic, abs(cubic - line[a] - (((line[b] - line[a]) * slope) >> 14))


def bucket(v, most):
    return min(0 if v == 0 else bits(int(v) - 1) + 1, most)


def before(entry, *axes):
    return tuple(i - (axis in axes) for axis, i in enumerate(entry))


class Pyramid:
    def __init__(self, stream, basis, lower, upper):
        self.stream, self.basis = stream, basis
        self.lower, self.upper = np.int64(lower * 2**20), np.int64(upper * 2**20)
        exponent = min(stream.raw(4), 12)
        self.step = max(stream.raw(8), 1) * 2**exponent
        self.taper = stream.raw(3) + 9
        self.carry = stream.raw(4)
        self.stretch = 4 * stream.raw(4)

    def bound(self, value):
        return np.minimum(np.maximum(value, self.lower), self.upper)

    def read(self, n):
        values = np.zeros((n, n, n, 3), np.int64)
        for axis, depth, lists, known in passes(n):
            self.read_pass(values, axis, depth, lists, known)
        return values / 2**20

    def read_pass(self, values, axis, depth, lists, known):
        step, carry, zero = self.step, self.carry, np.zeros(3, np.int64)
        for _ in range(min(depth, 3)):
            step = max((step * self.taper) >> 4, 1)
        symbols, shifts = defaultdict(zero.copy), defaultdict(zero.copy)
        across = [other for other in range(3) if other != axis]
        for entry in np.ndindex(*map(len, lists)):
            node = tuple(indices[i] for indices, i in zip(lists, entry, strict=True))
            line = values[(*node[:axis], slice(None), *node[axis + 1 :])]
            cubic, bent = interpolate(line, known, node[axis]) if known else (zero, zero)
            plain = self.bound(cubic)
            s1, s2 = (shifts[before(entry, other)] for other in across)
            s12 = shifts[before(entry, *across)]
            value = self.bound(plain + (((16 * (s1 + s2) - carry * s12) * carry + 128) >> 8))
            neighbours = np.array([symbols[before(entry, other)] for other in range(3)])
            grey = node[0] == node[1] == node[2]
            values[node], symbols[entry] = self.rounds(value, bent, neighbours, grey, depth, step)
            shifts[entry] = values[node] - plain

    def rounds(self, value, bent, neighbours, grey, depth, step0):
        saturation = min(int(value.max() - value.min()), 2**20)
        step1 = step0 + ((step0 * saturation * self.stretch) >> 24)
        bend = bucket((4 * bent.sum()) // step1, 7)
        size, lean = abs(neighbours).sum(axis=0), np.sign(neighbours.sum(axis=0))
        busy = bucket(size.sum(), 4)
        cell = ("any", bend) if grey else ("any", min(depth, 2), busy, bend)
        symbol = np.zeros(3, np.int64)
        for turn in range(12):
            if not self.stream.learnt(*cell):
                break
            q = self.correction(size + (bend // 2 if turn == 0 else 0), lean)
            if turn == 0:
                symbol = q
            change = self.basis @ (q * [step0, step1, step1])[: self.basis.shape[1]]
            value = self.bound(value + (change >> 8))
            step0, step1 = max(step0 // 3, 1), max(step1 // 3, 1)
            cell = ("more", grey, not q.any(), turn > 0)
        return value, symbol

    def correction(self, size, lean):
        q, earlier = [0, 0, 0], 0
        for c in range(self.basis.shape[1]):
            activity = bucket(size[c] + abs(earlier), 11)
            if self.stream.learnt("nonzero", c, any(q), min(activity, 7)):
                negative = self.stream.learnt("sign", c, lean[c], np.sign(earlier))
                magnitude = min(self.stream.number("correction", c, activity) + 1, 2**28)
                q[c] = -magnitude if negative else magnitude
            earlier = q[c]
        return np.array(q)
