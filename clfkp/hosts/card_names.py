"""Names that a device lists: plain, short and all different, in one folder."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from clfkp.base import windows
from clfkp.base.errors import quoted
from clfkp.formats.common.text import in_ascii
from clfkp.hosts.target_facts import Card

# What FAT and exFAT take, and no camera is known to stumble over.
_USUAL_SIGNS = " _-+.()"
_USUAL_LENGTH = 128


def name_faults(file_name: str, card: Card) -> Iterator[str]:
    stem = file_name.rpartition(".")[0]
    if card.name_length and len(file_name) > card.name_length:
        most = card.name_length - (len(file_name) - len(stem))
        yield f"takes names of at most {most} characters before the extension, not {len(stem)}"
    if card.name_signs is not None and (found := _others(card.name_signs).search(stem)):
        yield f"does not take {quoted(found[0][0])} in a name"


def fitting_names(paths: Sequence[str], card: Card, extension: str) -> list[str]:
    """A stem for each path of a LUT. Folders become part of it where they tell two apart."""
    room = (card.name_length or _USUAL_LENGTH) - len(extension)
    stems = [path.rpartition("/")[2] for path in paths]
    uses = Counter(tail.lower() for path in set(paths) for tail in _tails(path))
    own = [next((t for t in _tails(path) if uses[t.lower()] == 1), path) for path in paths]
    plain = [_plain(name, card) for name in own]
    # A name's start says most, but a pack's names may differ only at the end.
    starts = [_start_of(name, room) for name in plain]
    rivals = Counter(start.lower() for start in starts)
    short = [
        s if rivals[s.lower()] == 1 else _ends_of(p, room)
        for s, p in zip(starts, plain, strict=True)
    ]
    names, taken = [""] * len(paths), set()
    # Those that fit as they are come first, so that no other takes their name.
    for index in sorted(range(len(paths)), key=lambda i: short[i] != stems[i]):
        endings = (str(number) if number > 1 else "" for number in count(1))
        tries = (_ends_of(short[index], room - len(ending)) + ending for ending in endings)
        names[index] = next(
            name for name in tries if name.lower() not in taken and windows.allows(name + extension)
        )
        taken.add(names[index].lower())
    return names


def _tails(path: str) -> list[str]:
    """The name, then with one folder, then with two."""
    parts = path.split("/")
    return ["/".join(parts[start:]) for start in reversed(range(len(parts)))]


def _others(signs: str) -> re.Pattern[str]:
    return re.compile(f"[^A-Za-z0-9{re.escape(signs)}]+")


def _plain(name: str, card: Card) -> str:
    signs = "".join(s for s in _USUAL_SIGNS if card.name_signs is None or s in card.name_signs)
    words = _others(signs).split(in_ascii(name))
    plain = ("_" if "_" in signs else "").join(filter(None, words)).strip(" .") or "LUT"
    return plain if windows.allows(plain) else plain.replace(".", "")  # aux.v2 is a device


def _start_of(name: str, room: int) -> str:
    """With any number that it ends in."""
    number = name[len(name.rstrip("0123456789")) :][-(room // 2) :]
    return name if len(name) <= room else name[: room - len(number)].rstrip(" .") + number


def _ends_of(name: str, room: int) -> str:
    return name if len(name) <= room else name[: room // 2] + name[-(room - room // 2) :]
