"""How archive.clfkpz and originals.json were made. Never run it again over them."""

import hashlib
import json
import os
import tempfile
from pathlib import Path

import clfkp
from tests.library.texts import lut_text, random_file

HERE = Path(__file__).parent
NOTATIONS = [
    ("cube", 9, "%.6f", "1/32768"),
    ("cube", 6, "%g", "1/65535"),
    ("spi1d", 8, "shortest float32", "float32"),
    ("cube", 6, "shortest float32", "half"),
    ("cube", 6, "%.6E", "half"),
    ("spi1d", 6, "%.8e", "none"),
    ("spi1d", 6, "%.20f", "float32"),
    ("spi3d", 5, "%12.7f", "none"),
    ("csp", 5, "trimmed", "none"),
]


def main():
    files = dict(random_file(seed, 5) for seed in range(14))
    files |= {
        f"notations/{i}.{n[0]}": "\n".join(lut_text(*n)).encode() for i, n in enumerate(NOTATIONS)
    }
    grey = [f"{x * x:.5f} {x * x:.5f} {x * x:.5f}" for x in (i / 199 for i in range(200))]
    files["grey curve.cube"] = "\n".join(["LUT_1D_SIZE 200", *grey]).encode("utf-16-le")
    grey = [f"{v} {v} {v}" for v in (i % 6 * 90 + i // 6 * 9 for i in range(216))]
    files["grey cube.3dl"] = "\n".join(grey).encode()
    millionths = ((i * 10**6 + 512) // 1024 for i in range(1024))
    files["ties.cube"] = "\n".join(f"0.{m:06}" for m in millionths).encode("utf-16-be")
    files |= {"copy.cube": files["notations/0.cube"], "read me.txt": b"Plain. " * 40, "empty": b""}
    files |= {"back\\slash \xe9": b"an escaped name"}
    with tempfile.TemporaryDirectory() as scratch:
        (show := Path(scratch, "show")).joinpath("notations").mkdir(parents=True)
        for name, data in files.items():
            (show / name).write_bytes(data)
        (show / "folder").mkdir()
        (show / "link").symlink_to("copy.cube")
        for path in show.rglob("*"):
            os.utime(path, ns=(0, 1_700_000_000_123_456_789), follow_symlinks=False)
        clfkp.archive(show, HERE / "archive.clfkpz")
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in sorted(files.items())}
    (HERE / "originals.json").write_text(json.dumps(digests, indent=0) + "\n")


if __name__ == "__main__":
    main()
