"""What commands print: results on standard output, everything else on standard error."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any, NoReturn

import click

from clfkp.base.errors import Problem
from clfkp.base.notices import Routine, summed_up, watching
from clfkp.cli.plain_text import as_written

_QUIET_SECONDS = 2.0  # between progress lines, where there is no terminal to redraw


def printable(text: str) -> str:
    """Text that cannot move the cursor or forge a line."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def facts_of(value: Any) -> dict[str, Any]:
    """The fields of a dataclass that --json shows."""
    return {field.name: getattr(value, field.name) for field in fields(value) if field.repr}


def _jsonable(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        value = facts_of(value)
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def byte_count(size: int) -> str:
    return f"{size:,} bytes"


class Console:
    def __init__(self) -> None:
        self.as_json = False
        self._warnings: list[Problem] = []

    def say(self, line: str) -> None:
        """A line of the result, which --json replaces."""
        if not self.as_json:
            print(printable(line), flush=True)

    def table(self, rows: Sequence[Sequence[str]], indent: str = "") -> None:
        cells = [[as_written(printable(cell), sys.stdout) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for row in cells:
            line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
            self.say(indent + line.rstrip())

    def note(self, line: str) -> None:
        print(printable(line), file=sys.stderr, flush=True)

    def warn(self, notice: Problem) -> None:
        self._warnings.append(notice)
        if not isinstance(notice, Routine):
            self.note(f"warning: {notice}")

    def errors(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.note(f"error: {problem}")

    def finish(self, result: dict[str, Any], status: int = 0) -> NoReturn:
        for line in summed_up(self._warnings):
            self.note(f"warning: {line}")
        if self.as_json:
            whole = {"ok": status == 0, **result, "warnings": self._warnings}
            print(json.dumps(_jsonable(whole), indent=2))
        raise click.exceptions.Exit(status)

    def fail(self, problems: Sequence[Problem], status: int = 1) -> NoReturn:
        self.errors(problems)
        self.finish({"problems": problems}, status)

    @contextmanager
    def progress(self, verb: str, total: int = 1) -> Iterator[Callable[[], None]]:
        """Show how the work is going. Yields what to call when an item is finished."""
        display = _bar if sys.stderr.isatty() else self._lines
        with display(verb, total) as show:
            done = 0

            def advance() -> None:
                nonlocal done
                show(done := done + 1, "")

            with watching(lambda status: show(done, status)):
                yield advance

    @contextmanager
    def _lines(self, verb: str, total: int) -> Iterator[Callable[[int, str], None]]:
        due = time.monotonic() + _QUIET_SECONDS / 4

        def show(done: int, status: str) -> None:
            nonlocal due
            if time.monotonic() >= due and done < total:
                due = time.monotonic() + _QUIET_SECONDS
                count = f"{done}/{total}" if total > 1 else ""
                self.note(" ".join(filter(None, [f"{verb}…", count, status])))

        yield show


@contextmanager
def _bar(verb: str, total: int) -> Iterator[Callable[[int, str], None]]:
    from rich import progress  # late: it would add 35 ms where there is no terminal
    from rich.console import Console as Terminal

    counter = [progress.BarColumn(), progress.MofNCompleteColumn()] if total > 1 else []
    status = progress.TextColumn("{task.fields[status]}", markup=False)
    spinner = "dots" if sys.stderr.encoding.lower().startswith("utf") else "line"
    columns: list[Any] = [progress.SpinnerColumn(spinner), verb, *counter]
    columns += [progress.TimeElapsedColumn(), status]
    terminal = Terminal(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    # Redirecting standard output would move a piped result to the terminal.
    shared = sys.stdout.isatty()
    with progress.Progress(
        *columns, console=terminal, transient=True, redirect_stdout=shared
    ) as bar:
        task = bar.add_task(verb, total=total, status="")
        yield lambda done, text: bar.update(task, completed=done, status=printable(text))
