"""The work done on each source of a batch. These travel to workers, so they hold only options."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

from clfkp import edit, evaluate
from clfkp.baking.measures import Comparison
from clfkp.baking.request import Baking
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.formats.table import Format
from clfkp.hosts.narrowing import narrowed
from clfkp.hosts.target_facts import Target
from clfkp.luts import reading, writing
from clfkp.luts.source import Source
from clfkp.model import ProcessList


class Converted(TypedDict):
    """What is told of a file that was written."""

    format: str
    chain: str
    size: int
    target: NotRequired[str]
    basis: NotRequired[str]  # whether the target was tried
    error: NotRequired[Comparison]
    verdict: NotRequired[str]
    round_trip: NotRequired["edit.RoundTrip"]


@dataclass(frozen=True)
class Edited:
    chain: ProcessList
    round_trip: "Callable[[ProcessList], edit.RoundTrip] | None" = None  # of an inverse as written


# What is done between reading and writing, given a look, its title and the job.
Edit = Callable[[ProcessList, str, "Convert"], Edited]


@dataclass(frozen=True)
class Convert:
    format: str
    read: ReadOptions
    write: WriteOptions
    baking: Baking
    edit: Edit | None = None
    target: Target | None = None

    @property
    def output(self) -> Format:
        """The format, as far as the target takes it."""
        return narrowed(self.format, self.target)

    def __call__(self, source: Source, stored: bytes) -> tuple[bytes, Any]:
        chain = reading.parse(source, stored, self.read, announce=self.edit is not None)
        if self.edit is None:
            return self.encode(Edited(chain), chain.original.run if chain.original else None)
        return self.encode(self.edit(chain, source.title, self))

    def encode(
        self, edited: Edited, original: "evaluate.Transform | None" = None
    ) -> tuple[bytes, Converted]:
        encoded = writing.encode(
            edited.chain, self.format, self.write, self.baking, original, self.target
        )
        summary = f"exact, with its {encoded.kept}" if encoded.kept else encoded.chain.summary()
        facts = Converted(format=self.format, chain=summary, size=len(encoded.data))
        if self.target:
            facts["target"], facts["basis"] = self.target.name, self.target.basis
        if encoded.error:
            facts["error"], facts["verdict"] = encoded.error, encoded.verdict
        if edited.round_trip:
            facts["round_trip"] = edited.round_trip(
                edited.chain if encoded.is_rescaled else encoded.chain
            )
        return encoded.data, facts
