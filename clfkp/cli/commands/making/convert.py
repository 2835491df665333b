from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import click

from clfkp import batch
from clfkp.base.files import check_free
from clfkp.batch.runner import Outcome
from clfkp.cli import options
from clfkp.cli.commands.making.converting import Conversion, shared_options
from clfkp.cli.results import report_outcomes
from clfkp.formats.table import FORMATS
from clfkp.luts.writing import save
from clfkp.ocio.route import Route


@options.subcommand
@shared_options()
@options.reading
@click.option(
    "--display",
    metavar="NAME",
    help="The display of an AMF that is written, or of a config as SRC.",
)
@click.option("--view", metavar="NAME", help="That display's view; by default its first.")
def command(conversion: Conversion, route: Route) -> None:
    """Convert LUTs to CLF or a host's own format.

    clfkp convert pack.zip -o clf/
    clfkp convert pack.zip -o card/ --for sony
    clfkp convert look.clf -o look.cube --bake 33

    SRC is a LUT, an AMF, a folder, a .zip or .gz, a library or a turnover. It may also be an
    OpenColorIO config (a file or ocio://NAME), with --input-space and either --output-space or
    --display; --look then names one of the config's looks, and needs none of those.
    """
    if any(map(_is_config, conversion.addresses)):
        _convert_from_config(conversion, route)
    replace(conversion, monitor=(route.display, route.view)).run("Converting")


def _is_config(address: str) -> bool:
    return address.startswith("ocio://") or address.lower().endswith((".ocio", ".ocioz"))


def _convert_from_config(conversion: Conversion, route: Route) -> NoReturn:
    [address, *others], path = conversion.addresses, Path(conversion.destination)
    ends = bool(route.output_space) + bool(route.display)
    if others or ends > 1 or not (route.look or (route.input_space and ends)):
        raise click.UsageError(
            "a config must be the only SRC, with --look, or with --input-space and either "
            "--output-space or --display"
        )
    if route.view and not route.display:
        raise click.UsageError("--view needs --display")
    job = conversion.job(path)
    check_free(path, conversion.force)
    with conversion.console.progress("Converting"):
        data, facts = batch.convert_transform(address, job, route)
    save(path, data, FORMATS[job.format].extension, conversion.force)
    outcome = Outcome(address, "done", str(path), facts=dict(facts))
    report_outcomes(conversion.console, "Converting", [outcome], 1, conversion.describe)
