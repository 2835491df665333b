"""Telling a damaged library's own members from those of ZIP files that it holds.

Each member is described twice, by its own header and in the directory, so either will do. One that
the directory does not list is the library's if the members before it lead up to it. If they do not,
it is doubtful, and must fit the library's order and its list of sums.
"""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from clfkp.base.errors import ClfkpError
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives import guide
from clfkp.formats.archives.file_records import GUIDE, Record
from clfkp.formats.archives.scanning import Index, Sighting, Wreck, scan
from clfkp.formats.common import zip_headers
from clfkp.formats.common.zip_headers import LOCAL_BYTES, LONGEST_TRAILER, Header, extra_fields

# What shows that a header and an entry are of one member, when any one field may be wrong.
_LIKENESSES: tuple[Callable[[Header], Hashable], ...] = (
    lambda header: (header.offset, header.name),
    lambda header: (header.name, header.crc, header.size, header.stamp, _record_bytes(header)),
    lambda header: (header.offset, header.crc, header.size),
)


@dataclass
class Salvage:
    members: list[Sighting] = field(default_factory=list)  # sound or not
    sums: dict[str, bytes] = field(default_factory=dict)  # from the archive's own list
    strangers: list[Sighting] = field(default_factory=list)  # sound, but of other ZIP files
    gaps: list[range] = field(default_factory=list)  # bytes that may have held unknown members
    is_open_ended: bool = False  # whether there may have been more after the last
    is_rebuilt: bool = False  # whether another program made its directory, as `zip -FF` does


def salvage(wreck: Wreck) -> Salvage:
    sightings, indexes = scan(wreck)
    own = indexes.pop() if indexes and _is_the_librarys(indexes[-1], sightings) else None
    sightings += _with_entries(wreck, sightings, own) if own else []
    sightings = sorted(filter(_is_plausible, sightings), key=lambda sighting: sighting.at)
    sorter = _Sorter(wreck, sightings, _listed_inside(indexes, sightings))
    for sighting in sightings:
        sorter.take(sighting)
    return sorter.finish(own)


def _record_bytes(header: Header) -> bytes | None:
    return extra_fields(header.extra).get(records.TAG)


def _rank(sighting: Sighting) -> tuple[int, str]:
    """clfkp writes members in this order."""
    name = sighting.headers[0].text
    return (2, sighting.record.path) if sighting.record else (0, "") if name in GUIDE else (1, name)


