"""Renders as they really arrive: layers, parts, views, ids and windows, into every format."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image

import clfkp
from tests.support import needs, read_image, write_image

RANDOM = np.random.default_rng(0)
RGB = ("R", "G", "B")
FORMATS = ["png", "jpg", "tif", "dpx", "exr"]


@pytest.fixture
def halve(run):
    Path("half.spimtx").write_text("0.5 0 0 0\n0 0.5 0 0\n0 0 0.5 0\n")
    return lambda *arguments, **options: run("apply", "half.spimtx", *arguments, **options)


def part(channels, pixel_type="float", value=None, size=(16, 16), settings=(), **attributes):
    spec = oiio.ImageSpec(*size, len(channels), pixel_type)
    spec.channelnames = tuple(channels)
    for key, setting in dict(settings).items():
        setattr(spec, key, setting)
    for key, text in attributes.items():
        kind = [f"string[{len(text)}]"] if isinstance(text, tuple) else []
        spec.attribute(key, *kind, text)
    shape = (size[1], size[0], len(channels))
    pixels = RANDOM.uniform(0.1, 1, shape) if value is None else np.broadcast_to(value, shape)
    return spec, np.ascontiguousarray(pixels, np.float32)


def render(*parts, path="in.exr"):
    output = oiio.ImageOutput.create(path)
    assert output.open(path, tuple(spec for spec, _ in parts)), output.geterror()
    for index, (spec, pixels) in enumerate(parts):
        assert index == 0 or output.open(path, spec, "AppendSubimage")
        assert output.write_image(pixels), output.geterror()
    output.close()
    return path


def planes(path):
    """Each channel in its own type, by `part/channel`."""
    source, found, index = oiio.ImageInput.open(path), {}, 0
    while source.seek_subimage(index, 0):
        spec = source.spec(index, 0)
        for c, name in enumerate(spec.channelnames):
            key = f"{spec.get_string_attribute('name')}/{name}"
            found[key] = source.read_image(index, 0, c, c + 1, spec.channelformat(c))
        index += 1
    source.geterror()
    return found


def halved(before="in.exr", after="out.exr"):
    """The layers that were halved. All other channels must be the same, bit for bit."""
    old, new = planes(before), planes(after)
    assert {k: v.dtype for k, v in old.items()} == {k: v.dtype for k, v in new.items()}
    changed = [key for key in old if old[key].tobytes() != new[key].tobytes()]
    for key in changed:
        np.testing.assert_allclose(new[key], old[key] / 2, atol=1e-3)
    layers = {key[: max(key.rfind("."), key.find("/"))] for key in changed}
    assert len(changed) == 3 * len(layers)
    return layers


def layer(prefix, endings=RGB):
    return [f"{prefix}.{ending}" for ending in endings]


DATA_NAMES = """normals N Nworld worldNormal P Pref position depth Z VRayZDepth uv motionvector
objectId crypto_object00 CryptoMaterial01 puzzleMatte ViewLayer.Normal diffuse_roughness""".split()  # noqa: SIM905


@pytest.mark.parametrize("name", DATA_NAMES)
def test_data_is_kept_as_a_part_or_a_layer_and_refused_alone(halve, name):
    result = halve(
        render(part(RGB, name=name), part("RGBA", value=1, name="rgba")), "-o", "out.exr"
    )
    assert halved() == {"rgba"}
    assert result.stdout.endswith("(graded rgba)\n") and "warning" not in result.stderr
    halve(render(part([*layer(name), *layer("beauty")])), "-o", "out.exr", "--force")
    assert halved() == {"/beauty"}
    assert "--layers" in halve(render(part(layer(name))), "-o", "new.exr", status=1).stderr


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (
            [part([*RGB, *layer("far"), *layer("N.far")], multiView=("near", "far"))],
            {"", "/far"},
        ),
        ([part([*layer("left"), *layer("right"), "left.Z"])], {"/left", "/right"}),
        (
            [part(RGB, name=f"{n}.{v}", view=v) for v in ("a", "b") for n in ("rgba", "normal")],
            {"rgba.a", "rgba.b"},
        ),
        ([part(RGB, name=f"rgba_{eye}") for eye in ("left", "right")], {"rgba_left", "rgba_right"}),
        (
            [part([*layer("Mask.Combined"), *layer("Mask.AO"), *layer("Mask.Normal", "XYZ")])],
            {"/Mask.Combined"},
        ),
        ([part(layer("rgba", ["red", "green", "blue"]) + layer("P", "xyz"))], {"/rgba"}),
        ([part([*layer("Ci", "rgb"), *layer("Nn", "rgb")])], {"/Ci"}),
        ([part(RGB, name="C"), part("Y", name="depth"), part("XYZ", name="rest")], {"C"}),
        ([part(RGB, name="beauty"), part(RGB, name="diffuse")], {"beauty", "diffuse"}),
        ([part(layer("hero") + layer("set00"), **{"cryptomatte/1/name": "set"})], {"/hero"}),
    ],
)
def test_the_picture_is_found_in_every_view(halve, parts, expected):
    halve(render(*parts), "-o", "out.exr")
    assert halved() == expected


def test_layers_picks_others_and_what_is_left_is_named(halve):
    names = [*RGB, *layer("diffuse"), *layer("diffuse.right"), *layer("aov7"), *layer("N", "XYZ")]
    render(part(names))
    assert "not graded: aov7, diffuse" in halve("in.exr", "-o", "out.exr").stderr
    assert halved() == {""}
    for asked, expected in [
        ("Diffuse", {"/diffuse", "/diffuse.right"}),
        ("rgb, aov*", {"", "/aov7"}),
        ("N", {"/N"}),
    ]:
        result = halve("in.exr", "-o", "out.exr", "--force", "--layers", asked, "--json")
        assert halved() == expected
        assert set(result["results"][0]["layers"]) == {name[1:] or "RGB" for name in expected}
    assert "aov7" in halve("in.exr", "-o", "new.exr", "--layers", "spec", status=1).stderr
    render(part(layer("one") + layer("two")))
    assert "any of one, two" in halve("in.exr", "-o", "new.exr", status=1).stderr


def exr_by_hand(path, channels):
    """An uncompressed file, since OpenImageIO cannot put every integer beside floats."""
    height, width = next(iter(channels.values())).shape
    names = sorted(channels)
    types = ["uint32", "float16", "float32"]
    listing = b"".join(
        name.encode() + struct.pack("<xi4xii", types.index(channels[name].dtype.name), 1, 1)
        for name in names
    )
    window, one = struct.pack("<4i", 0, 0, width - 1, height - 1), struct.pack("<f", 1)
    header = struct.pack("<ii", 20000630, 2)
    for key, kind, value in [
        ("channels", "chlist", listing + b"\0"),
        ("compression", "compression", b"\0"),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", one),
        ("screenWindowCenter", "v2f", bytes(8)),
        ("screenWindowWidth", "float", one),
    ]:
        header += f"{key}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
    rows = [b"".join(channels[name][y].tobytes() for name in names) for y in range(height)]
    chunks = [struct.pack("<ii", y, len(row)) + row for y, row in enumerate(rows)]
    offsets = len(header) + 1 + 8 * height + len(chunks[0]) * np.arange(height, dtype="<u8")
    Path(path).write_bytes(header + b"\0" + offsets.tobytes() + b"".join(chunks))


@pytest.mark.parametrize("colour_type", [np.float16, np.float32])
def test_every_integer_id_passes_beside_floats(halve, colour_type):
    ids = RANDOM.integers(0, 1 << 32, (20, 16), np.uint32)
    ids[0, :5] = 1, 123456789, 0x7F800001, 0xFFA00000, 0xFFFFFFFF  # as floats: tiny, or not numbers
    colours = {name: RANDOM.uniform(0.1, 1, ids.shape).astype(colour_type) for name in RGB}
    depth = RANDOM.normal(0, 1e6, ids.shape).astype(np.float32)
    exr_by_hand("in.exr", colours | {"id": ids, "tag.R": ~ids, "Z": depth})
    halve("in.exr", "-o", "out.exr")
    assert halved() == {""}
    assert Path("out.exr").read_bytes().count(ids[3].tobytes()) == 1
    assert "no place for id, tag.R" in halve("in.exr", "-o", "out.tif").stderr


@pytest.mark.parametrize("method", ["zip", "piz", "rle", "pxr24", "b44", "dwaa", "dwab"])
@pytest.mark.parametrize("tile", [0, 16])
def test_no_compression_changes_data_in_any_part(halve, method, tile):
    tiles = {"tile_width": tile, "tile_height": tile}
    types = tuple(map(oiio.TypeDesc, ["half"] * 6 + ["float", "uint"]))
    mixed = [*RGB, *layer("N"), "Z", "id"]
    common = {"size": (40, 40), "compression": method}
    render(
        part(RGB, "half", name="P", settings=tiles, **common),
        part(RGB, "uint", name="labels", settings=tiles, **common),
        part(mixed, name="rgba", settings=tiles | {"channelformats": types}, **common),
    )
    assert "lossy" not in halve("in.exr", "-o", "out.exr").stderr
    assert halved() == {"rgba"}


@pytest.mark.parametrize("method", ["zip", "pxr24", "b44", "b44a", "dwaa"])
@pytest.mark.parametrize("pixel_type", ["half", "float"])
@pytest.mark.parametrize("names", [RGB, layer("rgba", ["red", "green", "blue"])])
def test_the_warning_of_lossy_compression_is_true(run, method, pixel_type, names):
    Path("dim.spimtx").write_text("0.7 0 0 0\n0 0.7 0 0\n0 0 0.7 0\n")
    render(part(names, pixel_type, size=(64, 64), compression=method))
    warned = "lossy" in run("apply", "dim.spimtx", "in.exr", "-o", "out.exr").stderr
    before, after = read_image("in.exr")[0], read_image("out.exr")[0]
    assert warned == ((before.astype("f4") * np.float32(0.7)).astype(before.dtype) != after).any()
    assert "lossy" not in run("apply", "dim.spimtx", "in.exr", "-o", "out.tif").stderr


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_tiled_render_goes_to_any_format_and_depth_is_never_alpha(halve, suffix):
    names = [*RGB, "Z", *layer("crypto00", "RGBA")]
    tiles = {"tile_width": 10, "tile_height": 10}
    result = halve(render(part(names, value=0.4, settings=tiles)), "-o", f"out.{suffix}")
    written = oiio.ImageBuf(f"out.{suffix}")
    np.testing.assert_allclose(written.get_pixels("float")[..., :3], 0.2, atol=0.005)
    assert "premultiplied" not in result.stderr
    if suffix in ("tif", "exr"):
        assert written.nchannels == 8 and "A" not in written.spec().channelnames
    else:
        assert written.nchannels == 3 and "no place for Z" in result.stderr


@pytest.mark.parametrize("suffix", ["png", "tif", "dpx"])
@pytest.mark.parametrize(
    ("data", "display"),
    [
        ((4, 2, 8, 6), (0, 0, 16, 12)),
        ((-3, -2, 22, 16), (0, 0, 16, 12)),
        ((95, 53, 8, 20), (100, 50, 16, 12)),
        ((-30, 0, 8, 8), (0, 0, 16, 12)),
        ((-5, -5, 16, 12), (-5, -5, 16, 12)),
    ],
)
def test_the_display_window_is_what_other_formats_get(halve, suffix, data, display):
    keys = ["x", "y", "full_x", "full_y", "full_width", "full_height"]
    render(part(RGB, size=data[2:], settings=zip(keys, data[:2] + display, strict=True)))
    halve("in.exr", "-o", f"out.{suffix}")
    source, written = oiio.ImageBuf("in.exr"), oiio.ImageBuf(f"out.{suffix}")
    assert written.roi == written.roi_full == oiio.ROI(0, 16, 0, 12, 0, 1, 0, 3)
    expected = source.get_pixels("float", source.roi_full) / 2
    np.testing.assert_allclose(written.get_pixels("float"), expected, atol=1e-5)
    halve("in.exr", "-o", "out.exr")
    kept = oiio.ImageBuf("out.exr")
    assert (kept.roi, kept.roi_full) == (source.roi, source.roi_full)


def test_a_format_of_one_picture_takes_the_right_one_or_asks(halve):
    render(part(RGB, value=0.9, name="normals"), part(RGB, value=0.4, name="rgba"))
    assert "the part normals" in halve("in.exr", "-o", "out.png").stderr
    halve("in.exr", "-o", "out.tif")
    for name in ("out.png", "out.tif"):
        np.testing.assert_allclose(oiio.ImageBuf(name).get_pixels("float"), 0.2, atol=1e-4)
    render(part([*RGB, *layer("right")], value=[0.4] * 3 + [0.8] * 3, multiView=("left", "right")))
    assert "left, right" in halve("in.exr", "-o", "eye.png", status=1).stderr
    halve("in.exr", "-o", "eye.png", "--layers", "right")
    np.testing.assert_allclose(read_image("eye.png")[0] / 65535, 0.4, atol=1e-4)


def test_every_page_of_a_tiff_is_graded_and_one_can_be_picked(halve):
    pages = [Image.new("RGB", (4, 4), (level,) * 3) for level in (100, 200)]
    pages[0].save("in.tif", save_all=True, append_images=pages[1:])
    assert "(graded page1, page2)" in halve("in.tif", "-o", "out.tif").stdout
    halve("in.tif", "-o", "out.png", "--layers", "page2")
    assert Image.open("out.png").getpixel((0, 0)) == (100, 100, 100)


def test_each_view_is_unpremultiplied_by_its_own_alpha(run):
    Path("lift.spimtx").write_text("1 0 0 6553.5\n0 1 0 6553.5\n0 0 1 6553.5\n")
    render(part([*"RGBA", *layer("right", "RGBA")], value=[0.2] * 3 + [1] + [0.2] * 3 + [0.5]))
    run("apply", "lift.spimtx", "in.exr", "-o", "out.exr", "--unpremultiply")
    after = planes("out.exr")
    np.testing.assert_allclose([after["/R"].max(), after["/right.R"].max()], [0.3, 0.25], atol=1e-6)
    result = run("apply", "lift.spimtx", render(part(RGB)), "-o", "b.exr", "--unpremultiply")
    assert "--unpremultiply has no effect" in result.stderr


def test_alpha_is_straight_in_a_png_and_dropped_from_a_jpeg_only_if_opaque(halve):
    halve(render(part("RGBA", value=[0.2, 0.2, 0.2, 0.25])), "-o", "out.png")
    np.testing.assert_allclose(
        read_image("out.png")[0][0, 0] / 65535, [0.4] * 3 + [0.25], atol=1e-4
    )
    halve(render(part("RGBA", value=[0.4, 0.4, 0.4, 1])), "-o", "out.jpg")
    assert Image.open("out.jpg").getpixel((0, 0)) == (51, 51, 51)


def test_grey_beside_depth_of_another_type(halve):
    types = {"channelformats": tuple(map(oiio.TypeDesc, ["half", "float"]))}
    halve(render(part("YZ", value=[0.5, 1234.567], settings=types)), "-o", "out.exr")
    after = {name: plane[0, 0, 0] for name, plane in planes("out.exr").items()}
    assert after == {"/R": 0.25, "/G": 0.25, "/B": 0.25, "/Z": np.float32(1234.567)}


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("suffix", ["tif", "png"])
def test_a_dpx_becomes_sixteen_bits_that_others_open(halve, bits, suffix):
    write_image("in.dpx", np.full((8, 8, 3), 52428, np.uint16), **{"oiio:BitsPerSample": bits})
    halve("in.dpx", "-o", f"out.{suffix}")
    assert Image.open(f"out.{suffix}").getpixel((0, 0)) == (102, 102, 102)
    after = read_image(f"out.{suffix}")[0]
    assert abs(after - read_image("in.dpx")[0] / 2).max() <= 0.51


def test_integer_pixels_neither_clip_nor_round_what_an_exr_can_hold(run):
    Path("gain.spimtx").write_text("9.1 0 0 0\n0 9.1 0 0\n0 0 9.1 0\n")
    pixels = RANDOM.integers(0, 65536, (8, 8, 3), np.uint16)
    result = run("apply", "gain.spimtx", write_image("in.png", pixels), "-o", "out.exr")
    assert "clipped" not in result.stderr
    np.testing.assert_allclose(read_image("out.exr")[0], pixels / 65535 * 9.1, rtol=1e-6)


@needs("ffmpeg")
def test_ffmpeg_opens_an_exr_whose_ids_were_restored(halve):
    types = {"channelformats": tuple(map(oiio.TypeDesc, ["float"] * 3 + ["uint"]))}
    halve(render(part([*RGB, "id"], value=0.4, settings=types)), "-o", "out.exr")
    command = ["ffmpeg", "-i", "out.exr", "-f", "rawvideo", "-pix_fmt", "gbrpf32le", "-"]
    raw = subprocess.run(command, capture_output=True, check=True).stdout
    np.testing.assert_allclose(np.frombuffer(raw, "<f4"), 0.2)


def test_learning_reads_the_picture_and_not_the_data_before_it(halve):
    render(part(RGB, name="normals"), part(RGB, name="rgba"))
    halve("in.exr", "-o", "out.exr")
    learnt = clfkp.learn("in.exr", "out.exr", size=5)
    np.testing.assert_allclose(clfkp.apply(learnt, [0.6, 0.5, 0.4]), [0.3, 0.25, 0.2], atol=0.01)
