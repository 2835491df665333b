"""The ways in which people and their programs save a text file."""

import re


def _each_row(change):
    return lambda text: "\n".join(
        change(row) if re.match(r"-?\d.* ", row) else row for row in text.split("\n")
    )


HABITS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-be"),
    "latin1": lambda text: ("# café\n" + text).encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "lower": str.lower,
    "upper": str.upper,
    "padding": lambda text: text.replace("\n", "  \n\n  "),
    "comments": lambda text: text.replace("\n", "\n# 1 2 3\n"),
    "trailing comments": _each_row(lambda row: row + " # note"),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text),
    "comma separated": _each_row(lambda row: row.replace(" ", ", ")),
    "exponents": _each_row(lambda row: re.sub(r"(\d\.\d+)(?= |$)", r"\1E+00", row)),
    "signs": _each_row(lambda row: re.sub(r"(?<![-\d])0\.(?=\d)", "+.", row)),
    "no last newline": str.rstrip,
}
