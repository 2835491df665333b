import click

from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.library.looks import Library


@options.subcommand
@click.argument("library")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
def command(console: Console, library: str, names: list[str]) -> None:
    """Remove looks from a library by the names that `clfkp info` lists, or files by their paths.

    clfkp remove show.clfkpz night/moon
    """
    Library(library).remove(*names)
    for name in names:
        console.say(f"removed {name}")
    console.finish({"removed": names})
