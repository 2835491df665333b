"""Inspecting one look, and a set of them."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Self, TypedDict

import numpy as np

from clfkp.base.errors import ClfkpError, listed
from clfkp.base.files import PathLike
from clfkp.base.notices import notify
from clfkp.batch import runner
from clfkp.batch.runner import Outcome, Task
from clfkp.formats.format_options import ReadOptions
from clfkp.inspection import duplicates, grey_checks, table_checks
from clfkp.inspection.duplicates import Fingerprint
from clfkp.inspection.finding import FAULT, NOTE, Finding, spelt
from clfkp.inspection.specimen import Specimen
from clfkp.inspection.spikes import spikes
from clfkp.inspection.tones import Tones
from clfkp.luts import reading
from clfkp.luts.locating import expand
from clfkp.luts.source import Source
from clfkp.model import ProcessList
from clfkp.model.signal import Signal
from clfkp.signals.evidence import signals_of

_CHECKS = (
    table_checks.swapped_channels,
    spikes,
    grey_checks.reversal,
    table_checks.steps,
    grey_checks.clipping,
    table_checks.out_of_range,
    grey_checks.legal_range,
)


@dataclass(frozen=True)
class Inspection:
    """What one look does. `duplicate_of` is the source of the look that it repeats."""

    source: str
    name: str
    title: str | None
    chain: str
    takes: Signal
    gives: Signal
    tones: Tones
    findings: tuple[Finding, ...]
    duplicate_of: str | None = None

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == FAULT]

    @property
    def route(self) -> str:
        """Such as "V-Log V-Gamut → probably video"."""
        takes, gives = (
            signal.space
            or ("probably " * (signal.is_guess and signal.kind != "unknown") + signal.kind)
            for signal in (self.takes, self.gives)
        )
        if takes == gives == self.takes.space:
            return f"{takes}, in and out"
        return f"{takes} → {gives.removeprefix('probably ') if 'probably ' in takes else gives}"

    @property
    def rows(self) -> list[tuple[str, str]]:
        """The card, but for the findings."""
        tones = self.tones
        return [
            ("File", self.source),
            *([("Title", self.title)] if self.title else []),
            ("Nodes", self.chain),
            ("Takes", str(self.takes)),
            ("Gives", str(self.gives)),
            ("Black", spelt(tones.black)),
            ("Mid grey", f"{spelt(tones.grey)}, from {tones.grey_input:.2f}"),
            ("White", spelt(tones.white)),
            ("Contrast", f"{tones.contrast:.2f} at mid grey"),
            ("Greys", tones.tint),
        ]


def short_names(looks: Sequence[Inspection]) -> dict[str, str]:
    """For each source, its name; with the extension, or in full, where that tells two apart."""
    suffixes = (re.search(r"(\.\w+)?$", look.source) for look in looks)
    choices = [(x.name, x.name + s[0], x.source) for x, s in zip(looks, suffixes, strict=True) if s]
    uses = Counter(name for names in choices for name in set(names))
    return {names[-1]: next((n for n in names if uses[n] == 1), names[-1]) for names in choices}


def summary(looks: Sequence[Inspection], unread: int) -> str:
    faulty, copies = sum(bool(x.faults) for x in looks), sum(bool(x.duplicate_of) for x in looks)
    parts = [f"{len(looks):,} look{'s' * (len(looks) != 1)}", f"{faulty:,} with faults"]
    parts += [f"{copies:,} duplicate{'s' * (copies != 1)}"] * bool(copies)
    return ", ".join(parts + [f"{unread:,} not read"] * bool(unread))


@dataclass(frozen=True)
class Examined:
    inspection: Inspection
    fingerprint: Fingerprint = field(repr=False)

    @classmethod
    def of(cls, specimen: Specimen, source: str, name: str) -> Self:
        with np.errstate(all="ignore"):
            found = [finding for check in _CHECKS for finding in check(specimen)]
            if all(finding.severity == NOTE for finding in found):
                found = list(table_checks.identity(specimen)) or found  # which says it all
            found.sort(key=lambda finding: finding.severity != FAULT)
            chain, tones = specimen.chain, Tones.of(specimen)
            inspection = Inspection(
                source, name, chain.name, chain.summary(), *specimen.signals, tones, tuple(found)
            )
            damage = tuple(f.at if f.kind == "spike" else f.kind for f in inspection.faults)
            return cls(inspection, Fingerprint.of(specimen, damage))


class Seen(TypedDict):
    examined: Examined


@dataclass(frozen=True)
class Inspect:
    """The job. Its output is what `portray` makes of the look, for a page."""

    read: ReadOptions
    portray: Callable[[Specimen, Inspection], bytes] | None = None

    def __call__(self, source: Source, stored: bytes) -> tuple[bytes, Seen]:
        chain = reading.parse(source, stored, self.read)
        specimen = Specimen(chain, signals_of(chain))
        examined = Examined.of(specimen, str(source), source.title)
        portrait = self.portray(specimen, examined.inspection) if self.portray else b""
        return portrait, Seen(examined=examined)

    def over(
        self, found: Sequence[Source], executor: Executor | None = None, jobs: int = 1
    ) -> Iterator[tuple[Outcome[Seen], bytes]]:
        with closing(runner.run(self, map(_task, found), executor, jobs)) as results:
            yield from results


def _task(source: Source) -> Task | Outcome:
    try:
        return Task(source, "", source.stored_bytes())
    except ClfkpError as error:
        return runner.failed(source, error)


def with_duplicates(looks: Sequence[Examined]) -> list[Inspection]:
    """Each copy names its original, and each original its copies."""
    results = [look.inspection for look in looks]
    copies: dict[int, list[str]] = {}

    def tell(index: int, message: str, original: str | None = None) -> None:
        findings = (*results[index].findings, Finding("duplicate", NOTE, message))
        results[index] = replace(results[index], findings=findings, duplicate_of=original)

    for match in duplicates.matches([look.fingerprint for look in looks]):
        original = results[match.original].source
        copies.setdefault(match.original, []).append(results[match.copy].source)
        message = f"the same to the eye as {original} ({match.words}). One of them is enough"
        tell(match.copy, message, original)
    for index, names in copies.items():
        tell(index, f"the same to the eye as {listed(names, 5)}. One of them is enough")
    return results


def in_order(looks: Iterable[Examined], found: Sequence[Source]) -> list[Examined]:
    """As the sources were listed, whichever was finished first."""
    ranks = {str(source): rank for rank, source in enumerate(found)}
    return sorted(looks, key=lambda look: ranks[look.inspection.source])


def inspect(
    sources: ProcessList | PathLike | Iterable[PathLike],
    *,
    input_space: str | None = None,
    output_space: str | None = None,
    executor: Executor | None = None,
) -> list[Inspection]:
    """What each look takes and gives, its tones and its findings.

    `sources` is a chain, or any number of files, folders, packs and libraries. A file that is named
    and cannot be read raises; one that is found in a set earns a warning.
    """
    read = ReadOptions(input_space=input_space, output_space=output_space)
    if isinstance(sources, ProcessList):
        chain = reading.with_options(sources, read)
        name = chain.name or ""
        return [Examined.of(Specimen(chain, signals_of(chain)), name, name).inspection]
    found = expand([sources] if isinstance(sources, str | os.PathLike) else sources)
    named = {str(source) for source in found if not source.discovered}
    looks = []
    for outcome, _ in Inspect(read).over(found, executor):
        if outcome.problems and outcome.source in named:
            raise ClfkpError(outcome.problems)
        for problem in (*outcome.warnings, *outcome.problems):
            notify(str(problem))
        if outcome.status == "done":
            looks.append(outcome.facts["examined"])
    return with_duplicates(in_order(looks, found))
