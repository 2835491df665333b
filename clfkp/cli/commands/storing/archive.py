from collections.abc import Iterator

import click

from clfkp.batch.farm import farm
from clfkp.batch.runner import Outcome
from clfkp.cli import options
from clfkp.cli.console import Console, byte_count
from clfkp.cli.results import report_outcomes
from clfkp.library.archiving import Archived, Archiving
from clfkp.luts.source import is_library


@options.subcommand
@click.argument("folders", metavar="FOLDER...", nargs=-1, required=True)
@options.output("The .clfkpz archive to make or update.")
@options.jobs
@options.scheduler
@click.option("--plain", is_flag=True, help="Make a larger archive that unzip alone can restore.")
@click.option(
    "--force", is_flag=True, help="Replace files from another folder; store ones that seem rotted."
)
def command(
    console: Console,
    folders: list[str],
    destination: str,
    jobs: int | None,
    scheduler: str | None,
    plain: bool,
    force: bool,
) -> None:
    """Store folders in a .clfkpz, from which `restore` gives every file back byte for byte.

    clfkp archive looks/ -o masters.clfkpz

    One folder becomes the top of the archive; several each keep their name. Archiving again adds
    and updates files, and resumes a run that was stopped. The LUTs are also the library's looks.
    """
    if not is_library(destination):
        raise click.UsageError("DEST must end in .clfkpz")
    run = Archiving(folders, destination, force, plain)

    def describe(outcome: Outcome[Archived]) -> None:
        replaced = ", replaced" * outcome.facts["replaced"]
        console.say(f"{outcome.source} → {outcome.output} ({outcome.facts['stored_as']}{replaced})")

    def outcomes() -> Iterator[Outcome]:
        with farm(scheduler, jobs) as executor:
            yield from run.outcomes(executor, jobs)
        if run.path.exists():
            console.say(f"{destination}: {byte_count(run.path.stat().st_size)}")

    report_outcomes(console, "Archiving", outcomes(), len(run.found), describe)
