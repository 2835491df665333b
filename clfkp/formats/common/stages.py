"""The shape that vendor formats share: a curve, then a cube, each over its own domain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array, resample_axis, resized
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.formats.common.text import one_line
from clfkp.model import LUT1D, LUT3D, Element, Matrix, Node, ProcessList, Range
from clfkp.model.tables import TableNode

LONGEST_TEXT = 200  # bytes; with its label, that fits the 250 that a .cube's line may have


def unit_domain() -> Array:
    """A domain has two rows, lowest and highest input, and a column for each channel."""
    return np.array([[0.0] * 3, [1.0] * 3])


def is_unit(domain: Array) -> bool:
    return bool((domain == unit_domain()).all())


def is_shared(columns: Array) -> bool:
    """Whether all channels agree."""
    return np.array_equal(columns, np.broadcast_to(columns[:, :1], columns.shape), equal_nan=True)


@dataclass
class Stages:
    curve: Array | None = None
    cube: Array | None = None
    curve_domain: Array = field(default_factory=unit_domain)
    cube_domain: Array = field(default_factory=unit_domain)

    def nodes(self) -> list[Node]:
        nodes: list[Node] = []
        if self.curve is not None:
            curve = self.curve[:, :1] if is_shared(self.curve) else self.curve
            nodes += [*domain_nodes(self.curve_domain), LUT1D(curve)]
        if self.cube is not None:
            nodes += [*domain_nodes(self.cube_domain), LUT3D(self.cube)]
        return nodes


def domain_nodes(domain: Array) -> list[Node]:
    """What scales a domain to 0–1. The table that follows does the clamping."""
    low, high = domain
    if not (low < high).all():
        raise ClfkpError("the domain's minimum must be less than its maximum")
    if is_unit(domain):
        return []
    if is_shared(domain):
        return [Range(low[0], high[0], 0, 1)]
    with np.errstate(all="ignore"):
        return [Matrix(np.column_stack([np.diag(1 / (high - low)), -low / (high - low)]))]


def as_stages(process_list: ProcessList) -> Stages | None:
    """The chain as stages, if they can express it exactly."""
    stages = Stages()
    scaling = _Scaling()
    for node in process_list.nodes:
        if not isinstance(node, TableNode):
            if not scaling.absorb(node):
                return None
            continue
        if stages.cube is not None or not scaling.spares(0, 1):
            return None
        domain = (unit_domain() - scaling.offset) / scaling.slope
        domain = np.where(abs(domain - domain.round(10)) < 1e-14, domain.round(10), domain) + 0.0
        if isinstance(node, LUT3D):
            stages.cube, stages.cube_domain = node.normalised, domain
        elif isinstance(node, LUT1D) and stages.curve is None and not node.half_domain:
            stages.curve = np.broadcast_to(node.normalised, (node.size, 3))
            stages.curve_domain = domain
        else:
            return None
        scaling = _Scaling()
    last = "curve" if stages.cube is None else "cube"
    table = getattr(stages, last)
    if table is not None and not isinstance(process_list.nodes[-1], TableNode):
        table = (table * scaling.slope + scaling.offset).astype(np.float32)
        if not scaling.spares(table.min(), table.max()):
            return None
        setattr(stages, last, table)
    return None if table is None else stages


class _Scaling:
    """Consecutive nodes that only scale, shift and clamp each channel, taken together."""

    def __init__(self) -> None:
        self.slope, self.offset = np.ones(3), np.zeros(3)
        self.low, self.high = np.full(3, -np.inf), np.full(3, np.inf)

    def absorb(self, node: Node) -> bool:
        low, high = -np.inf, np.inf
        if isinstance(node, Range):
            slope, offset = (np.full(3, value) for value in node.line)
            low, high = node.bounds
        elif isinstance(node, Matrix) and node.is_per_channel:
            slope, offset = node.normalised.diagonal(), node.normalised[:, 3]
        else:
            return False
        if (slope <= 0).any():
            return False
        self.slope, self.offset = self.slope * slope, self.offset * slope + offset
        self.low = np.maximum(self.low * slope + offset, low)
        self.high = np.minimum(self.high * slope + offset, high)
        return True

    def spares(self, low: float, high: float) -> bool:
        """Whether the clamps leave outputs from `low` to `high` alone."""
        return bool((self.low <= low).all() and (self.high >= high).all())


def plain_cube(process_list: ProcessList) -> Array | None:
    """The table of a chain that is no more than a cube over 0–1."""
    stages = as_stages(process_list)
    if stages is None or stages.curve is not None or not is_unit(stages.cube_domain):
        return None
    return stages.cube


def check_size(size: int, limit: limits.Limit, line: int) -> int:
    limit.check(size, line)
    if size < 2:
        raise ClfkpError(f"{limit.what} must be at least 2, not {size}", line)
    return size


def uneven_positions(codes: Array, positions: Array, full_scale: int) -> LUT1D:
    """The curve that takes integer input codes to their places, from 0 to 1, along a table."""
    if not (np.diff(codes) > 0).all():
        raise ClfkpError("the input positions must increase")
    return LUT1D(np.interp(np.arange(full_scale + 1), codes, positions))


def with_equal_axes(table: Array) -> Array:
    """A cube from a table whose axes differ in length, which CLF cannot hold."""
    lengths = table.shape[:3]
    if len(set(lengths)) == 1:
        return table
    size = math.lcm(*(length - 1 for length in lengths)) + 1
    exact = size <= limits.OCIO_LATTICE
    size = size if exact else max(65, *lengths)
    back = cube = resized(table, size)
    for axis, length in enumerate(lengths):
        back = resample_axis(back, axis, length)
    outcome = "exactly" if exact else f"with a channel error of {abs(back - table).max():.2g}"
    notify(f"the {'×'.join(map(str, lengths))} table is resampled to {size}³, {outcome}")
    return cube


def to_codes(values: Array, bit_depth: int) -> Array:
    """Integer code values, with a warning if any must be clipped."""
    if not np.isfinite(values).all():
        raise ClfkpError("an integer format cannot hold NaN or infinity")
    full = 2**bit_depth - 1
    codes = np.rint(values.astype(np.float64) * full)
    if clipped := np.count_nonzero((codes < 0) | (codes > full)):
        notify(
            f"{clipped:,} values are clipped: this integer format holds 0 to 1, "
            f"and the table runs from {values.min():.4g} to {values.max():.4g}"
        )
    return codes.clip(0, full).astype(np.int32)


def described(nodes: list[Node], comments: list[str], title: str | None = None) -> ProcessList:
    """A ProcessList that carries a vendor file's title, comments, descriptors and copyright."""
    descriptions, notices = [], []
    sides: dict[str, list[str]] = {"input": [], "output": []}
    for comment in comments:
        label, colon, rest = comment.partition(":")
        if colon and label.lower() == "title" and title is None:
            title = rest.strip()
        elif label.lower().strip() in sides and rest.strip():
            sides[label.lower().strip()].append(rest.strip())
        elif colon and label.lower() == "copyright":
            notices.append(rest.strip())
        elif comment.lower().startswith(("copyright", "©", "(c)")):
            notices.append(comment)
        elif comment.lower() not in ("lut size", "data domain", "lut data points"):
            descriptions.append(comment)
    info = Element("Info", (Element("Copyright", ("\n".join(notices),)),)) if notices else None
    return ProcessList(
        tuple(nodes),
        name=title or None,
        descriptions=tuple(descriptions),
        input_descriptors=tuple(sides["input"]),
        output_descriptors=tuple(sides["output"]),
        info=info,
    )


def header_lines(process_list: ProcessList, with_title: bool = True) -> list[str]:
    """The metadata as single lines, in the form that `described` reads back."""
    info = process_list.info.children if process_list.info else []
    labelled = [
        ("Title: ", [process_list.name or ""] if with_title else []),
        ("", process_list.descriptions),
        ("Input: ", process_list.input_descriptors),
        ("Output: ", process_list.output_descriptors),
        ("Copyright: ", [child.text for child in info if child.tag == "Copyright"]),
    ]
    lines = [
        (label, one_line(line))
        for label, texts in labelled
        for text in texts
        for line in text.splitlines()
    ]
    return [label + piece for label, line in lines for piece in short_pieces(line)]


def short_pieces(text: str) -> Iterator[str]:
    """The text in pieces that fit a host's line, cut between characters."""
    data, start = text.encode(), 0
    while start < len(data):
        piece = data[start : start + LONGEST_TEXT].decode(errors="ignore")
        start += len(piece.encode())
        yield piece


def comment_header(process_list: ProcessList, with_title: bool = True) -> list[str]:
    return [f"# {line}" for line in header_lines(process_list, with_title)]


def join_lines(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