def _is_rebuilt(sightings: list[Sighting]) -> bool:
    """`zip -FF` garbles most records, or else has put other files' members among the library's."""
    listed = [s for s in sightings if s.local and s.listed and s.listed.offset == s.at]
    originals = [sighting for sighting in listed if sighting.record]
    garbled = sum(len(set(map(_record_bytes, sighting.headers))) > 1 for sighting in originals)
    span = [_rank(s) for s in listed if originals and originals[0].at <= s.at <= originals[-1].at]
    return garbled > max(2, len(originals) // 2) or any(a >= b for a, b in pairwise(span))


def _is_plausible(sighting: Sighting) -> bool:
    """Four bytes of any file may look like a signature."""
    if sighting.record or (sighting.local and sighting.listed):
        return True
    [header] = sighting.headers
    if sighting.content:
        return bool(header.name) and b"\0" not in header.name
    return bool(header.name) and header.text.isprintable() and header.method < 100


def _content_start(entry: Header, at: int) -> int:
    """By the directory alone. A local header has the same extra fields, but for ZIP64's."""
    wide = extra_fields(entry.extra).get(zip_headers.ZIP64)
    extra = len(entry.extra) - (0 if wide is None else 4 + len(wide))
    is_large = wide is not None and entry.size >= zip_headers.FULL // 2
    return at + LOCAL_BYTES + len(entry.name) + extra + 20 * is_large


def _end(sighting: Sighting) -> int:
    if sighting.content:
        return sighting.content.start + sighting.content.length
    if sighting.listed:
        return _content_start(sighting.listed, sighting.at) + sighting.listed.length
    assert sighting.local
    return sighting.local.end + sighting.local.length


def _may_hold_members(sighting: Sighting) -> bool:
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


def _is_the_librarys(index: Index, sightings: list[Sighting]) -> bool:
    """Of the last directory in the file."""
    if index.end and index.end.base == 0:
        return True
    if any(s.at > index.at and s.content and s.content.length for s in sightings):
        return False
    listed = set().union(*map(_keys, index.entries))
    unlisted = {s for s in sightings if s.local and listed.isdisjoint(_keys(s.local))}
    if any(s.at < index.at < _end(s) and _may_hold_members(s) for s in unlisted):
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


def _listed_inside(indexes: list[Index], sightings: list[Sighting]) -> set[Sighting]:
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


def _with_entries(wreck: Wreck, sightings: list[Sighting], index: Index) -> list[Sighting]:
    """Give each member its entry. Returns those that only the directory knows."""
    end = index.end if index.end and index.end.base == 0 else None  # then nothing has moved
    # Those of a ZIP file that was cut short may lie just before the directory's own.
    entries = [entry for entry in index.entries if not end or entry.at >= end.directory_at]
    paired: dict[int, Sighting] = {}  # by the entry's place
    for key in _LIKENESSES:
        free = {key(s.local): s for s in reversed(sightings) if s.local and not s.listed}
        for entry in entries:
            if entry.at not in paired and (sighting := free.pop(key(entry), None)):
                paired[entry.at], sighting.listed = sighting, entry
    # Bytes that were lost or added move all that follows them.
    shifts = [(e.at, paired[e.at].at - e.offset) for e in entries if e.at in paired and not end]
    added = []
    for entry in entries:
        if sighting := paired.get(entry.at):
            starts = [_content_start(entry, sighting.at), *(h.end for h in sighting.headers[1:])]
        elif entry.offset != zip_headers.FULL:
            after = bisect_left(shifts, (entry.at, 0))
            near = [shift for _, shift in shifts[max(after - 1, 0) : after + 1]]
            added.append(sighting := Sighting(entry.offset + (near or [0])[0], None, entry))
            starts = [_content_start(entry, entry.offset + shift) for shift in (*near, 0)]
        else:
            continue
        if not sighting.record:
            sighting.read_record()
        if not sighting.content or (entry.size and not sighting.content.size):
            tries = (wreck.content(start, entry) for start in dict.fromkeys(starts))
            sighting.content = next(filter(None, tries), sighting.content)
    return added


class _Sorter:
    """Goes through the members in the order of the file."""

    def __init__(self, wreck: Wreck, sightings: list[Sighting], inside: set[Sighting]) -> None:
        self._wreck, self._inside = wreck, inside
        self._found = Salvage(is_rebuilt=_is_rebuilt(sightings))
        self._paths = {sighting.record.path for sighting in sightings if sighting.record}
        self._listed = sum(bool(sighting.listed) for sighting in sightings)
        self._lacks_a_file = False  # by its sums
        self._reached = 0  # the end of the library's last member
        self._covered = 0  # up to which the bytes are some member's content
        self._is_cover_sound = False
        self._stranger_end = -1
        self._rank: tuple[int, str] = (-1, "")
        self._folders: set[int] = set()  # from which its files have come
        self._is_in_doubt = False

    def take(self, sighting: Sighting) -> None:
        record, rank = sighting.record, _rank(sighting)
        if self._is_own(sighting, record, rank):
            if sighting.at >= self._reached + LOCAL_BYTES:
                self._found.gaps.append(range(self._reached, sighting.at))
            self._found.members.append(sighting)
            self._reached, self._rank = _end(sighting), rank
            if _may_hold_members(sighting) and self._reached > self._covered:
                self._covered, self._is_cover_sound = self._reached, bool(sighting.content)
            if record:
                self._folders.add(record.whence)
            elif guide.SUMS in (header.text for header in sighting.headers):
                self._read_sums(sighting)
        else:
            self._stranger_end = _end(sighting)
            if sighting.content and not (sighting.at < self._covered and self._is_cover_sound):
                self._found.strangers.append(sighting)

    def _is_own(self, sighting: Sighting, record: Record | None, rank: tuple[int, str]) -> bool:
        sums = self._found.sums
        is_in_sums = sums.get(record.path) == record.sha256 if record and record.is_file else True
        is_misplaced = rank[0] < self._rank[0] and not any(map(_record_bytes, sighting.headers))
        if sighting.listed and self._found.is_rebuilt:  # it lists whatever headers it came across
            return (is_in_sums or not sums) if record else not is_misplaced
        if sighting.listed:
            self._is_in_doubt = False
            return not (self._lacks_a_file and is_misplaced)
        outgrows_cover = sighting.content and _end(sighting) > self._covered  # bytes were dropped
        if sighting in self._inside or (sighting.at < self._covered and not outgrows_cover):
            return False
        if not 0 <= sighting.at - self._reached <= LONGEST_TRAILER:
            self._is_in_doubt = True
        if not self._is_in_doubt:
            return True
        if record and record.is_file and sums:
            return is_in_sums
        if 0 <= sighting.at - self._stranger_end <= LONGEST_TRAILER or rank < self._rank:
            return False
        if record:
            is_new = self._folders and record.whence not in self._folders
            return not is_new or bool(record.flags & records.IS_PREFIXED)
        header = sighting.headers[0]
        return header.is_bare or header.text in GUIDE or records.is_packed_look(header.text)

    def _read_sums(self, sighting: Sighting) -> None:
        if sighting.content and not self._found.sums:
            with suppress(ClfkpError):
                self._found.sums = guide.read_sums(self._wreck.payload(sighting.content).read())
            self._lacks_a_file = bool(self._paths and self._found.sums.keys() - self._paths)

    def finish(self, index: Index | None) -> Salvage:
        found, reached = self._found, self._reached
        following = self._wreck.read(reached, 4)
        if index and index.end and index.end.count in (self._listed, len(found.members)):
            found.gaps.clear()
        elif index and index.end and index.end.base == 0:
            if index.end.directory_at >= reached + LOCAL_BYTES:
                found.gaps.append(range(reached, index.end.directory_at))
        elif (
            following[:3] == zip_headers.LOCAL[:3] or self._stranger_end > reached >= self._covered
        ):
            found.gaps.append(range(reached, self._wreck.size))
        else:
            is_directory = index and 0 <= index.at - reached <= LONGEST_TRAILER
            found.is_open_ended = not is_directory and following[:3] != zip_headers.CENTRAL[:3]
        return found
