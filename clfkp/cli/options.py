"""Options that several commands share, and their translation into the API's objects."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields, is_dataclass
from functools import wraps
from inspect import signature
from typing import Any

import click

from clfkp.baking.request import SHAPERS
from clfkp.base import limits
from clfkp.base.errors import ClfkpError
from clfkp.cli.help_page import Command
from clfkp.formats.format_options import LAYOUTS
from clfkp.formats.table import FORMATS
from clfkp.hosts.target_table import target_named
from clfkp.model.tables import INTERPOLATIONS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

LATTICE = click.IntRange(2, limits.LATTICE.most)


def subcommand(function: Callable[..., Any]) -> click.Command:
    """A command that takes --json. Its function names the options that it wants, and `console`.

    A parameter whose type is a dataclass gets one, built from the options that its fields name.
    """

    @wraps(function)
    def run(as_json: bool, **given: Any) -> None:
        given["console"] = console = click.get_current_context().obj
        console.as_json = as_json
        parameters = signature(function).parameters.values()
        with as_usage():
            values = {p.name: _value(p.name, p.annotation, given) for p in parameters}
        function(**values)

    made = click.command(function.__module__.rpartition(".")[2], cls=Command)(run)
    made.params.append(
        click.Option(["--json", "as_json"], is_flag=True, help="Print the result as JSON.")
    )
    return made


def _value(name: str, kind: Any, given: dict[str, Any]) -> Any:
    if not (isinstance(kind, type) and is_dataclass(kind)):
        return given.get(name)
    wanted = [f for f in fields(kind) if f.init and (f.name in given or f.default is MISSING)]
    return kind(**{f.name: _value(f.name, f.type, given) for f in wanted})


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def output(what: str) -> Decorator:
    return click.option("-o", "--output", "destination", required=True, metavar="DEST", help=what)


def for_target(what: str) -> Decorator:
    """--for, which hands a command a row of the table of targets."""

    def row(context: click.Context, parameter: click.Parameter, name: str | None) -> object:
        try:
            return None if name is None else target_named(name)
        except ClfkpError as error:
            raise click.BadParameter(str(error)) from None

    help_text = f"{what} `clfkp targets` lists them."
    return click.option("--for", "target", metavar="TARGET", callback=row, help=help_text)


force = click.option("--force", is_flag=True, help="Replace files that exist.")
look = click.option("--look", metavar="NAME", help="The one look to take from a set.")
image = click.option(
    "--image", metavar="FILE", help="A picture to show in place of the test scene."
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
    help="The inputs to cover, if not those that the input space holds.",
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
lookups = together(
    click.option(
        "--transforms",
        metavar="FOLDER",
        help="Where else to find files that AMFs and lists name, and CLFs by transform ID.",
    ),
    click.option(
        "--config",
        metavar="CONFIG",
        help="Where spaces and IDs come from besides the studio config: a file or ocio://NAME.",
    ),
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
        help="What names the shots: clip, event, reel, locator, MediaRef or an ALE column.",
    ),
    click.option(
        "--shot-pattern",
        metavar="REGEX",
        help="The part of that name to keep: the first group, or else the whole match.",
    ),
    click.option(
        "--shot-luts",
        is_flag=True,
        help="After each shot's grade, apply the LUT that its list names.",
    ),
    click.option(
        "--stages",
        metavar="RUN",
        help="The part of an AMF to take: input,looks,output, or a shorter run of those.",
    ),
    click.option(
        "--process-space",
        metavar="NAME",
        help="The colour space that looks and grades work in, where their files do not say.",
    ),
    lookups,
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
        type=click.Choice(SHAPERS),
        help="What goes before a baked cube; by default a curve for linear light only.",
    ),
    click.option(
        "--fit/--no-fit",
        default=None,
        help="Fit a baked cube's nodes, for the least error between them. The default for devices.",
    ),
    input_range,
)


@contextmanager
def as_usage() -> Iterator[None]:
    """Treat a block's errors as faults in the command line."""
    try:
        yield
    except ClfkpError as error:
        raise click.UsageError(str(error)) from None
