from collections.abc import Iterator
from typing import Any

import click

from clfkp.batch.runner import Outcome
from clfkp.cli import batches, options
from clfkp.cli.console import Console, byte_count
from clfkp.library.archiving import Archiving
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
def command(console: Console, folders: list[str], destination: str, **arguments: Any) -> None:
    """Store folders in a .clfkpz, from which `restore` gives every file back byte for byte.

    One folder becomes the top of the archive; several each keep their name. Archiving again adds
    and updates files, and resumes a run that was stopped. The LUTs are also the library's looks.
    """
    if not is_library(destination):
        raise click.UsageError("DEST must end in .clfkpz")
    run = Archiving(folders, destination, arguments["force"], arguments["plain"])

    def describe(outcome: Outcome) -> None:
        replaced = ", replaced" * outcome.facts["replaced"]
        console.say(f"{outcome.source} → {outcome.output} ({outcome.facts['stored_as']}{replaced})")

    def outcomes() -> Iterator[Outcome]:
        with batches.executor_for(arguments) as executor:
            yield from run.outcomes(executor, arguments["jobs"])
        if run.path.exists():
            console.say(f"{destination}: {byte_count(run.path.stat().st_size)}")

    batches.report(console, "Archiving", outcomes(), len(run.found), describe)
