import os
from dataclasses import fields
from pathlib import Path

import click

from clfkp import report
from clfkp.base.errors import Problem
from clfkp.base.files import check_free, write_file
from clfkp.batch.workers import job_count
from clfkp.cli import destinations, options
from clfkp.cli.console import Console
from clfkp.formats.format_options import ReadOptions
from clfkp.inspection.finding import FAULT
from clfkp.inspection.inspecting import (
    Inspect,
    Inspection,
    in_order,
    short_names,
    summary,
    with_duplicates,
)

_WORTH_A_PROCESS = 60  # looks; each worker has to load Numba
_SPACES = ("input_space", "output_space")
_OF_SETS = ("split",)  # a look's own address has no use for these


@options.subcommand
@click.argument("addresses", metavar="SRC...", nargs=-1, required=True)
@click.option(
    "--report", "page", metavar="OUT.html", help="Write a page on which to try every look."
)
@click.option("--strict", is_flag=True, help="Exit with status 1 if any look has a fault.")
@options.spaces
@options.reading
@options.jobs
@options.force
def command(
    console: Console,
    addresses: list[str],
    page: str | None,
    strict: bool,
    look: str | None,
    read: ReadOptions,
    jobs: int | None,
    force: bool,
) -> None:
    """Say what each LUT takes and gives, what is wrong with it, and which are the same.

    clfkp inspect pack.zip --report pack.html

    SRC is a LUT, a folder, a pack or a library. A finding is a note or a fault.
    """
    if page:
        if not page.lower().endswith((".html", ".htm")):
            raise click.UsageError("--report writes an .html file")
        check_free(page, force)
    found = destinations.find(addresses, look, page, options=read)
    job = Inspect(read, report.portraits.Portray(len(found)) if page else None)
    workers = job_count(jobs, len(found), _WORTH_A_PROCESS // (3 if page else 1))
    examined, portraits = [], {}
    problems: list[Problem] = []
    with console.progress("Inspecting", len(found)) as advance:
        for outcome, portrait in job.over(found, jobs=workers):
            for warning in outcome.warnings:
                console.warn(warning)
            console.errors(outcome.problems)
            problems += outcome.problems[:1]
            if outcome.status == "done":
                examined.append(outcome.facts["examined"])
                portraits[outcome.source] = portrait
            advance()
    looks = with_duplicates(in_order(examined, found))
    if len(looks) == 1:
        _card(console, looks[0])
    elif looks:
        _lines(console, looks)
    if len(found) > 1:
        console.say(summary(looks, len(problems)))
    if page and looks:
        title = ", ".join(Path(os.path.abspath(address)).name for address in addresses[:3])
        title += ", …" * (len(addresses) > 3)
        drawn = [portraits[look.source] for look in looks]
        pack = report.pack_page.Pack(title, looks, drawn, problems, *_flags(read))
        write_file(page, report.pack_page.pack_page(pack), force)
    is_faulty = strict and any(look.faults for look in looks)
    status = int(is_faulty or bool(problems) or not looks)
    console.finish({"results": looks, "problems": problems}, status)


def _card(console: Console, look: Inspection) -> None:
    findings = [(f.severity.capitalize(), f"{f.kind}: {f.message}") for f in look.findings]
    console.table([*look.rows, *(findings or [("Findings", "none")])])


def _lines(console: Console, looks: list[Inspection]) -> None:
    """A line for each look, and then each fault in full."""
    names = short_names(looks)
    rows = [["Look", "Takes → gives", "Black", "Grey", "White", "Contrast", "Findings"]]
    for look in looks:
        tones = look.tones
        levels = [f"{sum(rgb) / 3:.2f}" for rgb in (tones.black, tones.grey, tones.white)]
        kinds = [f.kind + " (fault)" * (f.severity == FAULT) for f in look.findings]
        if look.duplicate_of:
            kinds[-1] += f" of {names[look.duplicate_of]}"
        findings = ", ".join(dict.fromkeys(kinds))
        rows.append([names[look.source], look.route, *levels, f"{tones.contrast:.2f}", findings])
    console.table(rows)
    for look in looks:
        for fault in look.faults:
            console.say(f"{names[look.source]}: {fault.kind}: {fault.message}")


def _flags(read: ReadOptions) -> tuple[list[str], list[str]]:
    """The options as they were typed: those for reading, and the spaces."""
    reading: list[str] = []
    spaces: list[str] = []
    for name in (field.name for field in fields(read)):
        if (value := getattr(read, name)) and name not in _OF_SETS:
            words = [f"--{name.replace('_', '-')}", *[str(value)] * (value is not True)]
            (spaces if name in _SPACES else reading).extend(words)
    return reading, spaces
