"""Matching what is left of a damaged file's directories with the members found in it."""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from itertools import product

from clfkp.formats.archives import file_records as records
from clfkp.formats.archives.file_records import GUIDE
from clfkp.formats.archives.scanning import Index, Sighting, Wreck
from clfkp.formats.common import zip_headers
from clfkp.formats.common.zip_headers import LOCAL_BYTES, Header, extra_fields

# What shows that a header and an entry are of one member, when any one field may be wrong.
_LIKENESSES: tuple[Callable[[Header], Hashable], ...] = (
    lambda header: (header.offset, header.name),
    lambda header: (header.name, header.crc, header.size, header.stamp, record_field(header)),
    lambda header: (header.offset, header.crc, header.size),
)


def record_field(header: Header) -> bytes | None:
    return extra_fields(header.extra).get(records.TAG)


def _content_start(entry: Header, at: int) -> int:
    """By the directory alone. A local header has the same extra fields, but for ZIP64's."""
    wide = extra_fields(entry.extra).get(zip_headers.ZIP64)
    extra = len(entry.extra) - (0 if wide is None else 4 + len(wide))
    is_large = wide is not None and entry.size >= zip_headers.FULL // 2
    return at + LOCAL_BYTES + len(entry.name) + extra + 20 * is_large


def end_of(sighting: Sighting) -> int:
    if sighting.content:
        return sighting.content.start + sighting.content.length
    if sighting.listed:
        return _content_start(sighting.listed, sighting.at) + sighting.listed.length
    assert sighting.local
    return sighting.local.end + sighting.local.length


def may_hold_members(sighting: Sighting) -> bool:
    """Whether it is of a kind that can, and its stated length can be believed."""
    header = sighting.headers[0]
    if sighting.content:
        return sighting.content.length > 0
    if sighting.record:
        return sighting.storage == records.PLAIN and header.length <= sighting.record.size
    is_ours = header.text in GUIDE or header.text.endswith((records.LOOK_SUFFIX, ".clfkt"))
    return not is_ours and header.length <= header.size * 1.01 + 64


def _keys(header: Header) -> set[Hashable]:
    return {(number, key(header)) for number, key in enumerate(_LIKENESSES)}


def take_the_librarys(indexes: list[Index], sightings: list[Sighting]) -> Index | None:
    """The last, as a rule. But a file's parts may have been joined in the wrong order."""
    early = [index for index in indexes if index.end and index.end.base < 0]
    if not early or (indexes[-1].end and indexes[-1].end.base == 0):
        return indexes.pop() if indexes and _is_the_librarys(indexes[-1], sightings) else None
    indexes.remove(own := max([*early, indexes[-1]], key=_bytes_listed))
    if indexes and indexes[-1].end is None and _is_the_librarys(indexes[-1], sightings):
        own.entries = sorted(own.entries + indexes.pop().entries, key=lambda entry: entry.at)
    return own


def _bytes_listed(index: Index) -> int:
    """An outer ZIP file is longer than any inside it."""
    return sum(entry.offset + entry.length for entry in index.entries[-1:])


def _is_the_librarys(index: Index, sightings: list[Sighting]) -> bool:
    """Of the last directory in the file."""
    if index.end and index.end.base == 0:
        return True
    if any(s.at > index.at and s.content and s.content.length for s in sightings):
        return False
    listed = set().union(*map(_keys, index.entries))
    unlisted = {s for s in sightings if s.local and listed.isdisjoint(_keys(s.local))}
    if any(s.at < index.at < end_of(s) and may_hold_members(s) for s in unlisted):
        return False  # it lies in a member of which it knows nothing
    base = _base(index, {s.headers[0].name: s.at for s in sightings})
    before = [s for s in sightings if s.at < base and s.content]
    first = [entry.name for entry in index.entries[:1] if entry.offset == 0]
    starts_anew = any(s.at == base and s.headers[0].name in first for s in sightings)
    files = {s for s in before if s.headers[0].text not in GUIDE}
    return not (before and starts_anew) and not (files and files <= unlisted)


def _base(index: Index, places: dict[bytes, int]) -> int:
    """Where a directory's ZIP file starts. `places` has the last member of each name."""
    if index.end:
        return index.end.base
    return next((places[e.name] - e.offset for e in index.entries if e.name in places), 0)


def listed_inside(indexes: list[Index], sightings: list[Sighting]) -> set[Sighting]:
    """The members of the other directories."""
    inside: set[Sighting] = set()
    latest: dict[bytes, Sighting] = {}
    places: dict[bytes, int] = {}
    seen = 0
    for index in indexes:
        count = bisect_left(sightings, index.at, key=lambda sighting: sighting.at)
        for sighting in sightings[seen:count]:
            name = sighting.headers[0].name
            latest[name], places[name] = sighting, sighting.at
        seen = count
        if (base := _base(index, places)) > 0:
            base -= (index.at - base) // 1000 + 8  # deflating spreads a ZIP file a little
            named = (latest.get(entry.name) for entry in index.entries)
            inside |= {sighting for sighting in named if sighting and sighting.at >= base}
    return inside


def with_entries(wreck: Wreck, sightings: list[Sighting], index: Index) -> list[Sighting]:
    """Give each member its entry. Returns those that only the directory knows."""
    end = index.end if index.end and index.end.base == 0 else None  # then nothing has moved
    # Those of a ZIP file that was cut short may lie just before the directory's own.
    entries = [entry for entry in index.entries if not end or entry.at >= end.directory_at]
    paired: dict[int, Sighting] = {}  # by the entry's place
    sound = [sighting for sighting in sightings if sighting.content]
    for among, key in product((sound, sightings), _LIKENESSES):
        free = {key(s.local): s for s in reversed(among) if s.local and not s.listed}
        for entry in entries:
            if entry.at not in paired and (sighting := free.pop(key(entry), None)):
                paired[entry.at], sighting.listed = sighting, entry
    # Bytes that were lost or added move all that follows them.
    shifts = [(e.at, paired[e.at].at - e.offset) for e in entries if e.at in paired and not end]
    shifts += [(index.end.end, index.end.base)] if index.end else []
    taken = {sighting.content for sighting in sound}
    added = []
    for entry in entries:
        place = bisect_left(shifts, entry.at, key=lambda shift: shift[0])
        near = [
            entry.offset + shift for _, shift in (*shifts[max(place - 1, 0) : place + 2], (0, 0))
        ]
        sighting = paired.get(entry.at) or Sighting(near[0], None, entry)
        if not sighting.record:
            sighting.read_record()
        if not sighting.content or (entry.size and not sighting.content.size):
            starts = [_content_start(entry, at) for at in (sighting.at, *near)]
            starts += [sighting.local.end] if sighting.local else []
            tries = (wreck.content(start, entry) for start in dict.fromkeys(starts))
            sighting.content = next(filter(None, tries), sighting.content)
        is_garbled = entry.offset == zip_headers.FULL or sighting.content in taken
        if not sighting.local and (sighting.record or not is_garbled):
            added.append(sighting)
    return added
