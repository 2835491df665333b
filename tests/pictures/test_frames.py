"""Sequences, the quick way for DPX, and `apply` in Python."""

import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import clfkp
from clfkp.kernels.threads import Allowance, side_by_side
from clfkp.model import Matrix
from clfkp.pictures import sample_kernels
from tests.support import cube_chain, grade, lattice, needs, ocio_apply, read_image, write_image

LOOK = cube_chain(grade(lattice(5)).clip(0, 1))
PIXELS = np.random.default_rng(0).random((6, 7, 3), np.float32)


@pytest.fixture
def apply(run):
    clfkp.write(LOOK, "a.cube")
    Path("in").mkdir()
    for frame in (998, 999, 1000, 1003, 1005):
        write_image(f"in/plate.{frame:04}.exr", PIXELS * np.float32(frame / 1005))
    return lambda *arguments, status=0: run("apply", "a.cube", *arguments, status=status)


def names(folder):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


@pytest.mark.parametrize("name", ["%04d", "####", "#", "@@@@", "$F4", None])
def test_every_way_to_name_a_sequence(apply, name):
    result = apply(f"in/plate.{name}.exr" if name else "in", "-o", "out")
    assert names("out") == names("in")
    assert "3 frames are missing: 1001-1002, 1004" in result.stderr
    for frame in names("in"):
        expected = ocio_apply("a.cube", read_image(f"in/{frame}")[0])
        np.testing.assert_allclose(read_image(f"out/{frame}")[0], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "written"),
    [
        (["-o", "out/v2_%d.png"], ["v2_1000.png", "v2_999.png"]),
        (["-o", "out/v2.######.dpx", "--format", "dpx"], ["v2.000999.dpx", "v2.001000.dpx"]),
        (["-o", "out/v2.#.tif", "-j", 1], ["v2.0999.tif", "v2.1000.tif"]),
        (["-o", "out", "--format", "jpg"], ["plate.0999.jpg", "plate.1000.jpg"]),
    ],
)
def test_outputs(apply, options, written):
    assert "missing" not in apply("in/plate.####.exr", "--frames", "999-1000", *options).stderr
    assert names("out") == written


def test_frames_that_were_asked_for_and_are_missing_fail_but_the_rest_are_done(apply):
    result = apply("in/plate.####.exr", "--frames", "998,1001-1007x2", "-o", "out", status=1)
    assert "plate.####.exr: 2 frames are missing: 1001, 1007" in result.stderr
    assert names("out") == ["plate.0998.exr", "plate.1003.exr", "plate.1005.exr"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["in/plate.#####.exr", "-o", "out"], 1, "plate.0998.exr has another number of digits"),
        (["nowhere/a.####.exr", "-o", "out"], 1, "nowhere"),
        (["in", "--frames", "9-1", "-o", "out"], 2, "no range of frames"),
        (["in", "--frames", "1-999999999", "-o", "out"], 2, "the limit is"),
        (["in", "-o", "out/a.exr"], 2, "DEST must be a folder, or a pattern"),
        (["in", "-o", "out/a.####"], 2, "needs an extension"),
        (["in", "-o", "out/a.####.exr", "--format", "png"], 2, "contradicts"),
        (["in", "-o", "in/plate.%04d.exr", "--force"], 1, "would replace a source"),
    ],
)
def test_refusals(apply, arguments, status, message):
    assert message in apply(*arguments, status=status).stderr
    assert not Path("out").exists()


def test_a_folder_keeps_its_shape_and_one_bad_frame_stops_no_other(apply):
    Path("in/deeper").mkdir()
    write_image("in/deeper/a#1.tif", PIXELS)
    Path("in/notes.txt").write_text("x")
    Path("in/plate.1000.exr").write_bytes(b"cut")
    for _ in "twice":  # the outputs of the first run are no sources of the second
        result = apply("in", "-o", "in/out", "--force", status=1)
    assert "notes.txt" in result.stderr and "5 done, 1 failed" in result.stdout
    assert names("in/out")[0] == "deeper/a#1.tif" and len(names("in/out")) == 5
    apply("in/deeper/a#1.tif", "-o", "one.tif")


def test_what_every_frame_earns_is_said_once(apply):
    assert apply("in", "-o", "out", "--unpremultiply").stderr.count("has no effect") == 1


@pytest.mark.parametrize("order", ["big", "little"])
def test_the_quick_dpx_is_the_slow_one_with_its_header_whole(apply, order):
    codes = np.random.default_rng(1).integers(0, 1024, (301, 307, 3))
    tags = {"oiio:BitsPerSample": 10, "oiio:Endian": order, "dpx:FrameId": "A001"}
    write_image("a.dpx", np.rint(codes * 65535 / 1023).astype(np.uint16), **tags)
    Path("a.dpx").write_bytes(source := Path("a.dpx").read_bytes() + b"trailer")
    clfkp.write(cube_chain(1.2 * grade(lattice(5)) - 0.1), "a.cube")
    assert "are clipped" in apply("a.dpx", "-o", "quick.dpx", "--keep-tags").stderr
    apply("a.dpx", "-o", "slow.dpx", "--layers", "rgb")
    quick, slow = (read_image(name)[0].astype(int) >> 6 for name in ("quick.dpx", "slow.dpx"))
    exact = ocio_apply("a.cube", codes / 1023).clip(0, 1) * 1023
    assert abs(quick - exact).max() < 0.501 and abs(slow - exact).max() < 0.52
    written = Path("quick.dpx").read_bytes()
    assert (written[:2048], written[-7:], len(written)) == (source[:2048], b"trailer", len(source))
    Path("a.dpx").write_bytes(source[:-5000])
    apply("a.dpx", "-o", "cut.dpx", status=1)
    assert not list(Path().glob("*cut.dpx")) + list(Path().glob(".clfkp*"))


