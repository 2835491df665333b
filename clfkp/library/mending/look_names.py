"""Which name is right, where a member has no record and its two headers disagree."""

from collections import Counter
from contextlib import suppress

from clfkp.base.errors import ClfkpError, quoted
from clfkp.base.notices import notify
from clfkp.codec import container
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives.zip_writer import Payload
from clfkp.formats.common.zip_headers import NO_DATE, Header


def likeliest_name(headers: list[Header], payload: Payload | None, folders: Counter[str]) -> str:
    """`folders` counts the headers in each folder of the library."""
    names = list(dict.fromkeys(header.text for header in headers))
    dates = {header.date for header in headers}
    for name in names:
        if name in records.GUIDE or (
            records.is_packed_look(name) and records.look_date(name) in dates
        ):
            return name
    is_look = payload is not None and payload.crc == records.LOOK_CRC
    if len(headers) == 1 and is_look and headers[0].date[:3] == NO_DATE[:3]:
        name = names[0].removesuffix(records.LOOK_SUFFIX) + records.LOOK_SUFFIX
        if dates != {NO_DATE} or name != names[0]:  # its checksum or its suffix is wrong
            notify(f"the name {quoted(name, 200)} may be damaged")
        return name
    if len(names) == 1:
        return names[0]
    outline = b""
    with suppress(ClfkpError):
        outline = (payload and container.unpack(payload.read()).outline) or b""

    def likelihood(name: str) -> tuple[int, ...]:
        folder, _, stem = name.removesuffix(records.LOOK_SUFFIX).rpartition("/")
        is_its_sources = f'"{stem}.'.encode() in outline and stem != ""
        is_spelt_well = name.isprintable() and any(h.name == name.encode() for h in headers)
        return (
            records.is_packed_look(name),
            is_spelt_well,
            is_its_sources,
            folders[folder] > 1 or not folder,
        )

    best, other = sorted(names, key=likelihood, reverse=True)
    if likelihood(best)[:2] == likelihood(other)[:2]:
        notify(
            f"one of its two names is damaged: took {quoted(best, 200)}, not {quoted(other, 200)}"
        )
    return best
