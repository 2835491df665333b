"""Compressing a chain, and reporting on a compressed one."""

import hashlib
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from clfkp import baking, codec, signals
from clfkp.baking.measures import Comparison
from clfkp.base.errors import ClfkpError, one_of
from clfkp.base.files import PathLike, read_file
from clfkp.base.notices import notify, notify_of_idle
from clfkp.base.version import __version__
from clfkp.codec import outline
from clfkp.codec.outline import Provenance
from clfkp.codec.promise import PRESETS, Promise, hdr_visual
from clfkp.codec.search.effort import EFFORTS
from clfkp.formats.format_options import ReadOptions
from clfkp.luts.reading import with_options
from clfkp.model import ProcessList
from clfkp.model.displays import Display
from clfkp.model.process_list import check_chain
from clfkp.model.signal import OVERSHOOT, Signal
from clfkp.model.tables import TableNode

METHODS = ("auto", "diffusion", "rbf", "pyramid")
_BAKED = "Baked by clfkp"  # all that --strip leaves of the note
_BAKE_NOTE = re.compile("Baked from .*, with ΔE")


@dataclass(frozen=True)
class Report:
    """What a .clfkp holds, and its errors as measured on the decoded file."""

    quality: str
    promise: str
    method: str  # joined by "+" where a chain's cubes differ
    keypoints: int
    corrected: bool  # whether pyramid corrections finish what the keypoints left
    size: int  # bytes
    raw_size: int  # of the tables as float32
    max_delta_e: float
    mean_delta_e: float
    grey_delta_e: float
    channel_error: float
    psnr: float  # in dB, for a peak of 1; infinite if there is no error
    source: str | None
    source_sha256: str | None
    clfkp_version: str | None
    max_delta_e_itp: float | None = None  # these three only under a promise in ΔE ITP
    mean_delta_e_itp: float | None = None
    grey_delta_e_itp: float | None = None


@dataclass(frozen=True)
class CompressedLook:
    data: bytes = field(repr=False)
    report: Report


@dataclass(frozen=True)
class Settings:
    """How to compress; the fields are those of `compress`."""

    quality: str | None = None
    method: str = "auto"
    effort: str = "normal"
    metric: str | None = None
    max_error: float | None = None
    mean_error: float | None = None
    strip: bool = False

    def __post_init__(self) -> None:
        one_of(self.method, METHODS, "method")
        one_of(self.effort, EFFORTS, "effort")
        self.promise()

    def promise(self, gives: Signal = Signal()) -> Promise | None:  # noqa: B008
        """For a chain with this output. None if the choice is left to that."""
        if self.quality is not None:
            one_of(self.quality, PRESETS, "quality")
        if (self.metric, self.max_error, self.mean_error) == (None, None, None):
            return _preset(self.quality, gives) if self.quality else None
        if self.quality == "lossless":
            raise ClfkpError("lossless leaves no room for error limits; give one or the other")
        display = _display_of(gives) if self.metric == "itp" else None
        return Promise.explicit(self.metric or "de2000", self.max_error, self.mean_error, display)


def _preset(quality: str, gives: Signal) -> Promise:
    display = gives.wide_display
    return hdr_visual(display) if quality == "visual" and display else PRESETS[quality]


def _display_of(gives: Signal) -> Display:
    if gives.is_scene or gives.is_linear:
        raise ClfkpError(
            f"ΔE ITP needs output for a display, but this is {gives}; 12bit suits that, and "
            "--output-space corrects it"
        )
    return gives.display or Display("srgb", "rec709", gives.is_legal)


def compress(
    process_list: ProcessList,
    *,
    quality: str | None = None,
    method: str = "auto",
    effort: str = "normal",
    metric: str | None = None,
    max_error: float | None = None,
    mean_error: float | None = None,
    strip: bool = False,
    source: PathLike | None = None,
    input_space: str | None = None,
    output_space: str | None = None,
) -> CompressedLook:
    """Compress a chain, and check the result by decoding it.

    `quality` is visual, 10bit, 12bit or lossless; `max_error`, with `metric` and `mean_error`,
    replaces it. `source` is the file whose name and SHA-256 are recorded, unless `strip` is set.
    The spaces say what the chain takes and gives, and are recorded.
    """
    check_chain(process_list)
    chain = with_options(
        process_list, ReadOptions(input_space=input_space, output_space=output_space)
    )
    settings = Settings(quality, method, effort, metric, max_error, mean_error, strip)
    provenance = (
        Provenance() if source is None else provenance_of(Path(source).name, read_file(source))
    )
    return compress_with(chain, settings, provenance)


def provenance_of(file_name: str, data: bytes) -> Provenance:
    return Provenance(file_name, hashlib.sha256(data).hexdigest())


