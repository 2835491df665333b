"""The colour tags of what `apply` writes, as Pillow, ffprobe and OpenImageIO read them."""

import subprocess
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image, ImageCms, PngImagePlugin

import clfkp
from tests.formats.icc_files import profile
from tests.support import cube_chain, grade, lattice, needs, read_image, write_image

REC709, SRGB, PQ = "Rec.1886 Rec.709 - Display", "sRGB - Display", "Rec.2100-PQ - Display"
PIXELS = np.random.default_rng(0).random((8, 8, 3), np.float32)
CODES = np.rint(PIXELS * 255).astype(np.uint8)
AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767)
P3 = profile("mntr", "RGB", "XYZ", desc=b"text\0\0\0\0Display P3\0", rXYZ=b"XYZ " + bytes(16))


@pytest.fixture
def apply(run):
    clfkp.write(cube_chain(grade(lattice(5)).clip(0, 1)), "a.cube")

    def warnings(source, output, *options):
        result = run("apply", "a.cube", source, "-o", output, "--force", *options, "--json")
        return " ".join(warning["cause"] for warning in result["warnings"])

    return warnings


def attributes(path):
    return {a.name: a.value for a in read_image(path)[1].extra_attribs}


def write_render(path, **tags):
    buffer = oiio.ImageBuf(PIXELS.astype(np.float16))
    for name, value in ({"compression": "none"} | tags).items():
        typed = ("float[8]", value) if name == "chromaticities" else (value,)
        buffer.specmod().attribute(name, *typed)
    assert buffer.write(path), buffer.geterror()


RENDER_TAGS = [
    {"colorInteropID": "lin_ap0_scene", "arnold/color_space": "ACES2065-1"},
    {"chromaticities": AP0, "whiteLuminance": 100.0},
    {"chromaticities": AP0, "acesImageContainerFlag": 1},
]


@pytest.mark.parametrize("tags", RENDER_TAGS, ids=range(3))
def test_an_exr_gets_the_stated_space_or_none(apply, tags):
    write_render("a.exr", **tags, shot="me")
    assert "is removed" in apply("a.exr", "b.exr")
    assert not {*tags, "colorInteropID", "oiio:ColorSpace"} & set(attributes("b.exr"))
    assert apply("a.exr", "b.exr", "--input-space", "ACES2065-1", "--output-space", REC709) == ""
    found = attributes("b.exr")
    assert (found.pop("colorInteropID"), found["shot"]) == ("g24_rec709_display", "me")
    assert not set(tags) & set(found)
    apply("a.exr", "b.exr", "--keep-tags")
    assert set(tags) <= set(attributes("b.exr"))


@pytest.mark.parametrize("tags", RENDER_TAGS, ids=range(3))
@pytest.mark.parametrize("space", ["ACEScg", "V-Log V-Gamut", SRGB])
def test_a_tag_that_contradicts_the_luts_input_is_told(apply, tags, space):
    write_render("a.exr", **tags)
    assert "but the LUT's input is" in apply("a.exr", "b.exr", "--input-space", space)


def test_a_guess_is_never_written_as_a_tag(run):
    clfkp.write(cube_chain(lattice(3)), "SLog3_to_PQ.cube")
    write_render("a.exr")
    run("apply", "SLog3_to_PQ.cube", "a.exr", "-o", "b.exr")
    assert "colorInteropID" not in attributes("b.exr")


def test_a_part_that_is_not_graded_keeps_its_tag(apply):
    specs = [oiio.ImageSpec(8, 8, 3, "float") for _ in range(3)]
    tags = {"rgba": "lin_ap1_scene", "normal": "data", "aov7": "lin_ap1_scene"}
    for spec, (name, tag) in zip(specs, tags.items(), strict=True):
        spec.attribute("name", name)
        spec.attribute("colorInteropID", tag)
    output = oiio.ImageOutput.create("a.exr")
    for index, spec in enumerate(specs):
        assert (
            output.open("a.exr", spec, "AppendSubimage") if index else output.open("a.exr", specs)
        )
        output.write_image(PIXELS)
    output.close()
    apply("a.exr", "b.exr", "--output-space", SRGB)
    source = oiio.ImageInput.open("b.exr")
    found = [source.spec(part, 0).get_string_attribute("colorInteropID") for part in range(3)]
    assert found[0] in ("srgb_rec709_display", "") and found[1] == "data"
    assert found[2] in ("lin_ap1_scene", "") and (found[2] or not found[0])


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("output", ["jpg", "png", "tif", "exr"])
def test_a_profile_stays_only_while_it_is_true(apply, suffix, output):
    Image.fromarray(CODES).save(source := f"a.{suffix}", icc_profile=P3)
    name = f"b.{output}"
    assert "Display P3, is removed" in apply(source, name)
    assert "ICCProfile" not in attributes(name)
    assert "is removed" not in apply(source, name, "--output-space", SRGB)
    assert "ICCProfile" not in attributes(name)
    apply(source, name, "--output-space", "Display P3 - Display")
    if output == "exr":
        assert attributes(name)["colorInteropID"] == "srgb_p3d65_display"
    else:
        assert Image.open(name).info["icc_profile"] == P3


