"""Promises in ΔE ITP, judged by OpenColorIO and colour-science."""

import numpy as np
import pytest

import clfkp
from clfkp import codec, keypoints
from clfkp.codec.promise import Promise, hdr_visual
from clfkp.model import LUT1D, Range
from clfkp.model.displays import Display
from tests.codec.test_container import sealed
from tests.evaluate.itp_judge import HDR_VISUAL_LIMITS, delta_e_itp, hdr_visual_figures, view_lut
from tests.support import FROZEN, cube_chain, grade, lattice

PQ, HLG = Display("pq", "rec2020"), Display("hlg", "rec2020")
COLOURS = np.random.default_rng(0).random((40_000, 3), np.float32)
COLOURS[::2] **= 3  # the shadows, where the metric is steepest


def assert_visual(chain, display, method="auto"):
    data, contents = codec.encode(chain, hdr_visual(display), method)
    stored = codec.decode(data)
    assert stored.promise == hdr_visual(display)
    figures = hdr_visual_figures(chain, stored.chain, COLOURS, display)
    assert {key: x for key, x in figures.items() if x > HDR_VISUAL_LIMITS[key]} == {}
    assert 0.98 * figures["max"] <= stored.result.max_itp <= 3
    assert stored.result.grey_itp == pytest.approx(figures["grey"], abs=0.02)
    return contents


@pytest.mark.parametrize(("display", "name"), [(PQ, "PQ"), (HLG, "HLG")], ids=["pq", "hlg"])
def test_an_hdr_view_keeps_visual(display, name):
    view = "ACES 1.1 - HDR Video (1000 nits & Rec.2020 lim)"
    assert_visual(view_lut("S-Log3 S-Gamut3.Cine", f"Rec.2100-{name} - Display", view, 13), display)


@pytest.mark.parametrize("method", ["pyramid", "diffusion", "rbf"])
def test_every_method_keeps_it(method):
    [cube] = assert_visual(cube_chain(0.75 * grade(lattice(12))), PQ, method).cubes
    assert cube.method == method


def test_a_chain_that_ends_in_legal_range_keeps_it():
    [cube] = cube_chain(grade(lattice(9))).nodes
    nodes = (LUT1D(np.linspace(0, 1, 9) ** 0.8), cube, Range(0, 1, 64 / 1023, 940 / 1023))
    assert_visual(clfkp.ProcessList(nodes), Display("hlg", "rec2020", legal=True))


@pytest.mark.parametrize("most", [0.5, 6])
def test_explicit_limits_hold(most):
    chain, promise = cube_chain(grade(lattice(12))), Promise.explicit("itp", most, most / 4, PQ)
    stored = codec.decode(codec.encode(chain, promise)[0])
    figures = hdr_visual_figures(chain, stored.chain, COLOURS[1::2], PQ)
    assert stored.promise == promise
    assert most / 10 < figures["max"] <= most and figures["mean"] <= most / 4
    at_nodes = delta_e_itp(chain.nodes[0].table, stored.chain.nodes[0].table, PQ)
    assert stored.result.mean_itp == pytest.approx(at_nodes.mean(), rel=2e-3)


def test_the_papers_search_takes_itp():
    table = grade(lattice(7))
    points = keypoints.select(table, "itp", 20, 8, display="pq")
    errors = delta_e_itp(table, keypoints.reconstruct(points, 7), PQ)
    assert errors.max() <= 20 and errors.mean() <= 8 and len(points) < 7**3
    with pytest.raises(clfkp.ClfkpError, match="display"):
        keypoints.select(table, "itp")


def test_the_frozen_files_keep_their_promises_and_values():
    promises = {
        "visual_pq": hdr_visual(PQ),
        "explicit_hlg": Promise.explicit("itp", 2, 1, Display("hlg", "p3-d65", legal=True)),
    }
    expected = np.load(FROZEN / "itp" / "expected.npz")
    for name, promise in promises.items():
        contents = codec.decode((FROZEN / "itp" / f"{name}.clfkp").read_bytes())
        assert contents.promise == promise
        assert 0 < contents.result.mean_itp < contents.result.max_itp <= promise.max_error
        np.testing.assert_allclose(contents.chain.nodes[0].table, expected[f"{name}/0"], atol=1e-5)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (b"\x07", "flags 0x07"),
        (b"\x24", "flags 0x24"),
        (b"\x21\x06\x00\x00", "transfer function 6"),
        (b"\x21\x04\x09\x00", "primaries 9"),
        (b"\x27\x04\x04\x02", "range 2"),
        (b"\x21\x04", "past the end"),
    ],
)
def test_an_unknown_display_is_refused_by_name(header, message):
    with pytest.raises(clfkp.ClfkpError, match=message):
        clfkp.decompress(sealed(b"\x89CKP\x01" + header))
