from clfkp.cli import options
from clfkp.cli.commands.making.converting import Conversion, shared_options


@options.subcommand
@shared_options()
@options.look
def command(conversion: Conversion) -> None:
    """Extract .clfkp files, or looks from a library, as CLF or any other format.

    clfkp decompress show.clfkpz --look warm -o warm.cube

    A library gives all its looks, in their folders, unless --look names one.
    """
    conversion.run("Decompressing")
