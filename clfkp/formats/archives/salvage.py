"""Telling a damaged library's own members from those of ZIP files that it holds.

Each member is described twice, by its own header and in the directory, so either will do. One that
the directory does not list is the library's if the members before it lead up to it. If they do not,
it is doubtful, and must fit the library's order and its list of sums.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from clfkp.base.errors import ClfkpError
from clfkp.formats.archives import file_records as records
from clfkp.formats.archives import guide
from clfkp.formats.archives.directories import (
    end_of,
    listed_inside,
    may_hold_members,
    record_field,
    take_the_librarys,
    with_entries,
)
from clfkp.formats.archives.file_records import GUIDE, Record
from clfkp.formats.archives.scanning import Index, Sighting, Wreck, scan
from clfkp.formats.common import zip_headers
from clfkp.formats.common.zip_headers import LOCAL_BYTES, LONGEST_TRAILER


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
    own = take_the_librarys(indexes, sightings)
    sightings += with_entries(wreck, sightings, own) if own else []
    sightings = sorted(filter(_is_plausible, sightings), key=lambda sighting: sighting.at)
    sorter = _Sorter(wreck, sightings, own, listed_inside(indexes, sightings))
    for sighting in sightings:
        sorter.take(sighting)
    return sorter.finish()


def _rank(sighting: Sighting) -> tuple[int, str]:
    """clfkp writes members in this order."""
    name = sighting.headers[0].text
    return (2, sighting.record.path) if sighting.record else (0, "") if name in GUIDE else (1, name)


def _is_rebuilt(sightings: list[Sighting]) -> bool:
    """`zip -FF` garbles most records, or else has put other files' members among the library's."""
    listed = [s for s in sightings if s.local and s.listed and s.listed.offset == s.at]
    originals = [sighting for sighting in listed if sighting.record]
    garbled = sum(len(set(map(record_field, sighting.headers))) > 1 for sighting in originals)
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


class _Sorter:
    """Goes through the members in the order of the file."""

    def __init__(
        self, wreck: Wreck, sightings: list[Sighting], index: Index | None, inside: set[Sighting]
    ) -> None:
        self._wreck, self._index, self._inside = wreck, index, inside
        self._found = Salvage(is_rebuilt=_is_rebuilt(sightings))
        self._paths = {sighting.record.path for sighting in sightings if sighting.record}
        listed = sum(bool(sighting.listed) for sighting in sightings)
        self._is_all_listed = bool(index and index.end and index.end.count == listed)
        self._formats = {s.at for s in sightings if s.headers[0].text == guide.FORMAT}
        self._lacks_a_file = False  # by its sums
        self._reached = 0  # the end of the library's last member
        self._covered = 0  # up to which the bytes are some member's content
        self._is_cover_sound = False
        self._stranger_end = -1
        self._rank: tuple[int, str] = (-1, "")
        self._folders: set[int] = set()  # from which its files have come
        self._is_in_doubt = False
        for sighting in sightings:
            if sighting.listed and sighting.listed.text == guide.SUMS:
                self._read_sums(sighting)

    def take(self, sighting: Sighting) -> None:
        record, rank = sighting.record, _rank(sighting)
        if self._is_own(sighting, record, rank):
            if sighting.at >= self._reached + LOCAL_BYTES:
                self._found.gaps.append(range(self._reached, sighting.at))
            self._found.members.append(sighting)
            self._reached, self._rank = end_of(sighting), rank
            if may_hold_members(sighting) and self._reached > self._covered:
                self._covered, self._is_cover_sound = self._reached, bool(sighting.content)
            if record:
                self._folders.add(record.whence)
            elif guide.SUMS in (header.text for header in sighting.headers):
                self._read_sums(sighting)
        else:
            self._stranger_end = end_of(sighting)
            if sighting.content and not (sighting.at < self._covered and self._is_cover_sound):
                self._found.strangers.append(sighting)

    def _is_own(self, sighting: Sighting, record: Record | None, rank: tuple[int, str]) -> bool:
        sums = self._found.sums
        is_in_sums = sums.get(record.path) == record.sha256 if record and record.is_file else True
        is_misplaced = rank[0] < self._rank[0] and not any(map(record_field, sighting.headers))
        if sighting.listed and self._found.is_rebuilt:  # it lists whatever headers it came across
            return (is_in_sums or not sums) if record else not is_misplaced
        if sighting.listed:
            self._is_in_doubt = False
            return not (self._lacks_a_file and is_misplaced)
        outgrows_cover = sighting.content and end_of(sighting) > self._covered  # bytes were dropped
        if sighting in self._inside or (sighting.at < self._covered and not outgrows_cover):
            return False
        if not 0 <= sighting.at - self._reached <= LONGEST_TRAILER * bool(self._reached):
            self._is_in_doubt = True
        if self._is_all_listed and (self._is_in_doubt or not record or (sums and not is_in_sums)):
            return False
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
        is_stale = self._paths and end_of(sighting) in self._formats  # see `guide.is_current`
        if sighting.content and not (self._found.sums or is_stale):
            with suppress(ClfkpError):
                self._found.sums = guide.read_sums(self._wreck.payload(sighting.content).read())
            self._lacks_a_file = bool(self._paths and self._found.sums.keys() - self._paths)

    def finish(self) -> Salvage:
        found, reached, index = self._found, self._reached, self._index
        following = self._wreck.read(reached, 4)
        if self._is_all_listed or (index and index.end and index.end.count == len(found.members)):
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
