"""What a worker does with one LUT that is being compressed."""

from dataclasses import asdict, dataclass, field, fields

from clfkp import codec, evaluate
from clfkp.base.notices import notify
from clfkp.batch.jobs import Facts, comparison_facts
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import compression, reading
from clfkp.luts.sources import LOOK_SUFFIX, Source
from clfkp.luts.writing import Baking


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

    def __call__(self, source: Source, stored: bytes) -> tuple[bytes, Facts]:
        facts: Facts = {"source_size": len(stored)}
        if source.extension == LOOK_SUFFIX:
            contents = codec.decode(data := source.unpacked(stored))
            if self == Compress(compression.Settings()):  # compressing again would only add error
                return data, facts | {"report": asdict(compression.report_on(contents, len(data)))}
            if contents.promise.quality != "lossless":
                notify(
                    "this file is lossy already; the new promise is relative to it, not its source"
                )
        chain = given = reading.parse(source, stored, self.read, announce=False)
        if self.baking.is_requested or given.original:
            chain = self.baking.apply(given) if self.baking.is_requested else given
            facts["bake_error"] = comparison_facts(error := evaluate.chain_difference(given, chain))
            if given.original:
                notify(evaluate.bake_notice(given.original.what, chain, error))
            chain = compression.with_bake_noted(chain, given, error)
        provenance = compression.provenance_of(source.file_name, stored)
        look = compression.compress_with(chain, self.settings, provenance)
        return look.data, facts | {"chain": chain.summary(), "report": asdict(look.report)}
