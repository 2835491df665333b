"""The `clfkp` command. Each subcommand is a module, imported only when it is needed.

Start here, then at one of `commands/`. They share `options`, and print through `console`.
"""

import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from clfkp.base import windows
from clfkp.base.errors import ClfkpError, Problem
from clfkp.base.notices import listening
from clfkp.base.version import __version__
from clfkp.cli import console, ending, plain_text, wildcards

# For each folder of commands/: its heading in --help, and its commands.
_GROUPS = {
    "making": (
        "Convert and edit",
        {
            "convert": "Convert LUTs to CLF or a host's own format.",
            "join": "Put LUTs or grades one after another.",
            "adapt": "Make a LUT take or give another space, range or strength.",
            "invert": "Make the LUT that undoes a LUT.",
            "learn": "Learn a LUT from pictures before and after grading.",
        },
    ),
    "using": (
        "Feed a config or images",
        {
            "ocio": "Write an OpenColorIO config with looks, shots and views.",
            "apply": "Apply a LUT to images.",
        },
    ),
    "storing": (
        "Archive and hand out",
        {
            "archive": "Store folders in a .clfkpz, to be restored byte for byte.",
            "restore": "Give an archive's files back.",
            "repair": "Recover what a damaged .clfkpz still holds.",
            "compress": "Compress LUTs into .clfkp files or a .clfkpz library.",
            "decompress": "Extract .clfkp files, or looks from a library.",
            "remove": "Remove looks from a library.",
        },
    ),
    "checking": (
        "Check",
        {
            "inspect": "Say what is in a pack: inputs, faults, duplicates; try every look.",
            "info": "Describe a LUT or a library, or draw it.",
            "validate": "List every problem in LUTs or libraries.",
            "compare": "Measure how far two LUTs, or sets of them, are apart.",
            "trace": "Follow one colour through each node of a LUT.",
            "targets": "List the programs and devices that --for knows.",
        },
    ),
    "installing": ("Install", {"warm": "Compile the kernels now, so that nobody waits later."}),
}
_FOLDERS = {name: folder for folder, (_, commands) in _GROUPS.items() for name in commands}
INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(_FOLDERS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in _FOLDERS:
            return None
        return import_module(f"clfkp.cli.commands.{_FOLDERS[name]}.{name}").command

    def resolve_command(self, context: click.Context, arguments: list[str]) -> Any:
        if arguments[0] in ("archive", "compress"):  # which have the most to compile
            module = import_module("clfkp.cli.commands.installing.head_start")
            context.with_resource(module.head_start(arguments[0]))
        name, command, rest = super().resolve_command(context, arguments)
        if windows.IS_HERE and command:
            rest = wildcards.expanded(command, rest)
        return name, command, rest

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, commands in _GROUPS.values():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(10), text) for name, text in commands.items()])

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

    Wherever a LUT is expected, FILE:NAME picks one from a library, pack or turnover.
    Exit status: 0 done, 1 bad input or a failed check, 2 bad usage.
    """


def main() -> None:
    ending.catch_interrupts()
    for stream in (sys.stdout, sys.stderr):
        plain_text.install(stream)
    # We hold BLAS to one thread, and its idle ones would spin on our cores at start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # This is set to debug other programs. Our kernels cannot run uncompiled.
    os.environ["NUMBA_DISABLE_JIT"] = "0"
    # Importing Numba makes many objects and no garbage. Collecting them again and again is a good
    # part of a short run.
    gc.set_threshold(200_000)
    with ending.quick_exit():
        cli(prog_name="clfkp", windows_expand_args=False)
