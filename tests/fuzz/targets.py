"""Each parser as a function of bytes that returns or raises ClfkpError, and files to start from."""

import gzip
import io
import os
import struct
import tempfile
import zipfile
import zlib
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import clfkp
from clfkp import codec, model
from clfkp.base import limits
from clfkp.base.arrays import identity_table
from clfkp.base.notices import collected
from clfkp.codec.container import MAGIC, VERSION
from clfkp.formats.clf import checks, writer
from clfkp.formats.common import images
from clfkp.formats.common.parts import Part
from clfkp.formats.format_options import ReadOptions, WriteOptions
from clfkp.formats.gmic import gmz
from clfkp.formats.grades import cdl, shot_looks
from clfkp.formats.icc import profiles
from clfkp.formats.image_headers import dpx_header, png_chunks
from clfkp.formats.table import TURNOVERS
from clfkp.formats.vendor import discreet, layouts, lut_images
from clfkp.luts import reading, writing
from clfkp.luts.source import Source
from clfkp.pictures import dpx_frames
from tests.formats import gmz_files, icc_files
from tests.fuzz import amf_target
from tests.library import shows
from tests.library.damage import holdings
from tests.library.texts import lut_text
from tests.systems import ON_WINDOWS

ROOT = Path(__file__).parents[2]
FROZEN = ROOT / "tests" / "codec" / "frozen"
COLOURS = np.array([[0, 0, 0], [0.3, 0.6, 1], [-1, 70000, np.nan], [np.inf, -np.inf, 1e-40]])


@contextmanager
def small_limits():
    """A few bytes can ask for a 256³ table, which is allowed but would slow the search down."""
    lowered = [(limits.LATTICE, 34), (limits.CURVE, 65536)]
    before = [(limit, limit.most) for limit, _ in lowered]
    try:
        for limit, most in lowered:
            object.__setattr__(limit, "most", most)
        yield
    finally:
        for limit, most in before:
            object.__setattr__(limit, "most", most)


def use(chain):
    """Whatever was read can be evaluated, and becomes valid CLF."""
    clfkp.apply(chain, COLOURS)
    problems = checks.check(writer.write(chain))
    assert not problems, problems


def parse(extension, data, options=None):
    with collected(), suppress(clfkp.ClfkpError):
        use(reading.parse(Source(Path("input" + extension)), data, options or ReadOptions()))


def clf(data):
    with collected(), suppress(clfkp.ClfkpError):
        if not checks.check(data):
            try:
                reading.parse(Source(Path("input.clf")), data, ReadOptions())
            except clfkp.ClfkpError as error:
                raise AssertionError(f"valid, yet refused: {error}") from None
    parse(".clf", data)


def sealed(body):
    """With the header and the checksum made right, so that the decoder itself is reached."""
    data = MAGIC + bytes([VERSION]) + body
    return data + zlib.crc32(data).to_bytes(4, "little")


def compressed(body):
    parse(".clfkp", sealed(body))


def outline(text):
    """The JSON inside a .clfkp, which a search could not reach through its compression."""
    from clfkp.codec import outline

    def table(is_cube, bit_depth):
        return np.zeros((2, 2, 2, 3) if is_cube else (2, 3), np.float32)

    with collected(), suppress(clfkp.ClfkpError):
        outline.labels(text)
        use(outline.load(text, table)[0])


def library(data):
    with tempfile.TemporaryDirectory() as folder, collected():
        (path := Path(folder, "show.clfkpz")).write_bytes(data)
        clfkp.validate(path)
        with suppress(clfkp.ClfkpError):
            clfkp.restore(path, Path(folder, "out"))
        assert {entry.name for entry in Path(folder).iterdir()} <= {"show.clfkpz", "out"}
        with suppress(clfkp.ClfkpError):
            looks = clfkp.Library(path)
            looks.remove(*list(looks)[:1])


def repair(data):
    """Whatever it writes is sound, and its source stays as it was."""
    with tempfile.TemporaryDirectory() as folder, collected():
        (path := Path(folder, "show.clfkpz")).write_bytes(data)
        with suppress(clfkp.ClfkpError):
            clfkp.repair(path, Path(folder, "mended.clfkpz"))
        assert path.read_bytes() == data
        for mended in set(Path(folder).iterdir()) - {path}:
            assert holdings(mended)


