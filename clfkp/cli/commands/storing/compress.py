from pathlib import Path

import click

from clfkp.baking.request import Baking
from clfkp.batch import runner
from clfkp.batch.compressing_job import Compress, Compressed
from clfkp.batch.farm import farm
from clfkp.batch.runner import Outcome
from clfkp.batch.workers import job_count
from clfkp.cli import destinations, figures, options
from clfkp.cli.console import Console
from clfkp.cli.results import report_outcomes
from clfkp.codec.promise import EXPLICIT_METRICS, PRESETS
from clfkp.codec.search.effort import EFFORTS
from clfkp.formats.format_options import ReadOptions
from clfkp.library.packing import packing
from clfkp.luts.compression import METHODS, Settings
from clfkp.luts.source import LOOK_SUFFIX, is_library

_LOOKS_WORTH_A_PROCESS = {"fast": 8, "normal": 3, "best": 1}


@options.subcommand
@click.argument("addresses", metavar="SRC...", nargs=-1, required=True)
@options.output("A .clfkp file, a folder, or a .clfkpz library to make or update.")
@click.option(
    "--quality",
    type=click.Choice(list(PRESETS)),
    help="By default visual; 12bit where the output is log, linear or HDR.",
)
@click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True)
@click.option("--effort", type=click.Choice(list(EFFORTS)), default="normal", show_default=True)
@click.option(
    "--metric",
    type=click.Choice(EXPLICIT_METRICS),
    help="Of the next two limits; by default de2000. itp is for HDR.",
)
@click.option(
    "--max-error", type=float, metavar="X", help="The limit for any colour, in place of --quality."
)
@click.option("--mean-error", type=float, metavar="Y", help="The limit on the mean.")
@click.option("--strip", is_flag=True, help="Drop names, descriptions, Info and provenance.")
@options.baking
@options.spaces
@options.reading
@options.batch
@options.scheduler
@options.force
def command(
    console: Console,
    addresses: list[str],
    destination: str,
    look: str | None,
    settings: Settings,
    read: ReadOptions,
    baking: Baking,
    jobs: int | None,
    scheduler: str | None,
    keep_extension: bool,
    force: bool,
) -> None:
    """Compress LUTs into .clfkp files or a .clfkpz library.

    clfkp compress looks/ -o show.clfkpz
    clfkp compress show.cube -o show.clfkp --quality 12bit

    Every file is decoded and measured before it is written. Packing a library again adds and
    updates looks, and skips those whose source and options are unchanged; without --quality it
    never lowers a look's quality. To keep the files themselves, see `archive`.
    """
    job = Compress(settings, read, baking)
    found = destinations.find(addresses, look, destination, options=job.read)
    executor = click.get_current_context().with_resource(farm(scheduler, jobs))
    jobs = job_count(jobs, len(found), _LOOKS_WORTH_A_PROCESS[settings.effort])
    if is_library(destination):
        named = list(runner.assign_names(found, keep_extension))
        outcomes = packing(Path(destination), named, job, executor, jobs)
    else:
        place = destinations.Destination.of(destination, found)
        if place.is_file and place.path.suffix.lower() != LOOK_SUFFIX:
            raise click.UsageError("DEST must be a .clfkp file, a .clfkpz library or a folder")
        files = destinations.FileBatch(found, place, LOOK_SUFFIX, force, keep_extension)
        outcomes = files.run(job, jobs, executor)

    def describe(outcome: Outcome[Compressed]) -> None:
        report, baked = outcome.facts["report"], outcome.facts.get("bake_error")
        rows = [["Baking error", f"{baked}: {baked.visibility}"]] if baked else []
        output = f"{destination}:{outcome.output}" if is_library(destination) else outcome.output
        output = f"{output}, replaced" if outcome.facts.get("replaced") else output
        if len(found) == 1:
            console.say(f"{outcome.source} → {output}")
            rows = figures.report_rows(report) + rows
        else:
            details = f"worst channel {report.channel_error:.2g}; {figures.method_line(report)}"
            console.say(f"{outcome.source} → {output} ({figures.brief(report)}, {details})")
        console.table(rows, indent="  ")

    report_outcomes(console, "Compressing", outcomes, len(found), describe)