@needs("ffmpeg")
def test_ffmpegs_dpx_comes_out_as_from_its_own_lut3d(apply):
    source = ["-f", "lavfi", "-i", "testsrc2=s=66x40", "-frames", "1", "-pix_fmt", "gbrp10le"]
    for arguments in (
        [*source, "a.dpx"],
        ["-i", "a.dpx", "-vf", "lut3d=a.cube:interp=trilinear", "b.dpx"],
    ):
        subprocess.run(["ffmpeg", "-v", "error", *arguments], check=True)
    assert apply("a.dpx", "-o", "c.dpx", "--input-space", "ACEScct").stderr == ""
    theirs, ours = (read_image(name)[0].astype(int) >> 6 for name in ("b.dpx", "c.dpx"))
    assert abs(theirs - ours).max() <= 1


def test_half_floats_are_numpys():
    halves = np.arange(1 << 16, dtype=np.uint16).view(np.float16)
    with np.errstate(all="ignore"):
        exact = halves.astype(np.float32)
        ties = (exact[1:] + exact[:-1]) / 2
        values = np.r_[exact, ties, np.nextafter(ties, 0), np.nextafter(ties, np.inf), 65520, 1e9]
        expected = (values := values.astype(np.float32)).astype(np.float16)
        np.testing.assert_array_equal(sample_kernels.normalised(halves), exact)
        np.testing.assert_array_equal(sample_kernels.quantised(values, halves.dtype, 0), expected)


def test_jobs_side_by_side_keep_to_an_allowance_and_stop_when_closed():
    allowance, held, seen, lock = Allowance(10), [], [], threading.Lock()

    def work(amount):
        with allowance.taken(amount):
            with lock:
                held.append(amount)
                seen.append(list(held))
            time.sleep(0.002)
            with lock:
                held.remove(amount)
        return amount

    amounts = [4, 4, 4, 25, 6, 1, 1, 9]
    assert list(side_by_side(work, amounts, 4)) == amounts
    assert all(sum(together) <= 10 or together == [25] for together in seen)
    next(results := side_by_side(work, [1] * 100_000, 2))
    results.close()
    assert held == [] and len(seen) < 50_000


def test_alpha_passes_through_an_array():
    rgba = np.dstack([PIXELS, PIXELS[..., :1] / 2 + 0.5])
    before, alpha = rgba.copy(), rgba[..., 3:]
    np.testing.assert_array_equal(
        clfkp.apply(LOOK, rgba), np.dstack([clfkp.apply(LOOK, PIXELS), alpha])
    )
    expected = clfkp.apply(LOOK, PIXELS / alpha) * alpha
    np.testing.assert_allclose(clfkp.apply(LOOK, rgba, unpremultiply=True)[..., :3], expected)
    np.testing.assert_array_equal(rgba, before)


@pytest.mark.filterwarnings("ignore:.*missing")
def test_python_takes_files_as_the_command_does(apply):
    np.testing.assert_array_equal(clfkp.apply(LOOK, "in/plate.1005.exr"), clfkp.apply(LOOK, PIXELS))
    assert clfkp.apply(LOOK, Path("in/plate.1005.exr"), "one.png") == [Path("one.png")]
    written = clfkp.apply(LOOK, "in/plate.%04d.exr", "out", frames=range(998, 1000), format="tif")
    assert written == [Path("out/plate.0998.tif"), Path("out/plate.0999.tif")]
    with pytest.raises(clfkp.ClfkpError, match="already exists"):
        clfkp.apply(LOOK, "in", "out", format="tif", overwrite=False)
    assert len(names("out")) == 5
    with pytest.raises(clfkp.ClfkpError, match="not an array"):
        clfkp.apply(LOOK, PIXELS, "a.png")


GAIN = clfkp.ProcessList((Matrix(2 * np.eye(3)),))


@pytest.mark.parametrize(
    ("chain", "values", "scale"),
    [
        (LOOK, [255, 128, 0], 255),
        (LOOK, PIXELS * 1023, 1023),
        (GAIN, np.rint(PIXELS * 65535), 65535),
    ],
)
def test_code_values_earn_a_warning(chain, values, scale):
    with pytest.warns(clfkp.ClfkpWarning, match=f"look like code values.*{scale}$"):
        clfkp.apply(chain, values)


@pytest.mark.filterwarnings("error")
def test_bright_light_earns_none():
    for chain, values in ((GAIN, PIXELS * 255), (GAIN, [100, 100, 100]), (LOOK, 20 * PIXELS**9)):
        assert clfkp.apply(chain, values).shape == np.shape(values)
    assert clfkp.apply(LOOK, np.empty((0, 4))).shape == (0, 4)
