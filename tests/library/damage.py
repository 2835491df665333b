"""Every cut, every flipped bit outside the contents, and every zeroed 4 KiB of a small library.

    python -m tests.library.damage LIBRARY [cut|flip|zero]...

tries them all, which takes minutes. The tests try a seeded sample.
"""

import struct
import sys
import tempfile
import time
import zipfile
from collections import Counter
from functools import lru_cache
from pathlib import Path

import clfkp
from clfkp.base.notices import collected
from clfkp.formats.archives import originals
from clfkp.formats.archives.file_records import Catalogue
from clfkp.formats.common.packs import open_archive
from clfkp.library.mending.repairing import repairing
from tests.library.shows import lay

KINDS = ("cut", "flip", "zero")


def holdings(path):
    """By name: the bytes of each original and look, and an original's record."""
    with open_archive(path) as archive:
        catalogue = Catalogue.of(archive)
        found = {name: (b"".join(archive.pieces(e)), None) for name, e in catalogue.others.items()}
        return found | {p: (originals.read(archive, r), r) for p, r in catalogue.records.items()}


class Trial:
    def __init__(self, library, folder):
        self.data, self.held, self.folder = Path(library).read_bytes(), holdings(library), folder
        self.extra = lay(folder / "extra", {"added.txt": b"new"})
        self.places = {}  # by member: its header, its content and its entry in the directory
        with zipfile.ZipFile(library) as plain:
            at = plain.start_dir
            for member in plain.infolist():
                first = member.header_offset
                start = first + 30 + sum(struct.unpack_from("<2H", self.data, first + 26))
                end = at + 46 + sum(struct.unpack_from("<3H", self.data, at + 28))
                content = slice(start, start + member.compress_size)
                self.places[member.filename] = slice(first, start), content, slice(at, at := end)
        self._holdings_of = lru_cache(64)(lambda data: holdings(folder / "mended.clfkpz"))

    def cases(self, kind):
        if kind == "flip":
            contents = [range(c.start, c.stop) for _, c, _ in self.places.values()]
            outside = set(range(len(self.data))).difference(*contents)
            return [8 * at + bit for at in sorted(outside) for bit in range(8)]
        return range(-4095 if kind == "zero" else 0, len(self.data))

    def damaged(self, kind, case):
        data = bytearray(self.data)
        if kind == "flip":
            data[case // 8] ^= 1 << case % 8
        elif kind == "zero":
            block = slice(max(case, 0), case + 4096)
            data[block] = bytes(len(data[block]))
        return bytes(data[:case] if kind == "cut" else data)

    def _is_left(self, data, name):
        """Whether a header of its member is left, and whether its content is."""
        [member] = {name + end for end in ("", ".clfkt", ".clfkc", "/")} & self.places.keys()
        header, content, entry = (data[part] == self.data[part] for part in self.places[member])
        if member.endswith(".clfkc"):
            twin = next(n for n, (text, _) in self.held.items() if text == self.held[name][0])
            content = all(self._is_left(data, twin))
        return header or entry, content

    def check(self, data, is_judged_by_place=True):
        """Repair it, and then again if an update goes ahead. Gives what became of the update."""
        (path := self.folder / "damaged.clfkpz").write_bytes(data)
        back = self._repaired(path)
        for name in self.held if is_judged_by_place else ():
            is_named, is_whole = self._is_left(data, name)
            if is_named and is_whole:
                assert back["held"].get(name) == self.held[name], f"{name} was spared"
            elif is_named and name not in back["held"]:
                assert f":{name}: lost" in back["errors"], f"{name} is not named"
        try:
            with collected():
                clfkp.archive(self.extra, path)
        except clfkp.ClfkpError as error:
            assert "clfkp repair" in str(error) or "the limit is" in str(error), error
            assert path.read_bytes() == data, "a refused update changed the file"
            return "refused"
        after = self._repaired(path)["held"]
        assert after.keys() == back["held"].keys() | {"added.txt"}, "the update lost a file"
        assert self.held.keys() <= after.keys(), "a library that had lost files was updated"
        return "updated"

    def _repaired(self, path):
        (mended := self.folder / "mended.clfkpz").unlink(missing_ok=True)
        before, held = path.read_bytes(), {}
        with collected() as warnings:
            try:
                problems = [p for o in repairing(path, mended, False) for p in o.problems]
                held = self._holdings_of(mended.read_bytes())
            except clfkp.ClfkpError as error:
                problems = error.problems
                assert not mended.exists(), error
        assert path.read_bytes() == before
        for name in held.keys() - {"added.txt"}:
            assert name in self.held and held[name][0] == self.held[name][0], f"{name} is wrong"
            assert held[name] == self.held[name] or name in str(warnings), f"{name} is changed"
        assert self.held.keys() <= held.keys() or problems or warnings, "a loss in silence"
        return {"held": held, "errors": "\n".join(map(str, problems))}


def main(library, *kinds):
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(library, Path(folder))
        for kind in kinds or KINDS:
            counts, start = Counter(), time.process_time()
            for case in trial.cases(kind):
                try:
                    counts[trial.check(trial.damaged(kind, case))] += 1
                except AssertionError as error:
                    counts["FAILED"] += 1
                    print(kind, case, error, flush=True)
            seconds = time.process_time() - start
            print(library, kind, counts.total(), dict(counts), f"{seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
