"""Opening a LUT together with what its file says about its compression."""

from dataclasses import dataclass

from clfkp import codec
from clfkp.base.arrays import Array
from clfkp.base.notices import about
from clfkp.codec.promise import Promise
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import reading
from clfkp.luts.compression import Report, report_on
from clfkp.luts.source import LOOK_SUFFIX, Source
from clfkp.model import ProcessList


@dataclass(frozen=True)
class Inspected:
    """The last three are None unless the source is a .clfkp."""

    source: Source
    size: int
    chain: ProcessList
    report: Report | None = None
    promise: Promise | None = None
    keypoints: Array | None = None  # of the first cube


def inspect(source: Source, options: ReadOptions) -> Inspected:
    stored = source.stored_bytes()
    if source.extension != LOOK_SUFFIX:
        return Inspected(source, len(stored), reading.parse(source, stored, options))
    with about(str(source)):
        contents = codec.decode(data := source.unpacked(stored))
    keypoints = contents.cubes[0].keypoints if contents.cubes else None
    chain = reading.with_options(reading.found_in(source, contents.chain), options)
    return Inspected(
        source, len(stored), chain, report_on(contents, len(data)), contents.promise, keypoints
    )
