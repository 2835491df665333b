from pathlib import Path
from typing import Any, NoReturn

import click

from clfkp import batch
from clfkp.base.files import check_free, write_file
from clfkp.batch.runner import Outcome
from clfkp.cli import batches, options
from clfkp.cli.commands.making.converting import Conversion, shared_options
from clfkp.cli.console import Console


@options.subcommand
@shared_options()
@options.reading
@click.option("--display", metavar="NAME", help="With a config as SRC: the display to convert to.")
@click.option("--view", metavar="NAME", help="That display's view; by default its first.")
def command(console: Console, **arguments: Any) -> None:
    """Convert LUTs to CLF or a host's own format.

    SRC is a LUT, a folder, a .zip or .gz, or a library. It may also be an OpenColorIO config
    (a file or ocio://NAME), with --input-space and either --output-space or --display.
    """
    conversion = Conversion(console, "Converting", arguments)
    if any(map(_is_config, arguments["addresses"])):
        _convert_from_config(conversion)
    if arguments["display"] or arguments["view"]:
        raise click.UsageError("--display and --view need an OpenColorIO config as SRC")
    conversion.run()


def _is_config(address: str) -> bool:
    return address.startswith("ocio://") or address.lower().endswith((".ocio", ".ocioz"))


def _convert_from_config(conversion: Conversion) -> NoReturn:
    arguments = conversion.arguments
    [address, *others], path = arguments["addresses"], Path(arguments["destination"])
    one_target = bool(arguments["output_space"]) != bool(arguments["display"])
    if others or not arguments["input_space"] or not one_target:
        raise click.UsageError(
            "a config must be the only SRC, with --input-space, and --output-space or --display"
        )
    if arguments["look"]:
        raise click.UsageError("--look picks from a library; a config's looks come with a --view")
    job = conversion.job(path)
    check_free(path, arguments["force"])
    target = arguments["output_space"] or (arguments["display"], arguments["view"])
    data, facts = batch.convert_transform(address, arguments["input_space"], target, job)
    write_file(path, data, arguments["force"])
    outcome = Outcome(address, "done", str(path), facts=facts)
    batches.report(conversion.console, conversion.verb, [outcome], 1, conversion.describe)
