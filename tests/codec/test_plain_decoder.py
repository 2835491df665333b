"""The decoder written from docs/format.md gives the frozen values, so the page is complete."""

import zlib
from pathlib import Path

import numpy as np
import pytest

from tests.codec import plain_decoder

FROZEN = Path(__file__).parent / "frozen"


@pytest.mark.parametrize(
    "path",
    [
        *sorted(FROZEN.glob("*.clfkp")),
        *sorted(FROZEN.glob("every_colour/*.clfkp")),
        *sorted(FROZEN.glob("itp/*.clfkp")),
    ],
    ids=lambda path: path.stem,
)
def test_frozen_file_decodes_to_the_expected_tables(path):
    decoded = plain_decoder.decode(path.read_bytes())
    assert decoded["everywhere"] == (path.parent.name in ("every_colour", "itp"))
    assert decoded["display"] == {"visual_pq": (4, 4, 0), "explicit_hlg": (5, 1, 1)}.get(path.stem)
    with np.load(path.with_name("expected.npz")) as stored:
        expected = {key: stored[key] for key in stored if key.startswith(f"{path.stem}/")}
    assert {f"{path.stem}/{index}" for index in decoded["tables"]} == set(expected)
    for method, (index, table) in zip(decoded["methods"], decoded["tables"].items(), strict=True):
        wanted = expected[f"{path.stem}/{index}"]
        assert (table.dtype, table.shape) == (np.float32, wanted.shape)
        if method == "lossless":
            np.testing.assert_array_equal(table.view(np.uint32), wanted.view(np.uint32))
        else:
            assert (np.abs(table - wanted) / np.maximum(1, np.abs(wanted))).max() <= 1e-5


def sealed(rest):
    data = b"\x89CKP" + rest
    return data + zlib.crc32(data).to_bytes(4, "little")


def outline_block(text):
    deflated = zlib.compress(text)[2:-4]
    return bytes([len(deflated)]) + deflated


REFUSED = {
    "not a .clfkp file": b"LUT_3D_SIZE 2",
    "wrong checksum": sealed(b"\x01\x00")[:-4] + bytes(4),
    "unknown version 2": sealed(b"\x02\x00"),
    "unknown flags 0x07": sealed(b"\x01\x07"),
    "unknown flags 0x20": sealed(b"\x01\x20"),
    "unknown method 5": sealed(b"\x01\x00" + bytes([0b110_10_000])),
    "a count is above 255": sealed(b"\x01\x00\xff\xff"),
    "unknown node type Blur": sealed(b"\x01\x10" + outline_block(b'{"nodes":[{"type":"Blur"}]}')),
}


@pytest.mark.parametrize("complaint", REFUSED)
def test_refuses_what_the_page_says_to_refuse(complaint):
    with pytest.raises(ValueError, match=complaint):
        plain_decoder.decode(REFUSED[complaint])
