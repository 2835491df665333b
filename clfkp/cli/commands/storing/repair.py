from pathlib import Path

import click

from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.cli.results import report_outcomes
from clfkp.library.mending.repairing import repairing
from clfkp.luts.source import is_library


@options.subcommand
@click.argument("library", metavar="SRC")
@options.output("The new .clfkpz to write.")
@options.force
def command(console: Console, library: str, destination: str, force: bool) -> None:
    """Write all that a damaged archive or library still holds to a new one, and name what is lost.
    SRC is never changed. If anything is lost, DEST has the rest, and the exit status is 1.

    clfkp repair masters.clfkpz -o mended.clfkpz
    """
    if not is_library(destination):
        raise click.UsageError("DEST must end in .clfkpz")
    with console.progress("Repairing"):
        outcomes = list(repairing(Path(library), Path(destination), force))
    console.say(f"wrote {destination}")
    report_outcomes(
        console,
        "Repairing",
        outcomes,
        len(outcomes),
        lambda o: console.say(f"{o.output}: recovered"),
    )
