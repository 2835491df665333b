from typing import Any

from clfkp.cli import options
from clfkp.cli.commands.making.converting import Conversion, shared_options
from clfkp.cli.console import Console


@options.subcommand
@shared_options()
@options.look
def command(console: Console, **arguments: Any) -> None:
    """Extract .clfkp files, or looks from a library, as CLF or any other format.

    A library gives all its looks, in their folders, unless --look names one.
    """
    Conversion(console, "Decompressing", arguments).run()
