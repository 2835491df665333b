import os
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest

import clfkp
from clfkp.codec.entropy.stream import Stream
from tests.support import FROZEN, ROOT, SAMPLES, look

FILES = sorted(FROZEN.glob("*.clfkp"))


def sealed(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def check_frozen_files():
    expected = np.load(FROZEN / "expected.npz")
    for key, table in expected.items():
        name, index = key.split("/")
        actual = clfkp.read(FROZEN / f"{name}.clfkp").nodes[int(index)].table
        if name.startswith("lossless"):
            assert actual.tobytes() == table.tobytes(), key
        else:
            assert (abs(actual - table) <= 1e-5 * np.maximum(abs(table), 1)).all(), key
    return len(expected)


@pytest.mark.parametrize(
    "setting",
    [{"NUMBA_NUM_THREADS": "1"}, {"NUMBA_NUM_THREADS": "2"}, {"NUMBA_CPU_NAME": "generic"}],
    ids=str,
)
def test_frozen_files_decode_the_same_everywhere(setting):
    code = "from tests.codec.test_container import *; print(check_frozen_files())"
    output = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | setting, cwd=ROOT
    )
    assert int(output) > len(FILES) > 15


def test_the_frozen_chain_and_library_open_whole():
    library = clfkp.Library(FROZEN / "library.clfkpz")
    assert (list(library), library.validate()) == (["reel 1/chain", "reel 1/rbf"], [])
    chain = library["reel 1/chain"]
    assert chain == clfkp.read(FROZEN / "chain.clfkp")
    assert chain.nodes[:5] == clfkp.read(SAMPLES / "every_node.clf").nodes[:5]
    assert (chain.descriptions[1].language, chain.info.children[0].tag, chain.inverse_of) == (
        "fr",
        "x:Note",
        "other",
    )


def test_the_same_input_gives_the_same_bytes_on_any_number_of_threads():
    code = (
        "import clfkp; from tests.support import look; print(clfkp.compress(look(40)).data.hex())"
    )
    environment = os.environ | {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    alone = subprocess.check_output(
        [sys.executable, "-c", code], env=environment, cwd=ROOT, text=True
    )
    assert bytes.fromhex(alone) == clfkp.compress(look(40)).data


@pytest.mark.parametrize("name", ["rbf", "diffusion", "pyramid_grey", "lossless_half", "chain"])
def test_every_truncation_and_every_flipped_bit_is_refused(name):
    data = (FROZEN / f"{name}.clfkp").read_bytes()
    damaged = [data[:length] for length in range(len(data))] + [data + b"\0"]
    damaged += [
        (int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))
    ]
    for wrong in damaged:
        with pytest.raises(clfkp.ClfkpError):
            clfkp.decompress(wrong)


def test_unknown_versions_flags_and_methods_are_refused_by_name():
    stream = Stream.writer(100)
    stream.count(9, 255, "")
    cases = {
        b"\x02\x00": "version 2",
        b"\x01\x20": "flags 0x20",
        b"\x01\x00" + stream.finish(): "method 9",
    }
    for tail, message in cases.items():
        with pytest.raises(clfkp.ClfkpError, match=message):
            clfkp.decompress(sealed(b"\x89CKP" + tail))
