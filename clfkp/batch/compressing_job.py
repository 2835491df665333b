"""What a worker does with one LUT that is being compressed."""

from dataclasses import dataclass, field, fields
from typing import Any, NotRequired, TypedDict

from clfkp import baking, codec, signals
from clfkp.baking.measures import Comparison, bake_notice
from clfkp.baking.request import Baking
from clfkp.base.notices import notify
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import compression, reading
from clfkp.luts.source import LOOK_SUFFIX, Source


class Compressed(TypedDict):
    """What is told of a look that was compressed."""

    source_size: int
    report: compression.Report
    chain: NotRequired[str]
    bake_error: NotRequired[Comparison]
    replaced: NotRequired[bool]  # in a library


@dataclass(frozen=True)
class Compress:
    settings: compression.Settings
    read: ReadOptions = field(default_factory=ReadOptions)
    baking: Baking = field(default_factory=Baking)

    def recipe(self) -> bytes:
        """The options that differ from their defaults; later releases may add others."""
        parts = (self.settings, self.read, self.baking)
        chosen = [
            (type(part).__name__, option.name, getattr(part, option.name))
            for part in parts
            for option in fields(part)
            if getattr(part, option.name) != option.default
        ]
        return ascii(chosen).encode()

    def __call__(self, source: Source, stored: bytes) -> tuple[bytes, Any]:
        if source.extension == LOOK_SUFFIX:
            contents = codec.decode(data := source.unpacked(stored))
            if self == Compress(compression.Settings()):  # compressing again would only add error
                report = compression.report_on(contents, len(data))
                return data, Compressed(source_size=len(stored), report=report)
            if contents.promise.quality != "lossless":
                notify(
                    "this file is lossy already; the new promise is relative to it, not its source"
                )
        chain = given = reading.parse(source, stored, self.read, announce=False)
        error = None
        if self.baking.is_requested or given.original:
            meaning = signals.signals_of(given)
            if self.baking.is_requested:
                chain = baking.baked(given, self.baking, signals=meaning)
            error = baking.cost_of(given, chain, meaning)
            if given.original:
                notify(bake_notice(given.original.what, chain.summary(), error))
            chain = compression.with_bake_noted(chain, given, error)
        provenance = compression.provenance_of(source.file_name, stored)
        look = compression.compress_with(
            chain, self.settings, provenance, error.gives if error else None
        )
        facts = Compressed(source_size=len(stored), report=look.report, chain=chain.summary())
        if error:
            facts["bake_error"] = error
        return look.data, facts
