"""Past a limit comes a quick, clear refusal: each runs under a cap on memory and time."""

import gzip
import os
import struct
import zipfile
import zlib

import numpy as np
import pytest

import clfkp
from clfkp.codec import container
from clfkp.codec.entropy.stream import Stream
from clfkp.codec.promise import PRESETS, Result
from tests.support import SAMPLES, cube_chain, lattice, run_process
from tests.systems import ON_WINDOWS

if not ON_WINDOWS:  # which has no such caps, so that only the refusal is checked
    import resource

MEBIBYTE = 1 << 20
DEPTHS = 'inBitDepth="32f" outBitDepth="32f"'
MATRIX = f'<Matrix {DEPTHS}><Array dim="3 3">1 0 0 0 1 0 0 0 1</Array></Matrix>'


def clf(body):
    return f'<ProcessList id="a" compCLFversion="3.0">{body}</ProcessList>'


def sparse(path, size):
    with open(path, "wb") as stream:
        stream.truncate(size)


def png(side):
    """A header that declares a square image, and hardly any pixels."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)]
    chunks += [b"IDAT" + zlib.compress(bytes(100)), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def archive(path, count, declared_size=0):
    with zipfile.ZipFile(path, "w") as pack:
        for index in range(count):
            pack.writestr(f"{index}.clfkp", b"")
            pack.filelist[-1].file_size = declared_size


def lossless_cube(size):
    stream = Stream.writer(100)
    stream.count(0, 255, "")
    stream.count(size - 2, 1 << 30, "")
    return container.pack(
        container.Container(PRESETS["lossless"], Result(), None, False, [stream.finish()])
    )


def deflated_outline(size):
    block = zlib.compress(b" " * size, wbits=-15)
    body = b"\x89CKP\x01\x10" + container._length_bytes(len(block)) + block + b"\0"
    return body + struct.pack("<I", zlib.crc32(body))


# A file's name, what it holds (or what makes it, given its path), and the limit that it is past.
CASES = {
    "lattice.cube": ("LUT_3D_SIZE 257\n0 0 0\n", "256"),
    "curve.cube": ("LUT_1D_SIZE 999999999\n0 0 0\n", "1,048,576"),
    "lattice.csp": ("CSPLUTV100\n3D\n" + "2\n0 1\n0 1\n" * 3 + "2 2 9999\n0 0 0\n", "256"),
    "curve.csp": ("CSPLUTV100\n3D\n999999999\n0 1\n", "1,048,576"),
    "lattice.spi3d": ("SPILUT 1.0\n3 3\n9999 9999 9999\n0 0 0 0 0 0\n", "256"),
    "curve.spi1d": ("Version 1\nFrom 0 1\nLength 999999999\nComponents 1\n{\n0\n}\n", "1,048,576"),
    "lattice.clf": (clf(f'<LUT3D {DEPTHS}><Array dim="999 999 999 3">0</Array></LUT3D>'), "256"),
    "curve.clf": (clf(f'<LUT1D {DEPTHS}><Array dim="999999999 1">0</Array></LUT1D>'), "1,048,576"),
    "nodes.clf": (clf(MATRIX * 1001), "1,000"),
    "deep.clf": (clf("<Info>" + "<a>" * 70 + "</a>" * 70 + "</Info>" + MATRIX), "64"),
    "deeper.clf": (clf("<Info>" + "<a>" * 9000 + "</a>" * 9000 + "</Info>" + MATRIX), "64"),
    "tags.clf": (lambda p: p.write_text(clf(f"<Info>{'<a/>' * 1_000_001}</Info>")), "1,000,000"),
    "header.cube": (lambda p: p.write_text("KEY 1\n" * 100_001 + "LUT_3D_SIZE 2\n"), "100,000"),
    "line.cube": (lambda p: p.write_text("TITLE " + "a" * 33 * MEBIBYTE), "33,554,432"),
    "large.cube": (lambda p: sparse(p, 1025 * MEBIBYTE), "1,073,741,824"),
    "bomb.cube.gz": (lambda p: p.write_bytes(gzip.compress(bytes(MEBIBYTE)) * 9000), "1,073,741,"),
    "hald.png": (png(17**3), "16,777,216"),
    "members.clfkpz": (lambda p: archive(p, 100_001), "100,000"),
    "member.clfkpz": (lambda p: archive(p, 1, 1025 * MEBIBYTE), "1,073,741,824"),
    "inflated.zip": (lambda p: archive(p, 65, 1024 * MEBIBYTE), "68,719,476,736"),
    "lattice.clfkp": (lambda p: p.write_bytes(lossless_cube(99_999)), "256"),
    "outline.clfkp": (lambda p: p.write_bytes(deflated_outline(64 * MEBIBYTE)), "16,777,216"),
}


def refusal(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (800 * MEBIBYTE,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    # Each thread's stack counts as data, so a machine with many cores would pass the cap.
    few_threads = os.environ | {"NUMBA_NUM_THREADS": "2", "OPENIMAGEIO_THREADS": "2"}
    done = run_process(*arguments, preexec_fn=None if ON_WINDOWS else cap, env=few_threads)
    assert done.returncode == 1, done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.parametrize("name", CASES)
def test_a_file_past_a_limit_is_refused(tmp_path, name):
    (content, limit), path = CASES[name], tmp_path / name
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    message = refusal("convert", path, "-o", f"{tmp_path}/out/")
    assert name in message
    assert f"the limit is {limit}" in message
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("command", ["apply", "learn"])
def test_a_picture_past_the_limit_is_refused(tmp_path, command):
    (picture := tmp_path / "huge.png").write_bytes(png(16_385))
    first = SAMPLES / "look.clf" if command == "apply" else picture
    message = refusal(command, first, picture, "-o", tmp_path / "out.png")
    assert "huge.png: the number of pixels is 268,468,225; the limit is 268,435,456" in message


def test_the_largest_lattice_is_compressed_whole():
    table = np.rint(lattice(256) ** np.float32(1.2) * 255) / 255
    data = clfkp.compress(cube_chain(table), quality="lossless").data
    assert clfkp.decompress(data).nodes[0].table.tobytes() == table.tobytes()
