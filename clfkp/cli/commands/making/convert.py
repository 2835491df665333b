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

    SRC is a LUT, a folder, a .zip or .gz, a library or a turnover. It may also be an OpenColorIO
    config (a file or ocio://NAME), with --input-space and either --output-space or --display;
    --look then names one of the config's looks, and needs none of those.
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
    route = {
        name: arguments[name] for name in ("input_space", "output_space", "display", "view", "look")
    }
    targets = bool(route["output_space"]) + bool(route["display"])
    if others or targets > 1 or not (route["look"] or (route["input_space"] and targets)):
        raise click.UsageError(
            "a config must be the only SRC, with --look, or with --input-space and either "
            "--output-space or --display"
        )
    if route["view"] and not route["display"]:
        raise click.UsageError("--view needs --display")
    job = conversion.job(path)
    check_free(path, arguments["force"])
    with conversion.console.progress(conversion.verb):
        data, facts = batch.convert_transform(address, job, **route)
    write_file(path, data, arguments["force"])
    outcome = Outcome(address, "done", str(path), facts=facts)
    batches.report(conversion.console, conversion.verb, [outcome], 1, conversion.describe)
