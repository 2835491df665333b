"""Options that several commands share, and their translation into the API's objects."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.formats.format_options import LAYOUTS, ReadOptions
from clfkp.formats.table import FORMATS
from clfkp.luts.writing import Baking
from clfkp.model.tables import INTERPOLATIONS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

LATTICE = click.IntRange(2, limits.LATTICE.most)


def subcommand(function: Callable[..., Any]) -> click.Command:
    """A command that takes --json, and gets the Console as its first argument."""

    @wraps(function)
    def run(as_json: bool, **arguments: Any) -> None:
        console = click.get_current_context().obj
        console.as_json = as_json
        function(console, **arguments)

    made = click.command(function.__module__.rpartition(".")[2])(run)
    made.params.append(
        click.Option(["--json", "as_json"], is_flag=True, help="Print the result as JSON.")
    )
    return made


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def output(what: str) -> Decorator:
    return click.option("-o", "--output", "destination", required=True, metavar="DEST", help=what)


force = click.option("--force", is_flag=True, help="Replace files that exist.")
look = click.option("--look", metavar="NAME", help="The one look to take from a set.")
image = click.option(
    "--image", metavar="FILE", help="A picture to show in place of the test chart."
)
format_ = click.option(
    "--format",
    "format_name",
    type=click.Choice(list(FORMATS)),
    metavar="FORMAT",
    help=f"By default DEST's extension, or clf. One of {', '.join(FORMATS)}.",
)
input_range = click.option(
    "--input-range",
    type=(float, float),
    metavar="MIN MAX",
    help="The inputs to cover, if not 0 to 1.",
)
keep_extension = click.option(
    "--keep-extension",
    is_flag=True,
    help="Keep a source's extension in its name, so that a.cube and a.3dl do not clash.",
)
jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Processes to use; by default up to one for each core.",
)
batch = together(jobs, keep_extension)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster; needs clfkp[farm]."
)
spaces = together(
    click.option("--input-space", metavar="NAME", help="The colour space that the LUT takes."),
    click.option("--output-space", metavar="NAME", help="The colour space that the LUT gives."),
)
reading = together(
    look,
    click.option(
        "--interpolation",
        type=click.Choice(INTERPOLATIONS),
        help="For 3D tables; vendor formats default to trilinear.",
    ),
    click.option(
        "--input-depth",
        type=click.IntRange(1, 24),
        metavar="BITS",
        help="The depth of the integers in a .3dl, .lut or the like that is read.",
    ),
    click.option(
        "--layout",
        type=click.Choice(LAYOUTS),
        metavar="LAYOUT",
        help=f"Of a PNG or TIFF that is read, or else written. One of {', '.join(LAYOUTS)}.",
    ),
    click.option(
        "--cdl-id",
        metavar="ID",
        help="The correction to take from a .ccc or .cdl: an id, or an index from 0.",
    ),
    click.option("--cdl-clamp", is_flag=True, help="Read CDL files as clamping to 0-1."),
    click.option(
        "--split",
        is_flag=True,
        help="Take every correction of a .ccc or .cdl, and open turnovers found in folders.",
    ),
    click.option(
        "--shot-name",
        metavar="FIELD",
        help="What names a turnover's shots: clip, event, reel, locator, or an ALE column.",
    ),
    click.option(
        "--shot-pattern",
        metavar="REGEX",
        help="The part of that name to keep: the first group, or else the whole match.",
    ),
)
baking = together(
    click.option(
        "--bake",
        "size",
        type=LATTICE,
        metavar="N",
        help="Evaluate the whole chain into one cube of N nodes a side.",
    ),
    click.option(
        "--shaper",
        type=click.Choice(["none", "linear", "log", "own", "auto"]),
        help="What goes before a baked cube; own reuses the chain's leading curves.",
    ),
    input_range,
)


def read_options(arguments: dict[str, Any]) -> ReadOptions:
    with as_usage():
        return ReadOptions(
            **{f.name: arguments[f.name] for f in fields(ReadOptions) if f.name in arguments}
        )


def bake_options(arguments: dict[str, Any]) -> Baking:
    span = arguments["input_range"]
    if span and not span[0] < span[1]:
        raise click.UsageError("--input-range needs a minimum below its maximum")
    return Baking(arguments["size"], arguments["shaper"], span)


@contextmanager
def as_usage() -> Iterator[None]:
    """Treat a block's errors as faults in the command line."""
    try:
        yield
    except ClfkpError as error:
        raise click.UsageError(str(error)) from None
