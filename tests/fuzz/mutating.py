"""Changing a file word by word, which reaches values that flipping bytes rarely does."""

import re

WORDS = [b"", b"0", b"-1", b"1e39", b"1e-320", b"nan", b"-inf", b"99999999999", b"null", b"[]"]
WORDS += [b"\n", b"\0", b"\xff", b"#", b",", b'"', b"<a/>", b"&#1;", b"1e999", b"true", b"65536"]
WORDS += [b"1e38", b"-3e38", b"1e-38", b"-0", b"1", b"2", b"3", b"1.0000001", b"16777217", b"{}"]


def mutated(data, chooser):
    pieces = re.split(rb"(-?[\w.]+)", data)
    for _ in range(chooser.randint(1, 3)):
        place = chooser.randrange(len(pieces))
        pieces[place] = chooser.choice(
            [chooser.choice(WORDS), chooser.choice(pieces), chooser.randbytes(len(pieces[place]))]
        )
    return b"".join(pieces)