def compress_with(
    chain: ProcessList, settings: Settings, provenance: Provenance, gives: Signal | None = None
) -> CompressedLook:
    """`gives` is the output of what the chain was baked from."""
    _tell_of_idle(chain, settings)
    promise = _promise_for(chain, settings, gives)
    if chain.original and not _is_baked(chain):
        chain = with_bake_noted(chain, chain, baking.cost_of(chain, chain))
    stored = outline.stripped(chain) if settings.strip else chain
    recorded = None if settings.strip else replace(provenance, clfkp=__version__)
    data, contents = codec.encode(
        stored, promise, settings.method, EFFORTS[settings.effort], recorded
    )
    if contents.promise.quality == "lossless" and _is_baked(chain) and not _is_baked(stored):
        data, contents = codec.encode(replace(stored, descriptions=(_BAKED,)))
    return CompressedLook(data, report_on(contents, len(data)))


def _promise_for(chain: ProcessList, settings: Settings, gives: Signal | None) -> Promise:
    """By default `visual` for SDR output; else `12bit`, with a notice that says why."""
    promise = settings.promise()
    if not chain.cubes or (promise and not promise.is_perceptual):
        return promise or PRESETS["visual"]
    gives = gives or signals.signals_of(chain).gives
    if promise := settings.promise(gives):
        if promise.display and gives.is_guess:
            notify(f"ΔE ITP is measured on {promise.display} ({gives.basis})", topic="quality")
        warn_if_read_as_srgb(gives, promise, _overshoot(chain))
        return promise
    if reason := _why_not_video(gives) or _overshoot(chain):
        notify(f"{reason}, so the quality is 12bit; --quality chooses another", topic="quality")
        return PRESETS["12bit"]
    return _preset("visual", gives)


def _why_not_video(gives: Signal) -> str | None:
    if gives.is_sdr or gives.kind == "video":
        return None
    return gives.basis if gives.kind == "unknown" else f"its output is {gives}"


def _overshoot(chain: ProcessList) -> str | None:
    for _, outputs in codec.lattice_outputs(chain):
        low, high = outputs.min(), outputs.max()
        if not -OVERSHOOT <= low <= high <= 1 + OVERSHOOT:
            return f"outputs run from {low:.3g} to {high:.3g}, beyond 0–1"
    return None


def warn_if_read_as_srgb(gives: Signal, promise: Promise | None, doubt: str | None = None) -> None:
    """Of a promise, or else a limit, in ΔE2000 on output that is not SDR."""
    if promise and promise.metric not in ("de2000", "de76"):
        return
    if (
        reason := _why_not_video(gives)
        or (gives.wide_display and f"its output is {gives}")
        or doubt
    ):
        what = "visual" if promise and promise.quality == "visual" else "a ΔE2000 limit"
        cure = "--metric itp suits it" if gives.wide_display else "12bit is safe"
        notify(
            f"{reason}, but {what} reads it as sRGB, so errors may show once it is viewed"
            + f"; {cure}" * bool(promise or gives.wide_display),
            topic="quality",
        )


def with_bake_noted(baked: ProcessList, source: ProcessList, error: Comparison) -> ProcessList:
    """A file's own figures are relative to the bake, so it should say that there was one."""
    what = source.original.what if source.original else source.summary()
    return replace(baked, descriptions=(*baked.descriptions, f"Baked from {what}, with {error}"))


def _is_baked(chain: ProcessList) -> bool:
    return any(text == _BAKED or _BAKE_NOTE.match(text) for text in chain.descriptions)


def promise_words(promise: Promise, is_baked: bool) -> str:
    """Losing nothing more does not make a bake lossless."""
    if is_baked and promise.quality == "lossless":
        return "baked: the bake's own float32 values, not its source's"
    return str(promise)


def _tell_of_idle(chain: ProcessList, settings: Settings) -> None:
    """Only cubes are lossy, and only lossy tables are searched for."""
    idle = ["method", "effort"] if settings.quality == "lossless" or not chain.cubes else []
    if settings.quality != "lossless" and not chain.cubes:
        idle += ["quality", "metric", "max_error", "mean_error"]
    for option in idle:
        if getattr(settings, option) != getattr(Settings(), option):
            notify_of_idle(option)


def report_on(contents: "codec.Contents", size: int) -> Report:
    result, provenance = contents.result, contents.provenance or Provenance()
    promise = promise_words(contents.promise, _is_baked(contents.chain))
    method = "+".join(dict.fromkeys(cube.method for cube in contents.cubes)) or "lossless"
    is_exact_bake = promise != str(contents.promise)
    return Report(
        "baked" if is_exact_bake else contents.promise.quality,
        promise,
        "exact" if is_exact_bake else method,
        sum(len(cube.keypoints) for cube in contents.cubes),
        any(cube.corrected for cube in contents.cubes),
        size,
        sum(node.table.nbytes for node in contents.chain.nodes if isinstance(node, TableNode)),
        result.max_delta_e,
        result.mean_delta_e,
        result.grey_delta_e,
        result.channel_error,
        -20 * math.log10(result.rms_error) if result.rms_error > 0 else math.inf,
        provenance.source,
        provenance.sha256,
        provenance.clfkp,
        result.max_itp,
        result.mean_itp,
        result.grey_itp,
    )


def decompress(data: bytes | CompressedLook) -> ProcessList:
    """The chain in the bytes of a .clfkp file, or in what `compress` gave."""
    data = data.data if isinstance(data, CompressedLook) else data
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ClfkpError(f"expected bytes, not {type(data).__name__}; clfkp.read takes a path")
    return codec.decode(data).chain
