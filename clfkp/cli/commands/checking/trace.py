from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import click

from clfkp import edit
from clfkp.base.errors import ClfkpError
from clfkp.batch import runner
from clfkp.batch.runner import Outcome, Task
from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.cli.results import report_outcomes
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import locating, reading
from clfkp.luts.source import Source
from clfkp.model import ProcessList


@dataclass(frozen=True)
class Step:
    node: str
    name: str | None
    rgb: tuple[float, ...]
    notes: tuple[str, ...]


class Traced(TypedDict):
    input: tuple[float, ...]
    steps: list[Step]
    rgb: tuple[float, ...]


@dataclass(frozen=True)
class Trace:
    rgb: tuple[float, ...]
    depth: int | None
    read: ReadOptions

    def __call__(self, source: Source, stored: bytes) -> tuple[bytes, Any]:
        steps = [
            Step(ProcessList((s.node,)).summary(), s.node.name or s.node.id, s.rgb, s.notes)
            for s in edit.trace(reading.parse(source, stored, self.read), self.rgb)
        ]
        return b"", Traced(input=self.rgb, steps=steps, rgb=steps[-1].rgb)

    def outcomes(self, found: list[Source]) -> Iterator[Outcome]:
        for source in found:
            try:
                outcome, _ = runner.perform(self, Task(source, "", source.stored_bytes()))
                yield replace(outcome, output=None)
            except ClfkpError as error:
                yield runner.failed(source, error)

    def rows(self, facts: Any) -> list[list[str]]:
        rows = [["", "Input", *self._cells(facts["input"]), ""]]
        for number, step in enumerate(facts["steps"], 1):
            label = step.node + (f" ({step.name})" if step.name else "")
            notes = "← " + "; ".join(step.notes) if step.notes else ""
            rows.append([str(number), label, *self._cells(step.rgb), notes])
        return rows

    def _cells(self, rgb: Sequence[float]) -> list[str]:
        cells = [f"{value: .6f}" if abs(value) < 1e6 else f"{value: .6g}" for value in rgb]
        if self.depth:
            cells.append("(" + " ".join(f"{v * (2**self.depth - 1):.1f}" for v in rgb) + ")")
        return cells


@options.subcommand
@click.argument("address", metavar="LUT")
@click.argument("rgb", metavar="R G B", nargs=3, type=float)
@click.option(
    "--depth",
    type=click.IntRange(1, 24),
    metavar="BITS",
    help="R G B are code values of this depth, and each colour is also shown so.",
)
@options.reading
def command(
    console: Console,
    address: str,
    rgb: tuple[float, ...],
    depth: int | None,
    look: str | None,
    read: ReadOptions,
) -> None:
    """Follow one colour through each node of a LUT, or of every LUT in a set.

    clfkp trace show.cube 407 407 407 --depth 10

    A note marks where it is clipped or leaves a table's domain.
    """
    with options.as_usage():
        job = Trace(tuple(edit.normalised(rgb, depth).tolist()), depth, read)
    found = locating.expand([address], look, options=read)

    def describe(outcome: Outcome) -> None:
        console.say(outcome.source)
        console.table(job.rows(outcome.facts))

    report_outcomes(console, "Tracing", job.outcomes(found), len(found), describe)


command.context_settings["ignore_unknown_options"] = True  # or -0.1 would be taken for an option
