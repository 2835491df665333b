"""Which archived files new ones may replace. An update must not lose another folder's work."""

import stat
from bisect import bisect_left
from collections.abc import Container, Iterator
from dataclasses import replace

from clfkp.base.errors import quoted
from clfkp.formats.archives.file_records import Record, above, content_key


def merged(
    old: dict[str, Record],
    changes: dict[str, Record | None],
    contents: Container[bytes | str],
    force: bool,
) -> tuple[dict[str, Record], dict[str, str]]:
    """The records after the changes; and the paths that are refused, with the cause."""
    files, refused, paths = dict(old), {}, sorted(old)
    for path, record in changes.items():
        if record is None:
            files.pop(path, None)
            continue
        rivals = [old[other] for other in _in_the_way(record, old, paths)]
        if record.type != stat.S_IFDIR and content_key(record) not in contents:
            refused[path] = "another writer changed the archive meanwhile; archive it again"
        elif not force and (kept := next((r for r in rivals if _must_stay(r, record)), None)):
            whose = "below this path" if _is_same_folder(kept, record) else "from another folder"
            refused[path] = (
                f"the archive has {quoted(kept.path, 200)} {whose}; --force replaces it, as "
                "after a move; folders archived in one command each keep their own name"
            )
        else:
            for rival in rivals:
                files.pop(rival.path, None)
            was = old.get(path)
            if not force and was and _is_same_file(was, record) and not was.has_no_origin:
                # It stays the first folder's, or the second could later replace it unasked.
                record = replace(record, origin=was.origin, whence=was.whence)
            files[path] = record
    return files, refused


def merged_parents(
    old: dict[str, Record], new: dict[str, Record], force: bool
) -> dict[str, Record]:
    """A subfolder that two folders share keeps the permissions and time of the first."""
    return old | {
        path: record
        for path, record in new.items()
        if force or path not in old or _is_same_folder(old[path], record)
    }


def _in_the_way(record: Record, old: dict[str, Record], paths: list[str]) -> Iterator[str]:
    """What could not be restored beside it: the same path, a file above it, anything below it."""
    yield from (path for path in (record.path, *above(record.path)) if path in old)
    if record.type != stat.S_IFDIR:
        yield from paths[
            bisect_left(paths, record.path + "/") : bisect_left(paths, record.path + "0")
        ]


def _is_same_folder(old: Record, new: Record) -> bool:
    return old.has_no_origin or (old.origin, old.whence) == (new.origin, new.whence)


def _is_same_file(old: Record, new: Record) -> bool:
    return (old.path, old.type, old.sha256) == (new.path, new.type, new.sha256)


def _must_stay(old: Record, new: Record) -> bool:
    if old.type == stat.S_IFDIR or _is_same_file(old, new):
        return False
    return not _is_same_folder(old, new) or len(old.path) > len(new.path)
