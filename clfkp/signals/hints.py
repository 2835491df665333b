"""What a file's name, title and comments say or suggest, as in "SLog3_to_PQ_1000nit"."""

import re
from collections.abc import Iterator
from dataclasses import replace

from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.model import ProcessList
from clfkp.model.levels import names_in
from clfkp.model.signal import Evidence, Signal
from clfkp.signals.vocabulary import is_other_input, kinds_in, signal_named

Hints = tuple[Signal | None, Signal | None]

_TO = re.compile(
    r"(?<![A-Za-z])(?i:to)(?![a-z])|(?<=[a-z0-9CGQ])To(?=[A-Z0-9])|(?i:(?<=log)to|(?<=\d)to(?=[a-z]))"
    r"|->|→|(?i:(?<=log[c3])2|(?<=lin)2|(?<=709)2|(?<=hlg)2|(?<=pq)2)(?=[A-Za-z]|709)"
)
# Alone, these are the names of looks more often than of encodings.
_EVERYDAY = re.compile(r"(?<![A-Za-z])([Vv]log|(?i:hdr(?! ?10)|video|display))(?![A-Za-z])")
# Our own notes speak of what went into a chain, and not of its two ends.
_OUR_NOTES = ("Adapted from ", "Baked from ", "Joined: ", "Inverse of ")
_MOST_COMMENTS = 40
_PHOTO_STYLE = re.compile(r"(?i)#?\s*LUMIXPHOTOSTYLE\s+(\w+)")
_CONVERTED = re.compile(r"Adapted from .*: .*\binput converted from [^;]+ to ([^;]+)")


def tagged_input(chain: ProcessList) -> Signal | None:
    """Panasonic's cameras read the picture style that a LUT takes from a comment."""
    if not (match := next(filter(None, map(_PHOTO_STYLE.match, chain.descriptions)), None)):
        return None
    style = match[1].upper()
    signal = signal_named(style, "log" if style == "VLOG" else "hdr" if "HLG" in style else "video")
    assert signal is not None
    basis = f"its tag says {quoted(match[0])}"
    return replace(signal, space=signal.like, basis=basis, evidence=Evidence.STATED)


def said_input(chain: ProcessList) -> Signal | None:
    """What a file says of its input outside its descriptors, which outweigh a mere hint."""
    hint = None if names_in(chain.input_descriptors) else hints_in(chain)[0]
    return tagged_input(chain) or hint


def warn_if_against_file(chain: ProcessList, input_space: str | None) -> None:
    if not (input_space and (named := signal_named(input_space)) and (said := said_input(chain))):
        return
    if is_other_input(said, replace(named, space=input_space)):
        why = said.basis.replace("suggests it", "suggests another input")
        notify(f"--input-space is {quoted(input_space)}, though {why}", topic="stated input")


def former_input(chain: ProcessList) -> str | None:
    """The space that it took before `adapt`, of which its title still speaks."""
    return next(
        (found[1] for text in chain.descriptions if (found := _CONVERTED.match(text))), None
    )


def hints_in(chain: ProcessList) -> Hints:
    """For each side, the first hint."""
    takes = gives = None
    for place, text in _texts(chain):
        found = [
            hint and replace(hint, levels="full", basis=f"{place} {quoted(text)} suggests it")
            for hint in _read(text)
        ]
        takes, gives = takes or found[0], gives or found[1]
    return _hinted(takes), _hinted(gives)


def _hinted(signal: Signal | None) -> Signal | None:
    return signal and replace(signal, evidence=Evidence.HINTED)


def _texts(chain: ProcessList) -> Iterator[tuple[str, str]]:
    yield "the file's name", chain.context.file_name.rpartition(".")[0]
    yield "the title", chain.name or ""
    if not any(text.startswith(_OUR_NOTES[2:]) for text in chain.descriptions):
        for text in chain.descriptions[:_MOST_COMMENTS]:
            if not text.startswith(_OUR_NOTES):
                yield "the comment", text


def _read(text: str) -> Hints:
    """It follows the titles that our edits give, too."""
    text = text[-500:].removesuffix(" (adapted)")
    if text.endswith(" (inverse)"):
        takes, gives = _read(text.removesuffix(" (inverse)"))
        return gives, takes
    if len(parts := text.split(" + ")) > 1:
        return _read(parts[0])[0], _read(parts[-1])[1]
    if len(parts := _TO.split(text)) > 1:
        takes, gives = signal_named(parts[0]), signal_named(parts[-1])
        if takes or (gives and _is_short(parts[0])):  # else it is prose: "apply to log footage"
            return takes, gives
    # With no direction, a log is the input and a display the output, as in most vendors' names.
    kinds = kinds_in(text := _EVERYDAY.sub(" ", text))
    shown = next((kind for kind in kinds if kind in ("hdr", "video")), None)
    return (
        signal_named(text, "log") if "log" in kinds else None,
        signal_named(text, shown) if shown else None,
    )


def _is_short(text: str) -> bool:
    return len(text.split()) <= 3 and not re.search(r"(?i)appl(y|ied)", text)
