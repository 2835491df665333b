"""The `clfkp` command. Each subcommand is a module, imported only when it is needed.

Start here, then at one of `commands/`. They share `options`, and print through `console`.
"""

import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.notices import listening
from clfkp.base.version import __version__
from clfkp.cli import console, interrupts

_COMMANDS = {
    "convert": "Convert LUTs to CLF or a host's own format.",
    "compress": "Compress LUTs into .clfkp files or a .clfkpz library.",
    "decompress": "Extract .clfkp files, or looks from a library.",
    "validate": "List every problem in LUTs or libraries.",
    "info": "Describe a LUT or a library, or draw it.",
    "compare": "Measure how far two LUTs are apart.",
    "apply": "Apply a LUT to images.",
    "learn": "Learn a LUT from pictures before and after grading.",
    "ocio": "Write an OpenColorIO config with looks and views.",
    "remove": "Remove looks from a library.",
}
_FOLDERS = {
    "making": ("convert", "learn"),
    "using": ("ocio", "apply"),
    "storing": ("compress", "decompress", "remove"),
    "checking": ("info", "validate", "compare"),
}
INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        for folder, names in _FOLDERS.items():
            if name in names:
                return import_module(f"clfkp.cli.commands.{folder}.{name}").command
        return None

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, context: click.Context) -> Any:
        output = context.obj = console.Console()
        try:
            with listening(output.warn):
                return super().invoke(context)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            output.fail([Problem("interrupted")], INTERRUPTED)
        except ClfkpError as error:
            output.fail(error.problems)
        except Exception as error:
            if os.environ.get("CLFKP_DEBUG"):
                raise
            output.fail(
                [Problem(f"unexpected {type(error).__name__}: {error} (CLFKP_DEBUG=1 shows where)")]
            )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="clfkp")
def cli() -> None:
    """Read, validate, convert and compress colour look-up tables.

    Wherever a LUT is expected, LIBRARY.clfkpz:NAME or PACK.zip:NAME picks one from an archive.
    Exit status: 0 done, 1 bad input or a failed check, 2 bad usage.
    """


def main() -> None:
    interrupts.install()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # We hold BLAS to one thread, and its idle ones would spin on our cores at start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes many objects and no garbage. Collecting them again and again, and
    # once more at exit, is a good part of a short run.
    gc.set_threshold(200_000)
    try:
        cli(prog_name="clfkp")
    finally:
        # The bindings of these two would report every frozen object as a leak.
        if not {"OpenImageIO", "PyOpenColorIO"} & sys.modules.keys():
            gc.freeze()
