from pathlib import Path
from typing import Any, NoReturn

import click

from clfkp import batch
from clfkp.base.files import check_free, write_file
from clfkp.batch.jobs import Convert
from clfkp.batch.runner import Outcome
from clfkp.cli import batches, figures, options
from clfkp.cli.console import Console
from clfkp.formats.format_options import WriteOptions
from clfkp.formats.table import FORMATS, output_format

shared_options = options.together(
    click.argument("addresses", metavar="SRC...", nargs=-1, required=True),
    options.output("A file, or a folder in which the sources' tree is mirrored."),
    options.format_,
    click.option(
        "--output-depth",
        type=click.IntRange(8, 16),
        metavar="BITS",
        help="The depth of a .3dl or image that is written; by default 16.",
    ),
    options.baking,
    options.spaces,
    options.batch,
    options.force,
)


@options.subcommand
@shared_options
@options.reading
@click.option("--display", metavar="NAME", help="With a config as SRC: the display to convert to.")
@click.option("--view", metavar="NAME", help="That display's view; by default its first.")
def command(console: Console, **arguments: Any) -> None:
    """Convert LUTs to CLF or a host's own format.

    SRC is a LUT, a folder, a .zip or .gz, or a library. It may also be an OpenColorIO config
    (a file or ocio://NAME), with --input-space and either --output-space or --display.
    """
    if any(map(_is_config, arguments["addresses"])):
        _convert_from_config(console, arguments)
    if arguments["display"] or arguments["view"]:
        raise click.UsageError("--display and --view need an OpenColorIO config as SRC")
    convert_files(console, "Converting", arguments)


def _is_config(address: str) -> bool:
    return address.startswith("ocio://") or address.lower().endswith((".ocio", ".ocioz"))


def convert_files(console: Console, verb: str, arguments: dict[str, Any]) -> NoReturn:
    found = batches.find(arguments["addresses"], arguments["look"], arguments["destination"])
    destination = batches.Destination.of(arguments["destination"], found)
    file = destination.path if destination.is_file else None
    job = _job(arguments, file)
    extension, force = FORMATS[job.format].extension, arguments["force"]
    files = batches.FileBatch(found, destination, extension, force, arguments["keep_extension"])
    outcomes = files.run(job, batches.job_count(arguments["jobs"], len(found), worth_a_process=12))
    batches.report(console, verb, outcomes, len(found), lambda outcome: _describe(console, outcome))


def _job(arguments: dict[str, Any], file: Path | None) -> Convert:
    name = arguments["format_name"]
    with options.as_usage():
        name = output_format(file, name) if file else name or "clf"
    if arguments["output_depth"] and FORMATS[name].extension not in (".3dl", ".png", ".tif"):
        raise click.UsageError(f"--output-depth is for .3dl and images, not {name}")
    write = WriteOptions(arguments["output_depth"])
    return Convert(name, options.read_options(arguments), write, options.bake_options(arguments))


def _describe(console: Console, outcome: Outcome) -> None:
    error = f"; {figures.error_line(outcome.facts['error'])}" if "error" in outcome.facts else ""
    console.say(f"{outcome.source} → {outcome.output} ({outcome.facts['chain']}{error})")


def _convert_from_config(console: Console, arguments: dict[str, Any]) -> NoReturn:
    [address, *others], path = arguments["addresses"], Path(arguments["destination"])
    one_target = bool(arguments["output_space"]) != bool(arguments["display"])
    if others or not arguments["input_space"] or not one_target:
        raise click.UsageError(
            "a config must be the only SRC, with --input-space, and --output-space or --display"
        )
    if arguments["look"]:
        raise click.UsageError("--look picks from a library; a config's looks come with a --view")
    job = _job(arguments, path)
    check_free(path, arguments["force"])
    target = arguments["output_space"] or (arguments["display"], arguments["view"])
    data, facts = batch.convert_transform(address, arguments["input_space"], target, job)
    write_file(path, data, arguments["force"])
    outcome = Outcome(address, "done", str(path), facts=facts)
    batches.report(console, "Converting", [outcome], 1, lambda done: _describe(console, done))
