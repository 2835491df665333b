from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest

from tests.support import SAMPLES, ocio_apply, read_image, run_process, write_image
from tests.systems import NO_DAMAGED_PNG, not_on_windows

LOOK = SAMPLES / "look.clf"
VALUES = np.random.default_rng(0).random((24, 32, 6))


@pytest.mark.parametrize(
    ("name", "dtype", "channels", "tolerance"),
    [
        ("a.png", np.uint8, 4, 0.51 / 255),
        ("a.png", np.uint16, 4, 1e-5),
        ("a.tif", np.uint16, 5, 1e-5),
        ("a.tif", np.float32, 3, 1e-6),
        ("a.dpx", np.uint16, 4, 1e-5),
        ("a.exr", np.float16, 6, 5e-4),
        ("a.exr", np.float32, 4, 1e-6),
    ],
)
def test_depth_alpha_extra_channels_and_metadata_are_kept(run, name, dtype, channels, tolerance):
    scale = np.iinfo(dtype).max if np.issubdtype(dtype, np.integer) else 1
    write_image(
        name,
        (VALUES[..., :channels] * scale).astype(dtype),
        ("R", "G", "B", "A", "Z", "mask")[:channels],
        Copyright="Studio",
    )
    run("apply", LOOK, name, "-o", "out")
    (before, old), (after, new) = read_image(name), read_image(Path("out", name))
    assert (after.dtype, new.channelnames, new.getattribute("Copyright")) == (
        dtype,
        old.channelnames,
        "Studio",
    )
    np.testing.assert_array_equal(after[..., 3:], before[..., 3:])
    assert (
        abs(after[..., :3] / scale - ocio_apply(LOOK, before[..., :3] / scale)).max() <= tolerance
    )


def test_a_ten_bit_dpx_stays_ten_bit(run):
    write_image("a.dpx", (VALUES[..., :3] * 65535).astype(np.uint16), **{"oiio:BitsPerSample": 10})
    run("apply", LOOK, "a.dpx", "-o", "b.dpx")
    after, spec = read_image("b.dpx")
    assert spec.getattribute("oiio:BitsPerSample") == 10
    assert abs(after / 65535 - ocio_apply(LOOK, read_image("a.dpx")[0] / 65535)).max() < 0.52 / 1023


def test_channels_of_mixed_types_keep_theirs(run):
    record = np.zeros((8, 8), [("rgb", np.float16, 3), ("z", np.float32), ("id", np.uint32)])
    record["rgb"], record["z"], record["id"] = VALUES[:8, :8, :3], 1234.567, 4_000_000_001
    spec = oiio.ImageSpec(8, 8, 5, "float")
    spec.channelnames, spec.alpha_channel = ("R", "G", "B", "Z", "id"), -1
    spec.channelformats = tuple(map(oiio.TypeDesc, ("half", "half", "half", "float", "uint")))
    output = oiio.ImageOutput.create("a.exr")
    assert output.open("a.exr", spec)
    assert output.write_image(
        np.dstack([record["rgb"], record["z"], np.full((8, 8), 5 / (2**32 - 1))]).astype(np.float32)
    )
    output.close()
    run("apply", LOOK, "a.exr", "-o", "b.exr")
    source = oiio.ImageInput.open("b.exr")
    assert source.spec().channelformats == spec.channelformats
    assert (source.read_image(3, 4, "float") == np.float32(1234.567)).all()
    assert (source.read_image(4, 5, "uint") == 5).all()


def test_a_jpeg_and_a_grey_image(run):
    ramp = np.tile(np.arange(0, 256, 4, dtype=np.uint8), (16, 1))[..., None]
    write_image("grey.png", ramp)
    write_image("a.jpg", ramp.repeat(3, axis=2))
    run("apply", LOOK, "grey.png", "a.jpg", "-o", "out/")
    expected = ocio_apply(LOOK, ramp.repeat(3, axis=2) / 255) * 255
    assert abs(read_image("out/grey.png")[0] - expected).max() <= 0.51
    assert abs(read_image("out/a.jpg")[0] - expected).max() <= 4