def test_exifs_colour_space(apply):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA001] = 1
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(CODES).save("a.jpg", exif=exif)
    Image.fromarray(CODES).save("profiled.jpg", icc_profile=srgb)
    Image.fromarray(CODES).save("bare.jpg")

    def stated():
        return Image.open("b.jpg").getexif().get_ifd(0x8769).get(0xA001)

    assert apply("a.jpg", "b.jpg") == "" and stated() is None
    assert "show it as sRGB" in apply("a.jpg", "b.jpg", "--output-space", PQ) and stated() is None
    assert apply("bare.jpg", "b.jpg", "--output-space", SRGB) == "" and stated() == 1
    for name in ("a.jpg", "profiled.jpg"):
        assert "tagged sRGB" in apply(name, "b.jpg", "--input-space", "ACEScct")
        assert apply(name, "b.jpg", "--input-space", REC709) == ""
    assert apply("bare.jpg", "b.jpg", "--input-space", "ACEScct") == ""


PNG_TAGS = {b"gAMA": (45455).to_bytes(4), b"cHRM": bytes(range(32)), b"sRGB": b"\0"}


@pytest.mark.parametrize(
    ("options", "chunks"),
    [
        ((), {}),
        (("--output-space", "ACEScct"), {}),
        (("--output-space", PQ), {b"cICP": bytes([9, 16, 0, 1])}),
        (("--output-space", REC709), {b"cICP": bytes([1, 1, 0, 1])}),
        (("--output-space", SRGB), PNG_TAGS),
        (("--keep-tags",), PNG_TAGS),
    ],
)
def test_a_pngs_chunks(apply, options, chunks):
    info = PngImagePlugin.PngInfo()
    for kind, body in PNG_TAGS.items():
        info.add(kind, body)
    Image.fromarray(CODES).save("a.png", pnginfo=info)
    apply("a.png", "b.png", *options)
    data = Path("b.png").read_bytes().partition(b"IDAT")[0]
    assert {kind for kind in (*PNG_TAGS, b"cICP", b"iCCP") if kind in data} == set(chunks)
    assert all(kind + body in data for kind, body in chunks.items())
    Image.open("b.png").verify()


@pytest.mark.parametrize("bits", [10, 16])
@pytest.mark.parametrize(
    ("space", "transfer"),
    [
        (None, "Undefined"),
        (REC709, "ITU-R 709-4"),
        ("ACEScct", "Logarithmic"),
        (PQ, "User defined"),
    ],
)
def test_a_dpxs_transfer(apply, bits, space, transfer):
    tags = {"dpx:Transfer": "Printing density", "dpx:Colorimetric": "Printing density"}
    write_image("a.dpx", CODES * np.uint16(257), **tags, **{"oiio:BitsPerSample": bits})
    said = apply("a.dpx", "b.dpx", "--input-space", SRGB, *["--output-space", space] * bool(space))
    assert "tagged printing density" in said
    found = attributes("b.dpx")
    assert found["dpx:Transfer"] == transfer and found["dpx:Colorimetric"] != "Printing density"
    assert "tagged" not in apply("a.dpx", "b.dpx", "--input-space", "ADX10", "--keep-tags")
    assert tags.items() <= attributes("b.dpx").items()


@needs("ffprobe")
def test_ffmpeg_reads_a_dpxs_new_tags(apply):
    write_image("a.dpx", CODES * np.uint16(257), **{"oiio:BitsPerSample": 10})
    apply("a.dpx", "b.dpx", "--output-space", REC709)
    said = subprocess.check_output(["ffprobe", "-v", "error", "-show_frames", "b.dpx"], text=True)
    assert {"color_transfer=bt709", "color_primaries=bt709"} <= set(said.split())
