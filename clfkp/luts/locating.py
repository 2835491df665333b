"""Finding LUTs by address: a file, a folder, a pack, a library, a set, or SET:NAME."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.files import PathLike
from clfkp.base.notices import collected, notify, notify_of_idle
from clfkp.formats.archives.file_records import IS_SET, Catalogue
from clfkp.formats.common import packs
from clfkp.formats.format_options import ReadOptions
from clfkp.formats.table import SETS, TURNOVERS
from clfkp.luts.listing import Listing, is_turnover, recognised
from clfkp.luts.source import LOOK_SUFFIX, Source, is_archive, same_form

_SET_EXTENSIONS = "|".join(extension[1:] for extension in (".zip", ".clfkpz", *SETS, *TURNOVERS))
_SET_END = re.compile(rf"\.({_SET_EXTENSIONS})(?=[:/\\])", re.IGNORECASE)
_PLAIN = ReadOptions()


def is_set(address: PathLike, options: ReadOptions = _PLAIN) -> bool:
    """Whether an address stands for any number of looks, not for one."""
    if os.path.isdir(address) or not os.path.exists(address):
        return os.path.isdir(address)
    with collected():
        source = recognised(Source(Path(address)))
        return (
            is_archive(address)
            or is_turnover(source, options)
            or bool(Listing(options).parts(source))
        )


def format_at(address: PathLike) -> str:
    """The extension that a file is read by; nothing for a folder."""
    with collected():
        return "" if os.path.isdir(address) else recognised(Source(Path(address))).extension


def expand(
    addresses: Iterable[PathLike],
    look: str | None = None,
    avoid: Path | None = None,
    options: ReadOptions = _PLAIN,
    **listing_options: Any,
) -> list[Source]:
    """Every LUT in or below the addresses. What cannot be listed becomes a source that fails.

    `avoid` is the output, which is passed over when it lies inside a folder. The other
    options are those of a Listing.
    """
    avoided = os.path.realpath(avoid) if avoid else None
    listing = Listing(options, avoided, **listing_options)
    sources: list[Source] = []
    for address in dict.fromkeys(os.fspath(given) for given in addresses):
        try:
            is_whole = look is None and "\0" not in address and os.path.lexists(address)
            found = listing.given(Path(address)) if is_whole else [locate(address, look, options)]
            if not found:
                what = "graded shots" if Path(address).suffix.lower() in TURNOVERS else "LUTs"
                raise ClfkpError(f"holds no {what}").locate(address)
        except ClfkpError as error:
            found = [Source(Path(address), failure=error)]
        sources += found
    sources = _without_repeats(listing.finished(sources))
    _tell_of_idle(options, sources)
    return sources


def _tell_of_idle(options: ReadOptions, sources: list[Source]) -> None:
    has_amfs = any(source.links.amf or source.failure for source in sources)
    has_luts = any(source.links.lut or source.failure for source in sources)
    for name, is_used in (("stages", has_amfs), ("shot_luts", has_luts)):
        if getattr(options, name) and not is_used:
            notify_of_idle(name)


def _without_repeats(sources: list[Source]) -> list[Source]:
    """A shot that two reels share, with one grade, is one look."""
    kept: dict[object, Source] = {}
    for source in sources:
        is_part = source.part and not source.failure
        kept.setdefault(
            (source.folder, source.part, source.links.lut) if is_part else source, source
        )
    return list(kept.values())


def locate(address: PathLike, look: str | None = None, options: ReadOptions = _PLAIN) -> Source:
    """The one LUT at a path, or at SET:NAME."""
    text = os.fspath(address)
    if "\0" in text:
        raise ClfkpError(f"{quoted(text)} is not a path")
    if not os.path.lexists(text):
        for end in _SET_END.finditer(text):
            if os.path.isfile(text[: end.end()]):
                return _named(Path(text[: end.end()]), text[end.end() + 1 :], options)
    if look is not None:
        return _named(Path(text), look, options)
    if os.path.isdir(text):
        return Source(Path(text))  # reading it will say what is wrong
    listing = Listing(options)
    if len(inside := listing.finished(listing.given(Path(text)))) != 1:
        example = f"; name one, as in {quoted(str(inside[0]), 200)}" if inside else ""
        raise ClfkpError(f"holds {len(inside)} LUTs{example}").locate(text)
    return _singled_out(inside[0])


def _singled_out(source: Source) -> Source:
    return replace(source, folder="", discovered=False)


def is_short_for(name: str, look: str) -> bool:
    """A name needs none of its folders, as long as only one look has it."""
    return same_form(f"/{look}").endswith(same_form(f"/{name}"))


def _named(path: Path, name: str, options: ReadOptions) -> Source:
    if is_archive(path):
        name = name.replace("\\", "/")
        with packs.open_archive(path) as archive:
            catalogue = Catalogue.of(archive)
        for member in (name + LOOK_SUFFIX, name):
            if member in catalogue.others and not catalogue.records:
                return Listing(options).with_links(Source(path, member))
            if (record := catalogue.records.get(member)) and not record.flags & IS_SET:
                return Listing(options).with_links(Source(path, member, record=record))
    if not (is_archive(path) or os.path.isdir(path)) or _SET_END.search(name):
        options = replace(options, split=True)
    with collected() as notices:
        listing = Listing(options, ungraded=True)
        inside = listing.given(path)
        listing.check_field()
    if len(inside) == 1 and not (inside[0].discovered or inside[0].failure):
        raise ClfkpError("is not a library, so it has no looks to choose from").locate(str(path))
    chosen = _choice(inside, name, path)
    if chosen.is_ungraded:
        raise ClfkpError(f"the shot {quoted(name)} has no grade").locate(str(path))
    for notice in notices:
        own = (chosen.part.name, chosen.part.lut) if chosen.part else ()
        if any(name and quoted(name) in notice.cause for name in own):  # the rest is of other looks
            notify(str(notice))
    return _singled_out(chosen)


def _choice(inside: list[Source], name: str, path: Path) -> Source:
    def spellings(source: Source) -> list[str]:
        address = str(source).removeprefix(os.fspath(path))[1:]
        return [source.title, address, f"{source.folder}/{source.stem}".lstrip("/")]

    matches = [source for source in inside if name in spellings(source)[:2]] or [
        source for source in inside if any(is_short_for(name, s) for s in spellings(source))
    ]
    if len(matches) == 1:
        return matches[0]
    is_folder = any(f"/{name.strip('/')}/" in f"/{source.folder}/" for source in inside)
    if is_folder and is_archive(path) and not matches:
        cause = f"{quoted(name, 200)} is a folder, not a look; to take only its looks, unpack it"
        raise ClfkpError(cause).locate(os.fspath(path))
    titles = dict.fromkeys(source.title for source in inside)
    near = [spellings(source)[1] for source in matches] or get_close_matches(name, titles, 5, 0.4)
    hint = f"; did you mean {', '.join(quoted(other, 200) for other in near[:5])}?" if near else ""
    cause = "several looks are" if matches else "no look is"
    raise ClfkpError(f"{cause} named {quoted(name)}{hint}").locate(os.fspath(path))