def test_unpremultiplying(run):
    alpha = 0.2 + 0.8 * VALUES[..., 3:4]
    write_image(
        "a.exr",
        np.dstack([VALUES[..., :3] * alpha, alpha]).astype(np.float32),
        **{"oiio:UnassociatedAlpha": 0},
    )
    assert "--unpremultiply" in run("apply", LOOK, "a.exr", "-o", "b.exr").stderr
    run("apply", LOOK, "a.exr", "-o", "c.exr", "--unpremultiply")
    np.testing.assert_allclose(
        read_image("c.exr")[0][..., :3], ocio_apply(LOOK, VALUES[..., :3]) * alpha, atol=1e-5
    )


@pytest.mark.parametrize(
    "bad", ["bad.tif", pytest.param("bad.png", marks=not_on_windows(NO_DAMAGED_PNG))]
)
def test_a_bad_image_does_not_stop_the_rest_and_channels_are_never_dropped(run, bad):
    for name in ("a.png", bad):
        write_image(name, (VALUES[..., :4] * 255).astype(np.uint8))
    Path(bad).write_bytes(Path(bad).read_bytes()[:200])
    said = run("apply", LOOK, bad, "a.png", "-o", "out", status=1).stderr
    assert f"{bad}: cannot read" in said
    assert [path.name for path in Path("out").iterdir()] == ["a.png"]
    assert "cannot hold 4 channels" in run("apply", LOOK, "a.png", "-o", "a.jpg", status=1).stderr


@pytest.mark.parametrize("name", ["mip.exr", "mip.tif"])
def test_a_mip_map_becomes_a_whole_plain_image_with_a_warning(run, name):
    flat = write_image("flat.exr", VALUES[..., :3].astype(np.float32))
    assert oiio.ImageBufAlgo.make_texture(oiio.MakeTxTexture, flat, name)
    assert "MIP map" in run("apply", LOOK, name, "-o", "out").stderr
    written = oiio.ImageInput.open(f"out/{name}")
    assert not written.seek_subimage(0, 1)
    written.geterror()
    expected = ocio_apply(LOOK, read_image(name)[0])
    np.testing.assert_allclose(read_image(f"out/{name}")[0], expected, atol=1e-3)


def test_lossy_exr_compression_is_pointed_out(run):
    write_image("a.exr", VALUES[..., :3].astype(np.float16), compression="dwaa")
    assert "lossy dwaa" in run("apply", LOOK, "a.exr", "-o", "out").stderr


def test_a_whole_process_adds_no_noise_at_exit(tmp_path):
    picture = write_image(tmp_path / "a.png", np.zeros((2, 2, 3), np.uint8))
    done = run_process("apply", LOOK, picture, "-o", tmp_path / "b.png")
    assert [line for line in done.stderr.splitlines() if "ompiling" not in line] == []


def test_straight_alpha_is_premultiplied_for_an_exr(run):
    pixels = (VALUES[..., :4] * 65535).astype(np.uint16)
    run("apply", LOOK, write_image("a.png", pixels), "-o", "a.exr")
    straight = ocio_apply(LOOK, pixels[..., :3] / 65535)
    expected = np.dstack([straight * pixels[..., 3:], pixels[..., 3:]]) / 65535
    np.testing.assert_allclose(read_image("a.exr")[0], expected, atol=1e-3)


def test_floats_that_a_png_clips_are_pointed_out(run):
    Path("gain.spimtx").write_text("4 0 0 0\n0 4 0 0\n0 0 4 0\n")
    write_image("a.exr", VALUES[..., :3].astype(np.float32))
    assert "clipped" in run("apply", "gain.spimtx", "a.exr", "-o", "a.png").stderr
