"""The work done on each source of a batch. These travel to workers, so they hold only options."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

from clfkp import evaluate
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.luts import reading, writing
from clfkp.luts.sources import Source
from clfkp.luts.writing import Baking
from clfkp.model import ProcessList

Facts = dict[str, Any]


@dataclass(frozen=True)
class Edited:
    chain: ProcessList
    measure: Callable[[ProcessList], Facts] | None = None  # of the chain as it is written
    takes_a_signal: bool = False  # whose 0–1 is all that a bake needs to cover


# What is done between reading and writing, given a look, its title and the job.
Edit = Callable[[ProcessList, str, "Convert"], Edited]


def comparison_facts(comparison: "evaluate.Comparison") -> Facts:
    overall = ("max_delta_e", "mean_delta_e", "p99_delta_e", "channel_error")
    facts = {name: getattr(comparison, name) for name in overall}
    for name in ("on_nodes", "between_nodes"):
        part = getattr(comparison, name)
        facts[name] = {f.name: getattr(part, f.name) for f in fields(part) if f.compare}
    return facts


@dataclass(frozen=True)
class Convert:
    format: str
    read: ReadOptions
    write: WriteOptions
    baking: Baking
    edit: Edit | None = None

    def __call__(self, source: Source, stored: bytes) -> tuple[bytes, Facts]:
        chain = reading.parse(source, stored, self.read, announce=self.edit is not None)
        if self.edit is None:
            return self.encode(chain, chain.original.run if chain.original else None)
        edited = self.edit(chain, source.title, self)
        baking = self.baking
        if edited.takes_a_signal and baking.size and not (baking.shaper or baking.input_range):
            baking = replace(baking, shaper="none")
        return replace(self, baking=baking).encode(edited.chain, measure=edited.measure)

    def encode(
        self,
        chain: ProcessList,
        original: "evaluate.Transform | None" = None,
        measure: Callable[[ProcessList], Facts] | None = None,
    ) -> tuple[bytes, Facts]:
        encoded = writing.encode(chain, self.format, self.write, self.baking, original)
        facts: Facts = {
            "format": self.format,
            "chain": encoded.chain.summary(),
            "size": len(encoded.data),
        }
        if encoded.error:
            facts["error"] = comparison_facts(encoded.error)
        return encoded.data, facts | (measure(encoded.chain) if measure else {})
