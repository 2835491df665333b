from dataclasses import asdict, replace
from pathlib import Path

import click

from clfkp.baking.request import Baking
from clfkp.base.files import check_free
from clfkp.base.notices import about
from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.formats.table import FORMATS, output_format
from clfkp.luts import reading, writing
from clfkp.pictures.learning import learn_with_fit


@options.subcommand
@click.argument("pictures", metavar="BEFORE AFTER [BEFORE AFTER]...", nargs=-1, required=True)
@options.output("The LUT to write, in any format.")
@click.option("--size", type=options.LATTICE, metavar="N", help="Nodes a side; by default 33.")
@click.option(
    "--alpha",
    type=click.FloatRange(min=0),
    metavar="A",
    help="Leave colours unchanged that are much further than this (0-255) from any seen.",
)
@options.format_
@options.spaces
@options.force
def command(
    console: Console,
    pictures: list[str],
    destination: str,
    size: int | None,
    alpha: float | None,
    format_name: str | None,
    spaces: ReadOptions,
    force: bool,
) -> None:
    """Learn a LUT from pictures before and after grading.

    clfkp learn before.png after.png -o learnt.cube
    """
    if len(pictures) % 2:
        raise click.UsageError("pictures come in pairs: BEFORE AFTER")
    with options.as_usage():
        name = output_format(Path(destination), format_name)
    check_free(destination, force)
    with console.progress("Learning"):
        pairs = list(zip(pictures[::2], pictures[1::2], strict=True))
        chain, fit = learn_with_fit(pairs, size or FORMATS[name].lattice(33), alpha)
        chain = reading.with_options(replace(chain, name=Path(destination).stem), spaces)
        with about(destination):
            encoded = writing.encode(chain, name, WriteOptions(), Baking())
    writing.save(destination, encoded.data, FORMATS[name].extension, force)
    cost = f"; writing it cost {encoded.error}" if encoded.error else ""
    console.say(f"{destination} ({encoded.chain.summary()}{cost})")
    console.say(str(fit))
    console.finish({"output": destination, **asdict(fit)})