def recipe(data):
    """Words, a mark and the stream: a search could not reach the words once deflated."""
    words, _, stream = data[3:].partition(b"\0\1\0")
    words, length = zlib.compress(words, wbits=-15), int.from_bytes(data[1:3], "little")
    header = b"\x89CKT\1" + data[:1] + struct.pack("<II", length, len(words))
    with suppress(clfkp.ClfkpError):
        codec.restore_text(header + words + stream)


def recipe_search(text):
    """The encoder meets any file, and none may stop an archive."""
    made = codec.recipe_for(text)
    assert made is None or codec.restore_text(made) == text


def turnover(shots, data):
    def split(data, options):
        options = replace(options, shot_pattern=r"sh\d+" if len(data) % 3 else None)
        parts = shot_looks.looks(shots(data), options, lambda same_name: [("a.ccc", _CCC)])
        for part in parts:
            assert part.problems or part.amfs or cdl.read(part.data, options)
        return parts

    looks_of(split, ".cc", data)


def looks_of(split, extension, data):
    """A set, and then the first few of its parts."""
    with collected(), suppress(clfkp.ClfkpError):
        parts = split(data, ReadOptions()) or [Part("", extension, data)]
        for part in parts[:3]:
            parse(part.extension, part.data, ReadOptions(size=9))


def png_of_pixels(target, data):
    """A width, then pixels: a search could not reach them through a PNG's checksums."""
    width = data[0] % 65 if data else 0
    if width and (height := (len(data) - 1) // (3 * width)):
        pixels = np.frombuffer(data, np.uint8, height * width * 3, 1).reshape(height, width, 3)
        target(images.encode(pixels, ".png"))


def repeated(extension, data):
    """The last line over and over, since a search cannot count to the length of these tables."""
    lines = data.rstrip(b"\n").split(b"\n")
    rows = sum(line[:1].isdigit() for line in lines)
    parse(extension, data)
    parse(extension, b"\n".join(lines + [lines[-1][:100]] * (1024 - rows)))


def discreet_lut(data):
    """The first line is the file's name, which may give its depth."""
    name, _, text = data.partition(b"\n")
    with collected(), suppress(clfkp.ClfkpError):
        if discreet.recognises(text):
            use(discreet.read(text, ReadOptions(), name.decode("latin-1")))


def icc(data):
    with collected(), suppress(clfkp.ClfkpError):
        if chain := profiles.read(data):
            use(chain)


def dpx(data):
    """Only the reader of our own. What it takes on comes out at the same length."""
    with tempfile.TemporaryDirectory() as folder, collected():
        (path := Path(folder, "a.dpx")).write_bytes(data)
        if dpx_frames.usual_header(path):
            chain = clfkp.ProcessList((model.Range(0, 1, 1, 2),))
            [output] = clfkp.apply(chain, path, Path(folder, "b.dpx"))
            assert output.stat().st_size == len(data)


def chunks(data):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "a.png")).write_bytes(data)
        assert set(png_chunks.leading(path, [b"sRGB", b"tEXt"])) <= {b"sRGB", b"tEXt"}


def _dpx_seed():
    header = dpx_header.Header(bytearray(b"SDPX".ljust(dpx_header.LENGTH, b"\0")), ">")
    fields = {"offset": dpx_header.LENGTH, "elements": 1, "width": 3, "height": 2}
    for name, value in (fields | {"descriptor": 50, "bits": 10, "packing": 1}).items():
        header.set(name, value)
    return bytes(header.data) + bytes(range(40))


VENDOR = ("cube", "3dl", "csp", "spi1d", "spi3d", "spimtx", "cc", "cube.gz", "png", "vlt", "dat")
TARGETS = {"clf": clf, "clfkp": compressed, "outline": outline, "clfkpz": library}
TARGETS |= {name: partial(parse, f".{name}") for name in VENDOR}
TARGETS |= {name: partial(repeated, f".{name}") for name in ("ilut", "olut")}
TARGETS |= {"lut": discreet_lut, "icc": icc, "gmz": partial(looks_of, gmz.split, ".gmz")}
TARGETS |= {"amf": amf_target.target}
TARGETS |= {"atlas": partial(png_of_pixels, partial(looks_of, lut_images.split, ".png"))}
TARGETS |= {"dpx": dpx, "chunks": chunks}
TARGETS |= {"repair": repair, "recipe": recipe, "recipe_search": recipe_search}
TARGETS |= {name: partial(turnover, TURNOVERS[f".{name}"]) for name in ("edl", "ale", "ccc")}

