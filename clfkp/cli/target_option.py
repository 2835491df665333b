"""--for, which hands a command a row of the table of targets."""

from collections.abc import Callable
from typing import Any

import click

from clfkp.base.errors import ClfkpError
from clfkp.hosts.target_facts import Target
from clfkp.hosts.target_table import target_named


def _row(context: click.Context, parameter: click.Parameter, name: str | None) -> Target | None:
    try:
        return None if name is None else target_named(name)
    except ClfkpError as error:
        raise click.BadParameter(str(error)) from None


def for_target(what: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    help_text = f"{what} `clfkp targets` lists them."
    return click.option("--for", "target", metavar="TARGET", callback=_row, help=help_text)
