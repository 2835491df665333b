"""`clfkp archive` beside tar with xz or zstd, and zip. Needs those programs.

With the argument `memory`, it measures many files and one of 2 GB instead.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import CLFKP, CORPUS, look_at, process, scratch, table, write_vendor_cube

TEXT = (".cube", ".3dl", ".spi1d", ".spi3d", ".csp", ".vlt", ".clf", ".ctf", ".lut", ".itx")


def files_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.rglob("*")) if path.is_file()]


def round_trip(source: Path, work: Path) -> tuple[int, tuple[float, float], tuple[float, float]]:
    """The archive's size; and the seconds and megabytes of archiving, and of restoring."""
    archive, restored = work / "a.clfkpz", work / "restored"
    there = process(*CLFKP, "archive", source, "-o", archive)
    back = process(*CLFKP, "restore", archive, "-o", restored)
    subprocess.run(["diff", "-r", source, restored], check=True)
    size = archive.stat().st_size
    archive.unlink()
    shutil.rmtree(restored)
    return size, there, back


def peer(command: str, source: Path, work: Path) -> tuple[int, float]:
    output = work / "peer.zip"
    seconds, _ = process("sh", "-c", f'cd "$0" && {command}', source, output)
    size = output.stat().st_size
    output.unlink()
    return size, seconds


def sizes(work: Path) -> None:
    text = work / "text"
    for path in files_in(CORPUS / "luts") + files_in(CORPUS / "vendor") + files_in(CORPUS / "clf"):
        if path.suffix.lower() in TEXT:
            (copy := text / path.relative_to(CORPUS)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    round_trip(text, work)  # compiles the kernels
    rows = []
    for name, source in {
        "The ten cubes of luts/": text / "luts",
        "Those, and the test files of vendor/ and clf/": text,
        **{n: CORPUS / "luts" / n for n in ("looks", "camera")},
    }.items():
        ours, (seconds, _), (back, _) = round_trip(source, work)
        xz, xz_seconds = peer('tar c . | xz -9e > "$1"', source, work)
        zstd, _ = peer('tar c . | zstd -q -19 --long > "$1"', source, work)
        counts = [
            f"{size:,}"
            for size in (sum(p.stat().st_size for p in files_in(source)), xz, zstd, ours)
        ]
        times = [f"{t:.2f} s" for t in (xz_seconds, seconds, back)]
        rows.append(
            [name, *counts, f"{ours / min(xz, zstd):.3f}", *times, f"{xz_seconds / seconds:.1f}"]
        )
    head = ["Bytes", "xz", "zstd", "clfkp", "Of the smaller", "xz takes", "archive", "restore"]
    table(["Files", *head, "Times as fast as xz"], rows)

    random = np.random.default_rng(0)
    for name, count, size in (
        ("noise", 20, 200_000),
        ("tiny files", 500, 3),
        ("one empty file", 1, 0),
    ):
        (work / name).mkdir()
        for index in range(count):
            (work / name / f"{index}.cube").write_bytes(random.bytes(size))
    rows = []
    folders = [work / name for name in ("noise", "tiny files", "one empty file")]
    for source in (*folders, CORPUS / "luts" / "film", CORPUS / "reference", CORPUS / "faults"):
        ours, zipped = round_trip(source, work)[0], peer('zip -q -9 -r "$1" .', source, work)[0]
        count = len(files_in(source))
        rows.append(
            [source.name, count, f"{zipped:,}", f"{ours:,}", f"{(ours - zipped) / count:+.0f}"]
        )
    table(["Folder", "Files", "zip -9", "clfkp", "Bytes more for each file"], rows)


def memory(work: Path) -> None:
    write_vendor_cube(look_at(17), work / "look.cube")
    text = (work / "look.cube").read_bytes()
    rows = []
    for count in (200, 2000):
        (folder := work / f"{count:,} LUTs of 17³").mkdir()
        for index in range(count):
            (folder / f"{index}.cube").write_bytes(b"# %d\n" % index + text)
    (folder := work / "One 2 GB file, half of it noise").mkdir()
    with open(folder / "plate.bin", "wb") as stream:
        for _ in range(1000):
            stream.write(np.random.default_rng().bytes(1 << 20) + bytes(1 << 20))
    for folder in sorted(
        (path for path in work.iterdir() if path.is_dir()), key=lambda p: len(p.name)
    ):
        _, *runs = round_trip(folder, work)
        rows.append([folder.name, *(f"{seconds:.1f} s, {peak:.0f} MB" for seconds, peak in runs)])
    table(["Folder", "archive", "restore"], rows)


if __name__ == "__main__":
    with scratch() as folder:
        (memory if sys.argv[1:] == ["memory"] else sizes)(folder)
