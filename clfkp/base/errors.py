"""The one exception family, and problems that say where they are."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Problem:
    """Something wrong with an input: its cause and, where known, its file and line."""

    cause: str
    line: int | None = None
    file: str | None = None

    def __str__(self) -> str:
        if self.file is None:
            return self.cause if self.line is None else f"line {self.line}: {self.cause}"
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.cause}"


class ClfkpError(Exception):
    """Bad input, or work that could not be done. `problems` lists the causes."""

    def __init__(self, cause: str | Iterable[Problem], line: int | None = None) -> None:
        self.problems = (Problem(cause, line),) if isinstance(cause, str) else tuple(cause)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def locate(self, file: str | None = None, line: int | None = None) -> "ClfkpError":
        """Fill in the file and line of the problems that have none yet."""
        self.problems = tuple(
            p if p.file else replace(p, file=file, line=p.line or line) for p in self.problems
        )
        self.args = (self.problems,)
        return self


def quoted(text: str, longest: int = 60) -> str:
    """Quote a piece of the input for a message: short, on one line, without control codes."""
    return repr(text if len(text) <= longest else text[:longest] + "…")


def listed(names: Sequence[str], most: int = 20) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def one_of(value: object, choices: Iterable[str], what: str) -> None:
    """Refuse a value that is not among the choices."""
    choices = list(choices)
    if value not in choices:
        raise ClfkpError(f"{what} {quoted(str(value))} is not one of {', '.join(choices)}")
