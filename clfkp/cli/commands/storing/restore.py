import click

from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.cli.results import report_outcomes
from clfkp.formats.common.packs import open_archive
from clfkp.library.restoring import Restoring


@options.subcommand
@click.argument("library", metavar="ARCHIVE")
@options.output("The folder to put the files in.")
@click.option(
    "--only",
    metavar="PATTERN",
    multiple=True,
    help="Just the files or folders that match, such as '*.cube' or 'luts/day'. May be repeated.",
)
@options.force
def command(console: Console, library: str, destination: str, only: list[str], force: bool) -> None:
    """Give an archive's files back, with their paths, times and permissions.

    clfkp restore masters.clfkpz -o restored/

    Each is checked against its SHA-256 before it appears. Files that are there already, and the
    same, are left alone.
    """
    with open_archive(library) as archive:
        run = Restoring(archive, library, destination, list(only), force)
        report_outcomes(
            console, "Restoring", run.outcomes(), len(run), lambda o: console.say(f"{o.output}")
        )