_SOP = b"(1.2 1 0.8)(1.5e-05 -0.002 0)(1 2 1)"
_TIMES = b" 01:00:00:00 01:00:00:00 01:00:00;00 01:00:04:00\n"
_EDL = b"001 A1 V C%b* LOC: 01:00:01:12 RED a\n*ASC_CC_XML one\n" % _TIMES
_EDL += b"002 BL V C%b002 A2 AA/V D 024%b* FROM CLIP NAME: sh1\n* TO CLIP NAME: sh2\n" % (
    _TIMES,
    _TIMES,
)
_EDL += b"*ASC_SOP %b\n*ASC_SAT 1\n" % _SOP * 2
_ALE = b"Heading\nColumn\nName\tASC_SOP\tASC_SAT\tCDL\nData\n"
_ALE += b'sh1\t"%b"\t1,5\ncaf\x8e\t\t\t%b(1)\n' % (_SOP, _SOP)
_CCC = b"""<ColorDecisionList><ColorCorrectionRef ref="one"/><ColorCorrection id="one">
<SatNode><Saturation>2</Saturation></SatNode></ColorCorrection></ColorDecisionList>"""


def _texts():
    numbers = [("cube", "%g", "1/65535"), ("spi1d", "%.8e", "none"), ("spi3d", "%12.7f", "half")]
    return ["\n".join(lut_text(kind, 4, *how)).encode() for kind, *how in numbers]


def _recipe_seeds():
    for made in map(codec.recipe_for, _texts()):
        end = 14 + int.from_bytes(made[10:14], "little")
        yield made[5:8] + zlib.decompress(made[14:end], -15) + b"\0\1\0" + made[end:]


def _archive():
    with tempfile.TemporaryDirectory() as folder:
        (show := Path(folder, "show")).joinpath("empty").mkdir(parents=True)
        for name in ("a.cube", "b.cube", "c.txt"):
            (show / name).write_bytes(_texts()[0][: None if "cube" in name else 200])
        for path in show.iterdir():
            os.utime(path, (0, 0))
        if not ON_WINDOWS:
            (show / "link").symlink_to("..")
            os.utime(show / "link", (0, 0), follow_symlinks=False)
        clfkp.archive(show, Path(folder, "a.clfkpz"))
        return Path(folder, "a.clfkpz").read_bytes()


def _written(format, *nodes):
    chain = clfkp.ProcessList(nodes, name="a look", descriptions=("a note",))
    with collected():
        return writing.encode(chain, format, WriteOptions(), writing.Baking()).data


def _deflated(path):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _clf_seeds(curve, cube):
    chain = clfkp.read(ROOT / "samples" / "every_node.clf")
    small = [n for n in chain.nodes if not isinstance(n, model.LUT1D | model.LUT3D)]
    index_map = b'<IndexMap dim="2">0.1@0 0.9@1</IndexMap><Array'
    return [
        writer.write(chain.with_nodes(small)),
        writer.write_smpte(clfkp.ProcessList((curve, cube), descriptions=("a", "b"))),
        _written("clf", curve).replace(b'"3.0"', b'"2.0"').replace(b"<Array", index_map),
        _written("clf", model.LUT1D(np.float16([0, 0.5, 1]), raw_halfs=True)),
    ]


def _icc_seeds(cube):
    make, curves = icc_files, icc_files.curve() + icc_files.curve(0, 0.4, 1) + icc_files.curve(0, 1)
    formulas = make.formula(4, 2.4, 0.9, 0.1, 0.1, 0.04, 0, 0) + curves
    stages = (curves, np.eye(3, 4) / 2, curves, cube, curves)
    return [
        make.profile("link", "RGB", "RGB", A2B0=make.staged("mAB ", *stages)),
        make.profile("abst", "Lab", "Lab", A2B0=make.lut(cube, 1)),
        make.profile("scnr", "RGB", "XYZ", A2B1=make.lut(cube)),
        make.profile("mntr", "RGB", "Lab", B2A0=make.staged("mBA ", formulas)),
    ]


