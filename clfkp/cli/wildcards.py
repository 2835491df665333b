"""Wildcards in arguments, which Windows's shells leave to the program.

click would expand them too, but in every word, and a program cannot see that one was quoted. So it
would take `--only "*.cube"` for the files at hand, and `look[1].cube` for `look1.cube`.
"""

import glob
import os
import re

import click

# The metavars of options that name what is read. Any other's value is a name or a pattern.
_SOURCES = ("FILE", "FOLDER", "CONFIG", "TURNOVER", "XSD")


def expanded(command: click.Command, arguments: list[str]) -> list[str]:
    options = {
        name: option
        for option in command.params
        if isinstance(option, click.Option) and not (option.is_flag or option.count)
        for name in option.opts
    }
    words: list[str] = []
    literal, has_options = 0, True
    for word in arguments:
        if literal:
            literal -= 1
            words.append(_at_home(word))
        elif has_options and word.startswith("-"):
            has_options = word != "--"
            option = options.get(word)
            literal = option.nargs if option and option.metavar not in _SOURCES else 0
            words.append(word)
        else:
            words += _matches(_at_home(word))
    return words


def _at_home(word: str) -> str:
    return os.path.expanduser(word) if re.match(r"~([/\\]|$)", word) else word


def _matches(word: str) -> list[str]:
    """Only * and ? are wild, since no name on Windows can hold them. Brackets are common."""
    if not re.search(r"[*?]", word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]
