"""What is written opens in the host that it is for."""

import subprocess

import numpy as np
import pytest

import clfkp
from clfkp import model
from tests.support import (
    UNIT_COLOURS,
    assert_same_colours,
    look,
    needs,
    ocio_apply,
    read_image,
    write_image,
)

CUBE = look(17).nodes[0]
CURVE = model.LUT1D(np.linspace(0, 1, 9) ** 0.8)
ROWS = "".join(f"{r} {g} {b}\n" for b in (0, 1) for g in (0, 1) for r in (0, 1))


def ffmpeg_error(folder, lut, chain):
    """In 16-bit code values."""
    pixels = np.rint(UNIT_COLOURS.reshape(50, 60, 3) * 65535).astype(np.uint16)
    write_image(folder / "in.png", pixels)
    command = f"ffmpeg -v error -i in.png -vf lut3d={lut}:interp=trilinear -pix_fmt rgb48be out.png"
    subprocess.run(command.split(), cwd=folder, check=True, stdin=subprocess.DEVNULL)
    aim = np.rint(clfkp.apply(chain, pixels / 65535) * 65535)
    return abs(read_image(folder / "out.png")[0] - aim).max()


@needs("ffmpeg")
@pytest.mark.filterwarnings("error", "ignore:.*the title is too long")
@pytest.mark.parametrize(
    ("file", "format", "nodes", "most"),
    [
        *(("a.cube", name, [CUBE], 1) for name in ("cube", "cube-adobe", "cube-resolve")),
        ("a.cube", "cube", [model.Range(0, 2, 0, 1), CUBE], 1),
        ("a.3dl", "3dl-plain", [CUBE], 16),  # one 12-bit code value: ffmpeg divides by 4096
    ],
)
def test_ffmpeg_is_within_a_code_value(tmp_path, file, format, nodes, most):
    chain = clfkp.ProcessList(nodes, name="色" * 300, descriptions=("😀" * 300,))
    clfkp.write(chain, path := tmp_path / file, format=format)
    assert max(map(len, path.read_bytes().split(b"\n"))) <= 250
    assert (
        ffmpeg_error(tmp_path, file, clfkp.read(path, input_depth=12) if most > 1 else chain)
        <= most
    )


@needs("ffmpeg")
def test_a_dat_is_read_as_ffmpeg_reads_it(tmp_path):
    """At 33³, since ffmpeg 5.1 crashes on a smaller one."""
    np.savetxt(
        tmp_path / "a.dat",
        look(33).nodes[0].table.reshape(-1, 3),
        "%.6f",
        header="3DLUTSIZE 33",
        comments="",
    )
    assert ffmpeg_error(tmp_path, "a.dat", clfkp.read(tmp_path / "a.dat")) <= 1


@pytest.mark.parametrize(
    ("format", "nodes", "warning"),
    [
        ("cube", [model.Range(-0.1, 1.1, 0, 1), CUBE], "ffmpeg misreads a domain.*--bake"),
        ("cube", [model.Range(0.1, 1, 0, 1), CURVE], "ffmpeg misreads a domain"),
        ("cube", [model.Range(0, 0.5, 0, 1), CUBE], "ffmpeg misreads a domain"),
        ("cube", [CURVE, CUBE], "ffmpeg takes a shaper's rows"),
        ("cube-resolve", [model.Range(0, 2, 0, 1), CUBE], "ffmpeg refuses"),
        ("cube", [model.LUT1D(np.linspace(0, 1, 65537))], "at most 65,536 1D entries"),
        ("3dl-plain", [look(9).nodes[0]], "ffmpeg takes every .3dl for 17³"),
    ],
)
def test_what_a_host_would_get_wrong_is_warned_of(tmp_path, format, nodes, warning):
    path = tmp_path / f"a.{format.partition('-')[0]}"
    with pytest.warns(clfkp.ClfkpWarning, match=warning):
        clfkp.write(chain := clfkp.ProcessList(nodes), path, format=format)
    assert "RANGE 0.0 1.0" not in path.read_text()
    assert_same_colours(ocio_apply(path, UNIT_COLOURS), clfkp.apply(chain, UNIT_COLOURS), 2e-3)


@pytest.mark.parametrize("size", [2, 16, 17, 32, 33])
def test_a_plain_3dl_is_even_positions_and_rows(tmp_path, size):
    clfkp.write(chain := look(size), path := tmp_path / "a.3dl", format="3dl-plain")
    positions, *rows = (
        [int(word) for word in line.split()] for line in path.read_text().splitlines()
    )
    assert len(set(np.diff(positions))) == 1
    assert len(rows) == len(positions) ** 3
    for result in (ocio_apply(path, UNIT_COLOURS), clfkp.apply(clfkp.read(path), UNIT_COLOURS)):
        assert abs(result - clfkp.apply(chain, UNIT_COLOURS)).max() <= 0.51 / 4095


@pytest.mark.parametrize("through", ["b.cube", "b.clf", "b.clfkp"])
@pytest.mark.parametrize(
    "header",
    [
        ['TITLE "a"', "#LUMIXPHOTOSTYLE STD", "# a note", "LUT_3D_SIZE 2"],
        ["#LUMIXPHOTOSTYLE VLOG", "#Gamut:F-Gamut", "# a note", 'TITLE "a"', "LUT_3D_SIZE 2"],
        ['TITLE "a"', "LUT_3D_SIZE 2", "#Camera_Tag  1"],
    ],
)
def test_vendor_tags_keep_their_spelling_and_place(tmp_path, header, through):
    (path := tmp_path / "a.cube").write_text("\n".join([*header, ROWS]))
    clfkp.write(clfkp.read(path), tmp_path / through)
    clfkp.write(clfkp.read(tmp_path / through), path)
    assert path.read_text().splitlines()[:-8] == header


def test_the_lumix_tag_comes_back_from_a_plain_description(tmp_path):
    chain = look(2, name="a", descriptions=("a note", "LUMIXPHOTOSTYLE VLOG"))
    for format in ("cube", "cube-resolve"):
        clfkp.write(chain, path := tmp_path / "a.cube", format=format)
        assert path.read_text().splitlines()[1] == "#LUMIXPHOTOSTYLE VLOG"