def _gmz_seeds():
    rows = gmz_files.keypoints(4)
    looks = [("rbf", rows), ("grey", rows[::-1, :4]), ("cube", identity_table(2) * 255)]
    return [
        gmz_files.gmz(looks),
        gmz_files.gmz(looks, deflate=False),
        gmz_files.gmz(looks[:2], "float32", "<f4", deflate=False),
    ]


def _atlas_seeds():
    strip = np.rint(layouts.packed(identity_table(4), "tiles", 1) * 255).astype(np.uint8)
    rows = gmz_files.keypoints(4).tobytes()
    return [b"\x10" + strip.tobytes() * count for count in (1, 2, 8)] + [b"\x02" + rows]


def seeds(name):
    from clfkp.codec.container import unpack

    random = np.random.default_rng(0)
    cube = model.LUT3D(random.random((2, 2, 2, 3)).round(2))
    curve, domain = model.LUT1D([[0, 0.1, 0], [0.4] * 3, [1] * 3]), model.Range(-1, 2, 0, 1)
    frozen = [path.read_bytes() for path in sorted(FROZEN.rglob("*.clfkp"))]
    knots = b"3\n0 0.5 1\n0 0.4 1\n"
    makers = {
        "clf": lambda: _clf_seeds(curve, cube),
        "clfkp": lambda: [data[5:-4] for data in frozen if len(data) < 3000],
        "outline": lambda: [text for data in frozen if (text := unpack(data).outline)],
        "clfkpz": lambda: [
            (path := FROZEN / "library.clfkpz").read_bytes(),
            _deflated(path),
            _archive(),
        ],
        "repair": lambda: [_archive(), *map(Path.read_bytes, sorted(shows.FROZEN.glob("*-1.*z")))],
        "recipe": lambda: list(_recipe_seeds()),
        "recipe_search": _texts,
        "edl": lambda: [_EDL],
        "ale": lambda: [_ALE, _ALE.replace(b"\t", b";")],
        "ccc": lambda: [_CCC],
        "amf": amf_target.seeds,
        "cube": lambda: [
            _written("cube", domain, cube),
            _written("cube", domain, curve, cube),
            b'TITLE "a"\n#LUMIXPHOTOSTYLE STD\nLUT_1D_SIZE 9\n' + b"0 9 1023\n" * 9,
        ],
        "3dl": lambda: [_written("3dl", cube), b"0 100 1023\n" + b"0 7 4095\n" * 27],
        "csp": lambda: [
            _written("csp", domain, curve),
            b"CSPLUTV100\n3D\n" + knots * 3 + b"2 2 3\n" + b"0 0.5 1\n" * 12,
            b"CSPLUTV100\n1D\n" + b"4\n0 1e-3 1 900\n0 .3 .6 1\n" * 3 + b"2\n0 0 0\n1 1 1\n",
        ],
        "spi1d": lambda: [_written("spi1d", domain, curve)],
        "spi3d": lambda: [_written("spi3d", cube)],
        "spimtx": lambda: [b"1 0 0 0\n0 1 0 655\n0 0.5 1 0\n"],
        "cc": lambda: [_written("cc", model.ASC_CDL((1, 2, 3), saturation=0.5))],
        "cube.gz": lambda: [gzip.compress(_written("cube", cube), mtime=0)],
        "vlt": lambda: [b"# panasonic vlt file version 1.0\nLUT_3D_SIZE 2\n" + b"0 9 4095\n" * 8],
        "ilut": lambda: [b"# a note\n0,0,0,0\n10,20,1023,0\n"],
        "olut": lambda: [b"0,0,0,0,0,0\r\n10,20,30,10,20,30\r\n"],
        "dat": lambda: [b"# a note\n3DLUTSIZE 2\n" + b"0 0.5 1\n" * 8, b"0 9 1023\n" * 729],
        "lut": lambda: [
            b"log_10to12\n# Ouput Scale: 4095\nLUT: 3 2 4096\n" + b"0\n4000\n" * 3,
            b"a_to16f\nLUT: 1 3\n0\n14336\n15360\n",
            b"old\n" + b"7\n" * 256,
        ],
        "dpx": lambda: [_dpx_seed()],
        "chunks": lambda: [_written("strip", cube)],
        "icc": lambda: _icc_seeds(cube.table),
        "gmz": _gmz_seeds,
        "atlas": _atlas_seeds,
        "png": lambda: [_written("strip", cube), _written("hald", cube)],
    }
    return makers[name]()
