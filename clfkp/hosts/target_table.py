"""Every target of --for. To add one, add a row; `target_facts` explains the columns."""

import string
from dataclasses import replace

from clfkp.base import limits
from clfkp.base.errors import one_of
from clfkp.hosts.target_facts import Card, Reads, Target, Trait, Version

_ANY = range(2, 257)
_SQUARES = [level**2 for level in range(2, 17)]
_FOR_OCIO = range(2, limits.OCIO_LATTICE + 1)
_ASCII = string.punctuation + " "
_RELEASE_NOTES = "OpenColorIO's release notes"

_CURVE_AND_BEYOND = (Trait.CURVE, Trait.BEYOND)
_DOMAINS = (Trait.DOMAIN, Trait.WIDE_DOMAIN)
_ANY_3DL = (Trait.MESH, Trait.OTHER_DEPTH, Trait.UNEVEN)
_HALD = Reads(".png", "hald", _SQUARES)
_HALD_TIFF = Reads(".tif", "hald-tiff", _SQUARES)


def _ocio(name: str, title: str, version: Version, source: str) -> Target:
    """A program that reads configs and LUTs through OpenColorIO."""
    lacks = (Trait.VIDEO_RANGE, *([Trait.SMPTE] if version < (2, 6) else []))
    traits = [trait for trait in Trait if trait not in lacks]
    written = ("clf", "ctf", "cube", "3dl", "csp", "spi1d", "spi3d", "cc", "ccc", "cdl", "itx")
    reads = [Reads(f".{extension}", extension, _FOR_OCIO, traits) for extension in written]
    reads += [Reads(".lut", "houdini", _FOR_OCIO, traits)]
    reads += [Reads(".cub", "truelight", _FOR_OCIO, traits)]
    only_read = (".spimtx", ".look", ".m3d", ".mga", ".vf", ".icc", ".icm", ".pf")
    reads += [Reads(extension, "", _FOR_OCIO, traits) for extension in only_read]
    return Target(name, title, source, True, reads, opencolorio=version)


def _blender(name: str, title: str, version: Version, source: str, first_view: str) -> Target:
    row = _ocio(name, title, version, source)
    row = replace(row, first_view=first_view, name_bytes=63, look_separator=" - ")
    row = replace(row, byte_role="default_byte", hides_errors=True)
    remark = "3.4 encodes a 16-bit PNG or TIFF twice if its view's colour space is inactive"
    return replace(row, needs_listed_views=True, remark=remark) if version < (2, 4) else row


def _cube(*lattices: int, traits: tuple[Trait, ...] = (Trait.BEYOND,)) -> list[Reads]:
    """All that a device takes: one 3D table."""
    return [Reads(".cube", "cube-adobe", lattices, traits)]


_SONY_CARD = Card("PRIVATE/SONY/PRO/LUT", 63, _ASCII, most_bytes=1_000_000, slots=16)
_SONY = Target(
    "sony", "Sony FX3, FX30, FX5 and recent Alphas", "helpguide.sony.net/ilc/2210 and /2630", False,
    _cube(17, 33), card=_SONY_CARD, feeds="S-Log3",
    remark="for a CFexpress card, use sony-cfexpress",
)  # fmt: skip

# fmt: off
_ROWS = [
    # Programs that load configs
    *(_ocio(f"ocio-2.{minor}", f"OpenColorIO 2.{minor}", (2, minor), _RELEASE_NOTES)
      for minor in range(1, 7)),
    *(_ocio(f"vfx{year}", f"VFX Reference Platform {year}", (2, year - 2021), _RELEASE_NOTES)
      for year in range(2022, 2027)),
    _blender("blender", "Blender 3.4 or any later", (2, 1), "Blender 3.4, 4.5 and 5.0", "AgX"),
    _blender("blender-3.4", "Blender 3.4", (2, 1), "Debian 12's build", "Filmic"),
    _blender("blender-4.5", "Blender 4.5", (2, 4), "bpy 4.5", "AgX"),
    _blender("blender-5.0", "Blender 5.0", (2, 4), "bpy 5.0", "AgX"),
    _ocio("openimageio-2.4", "OpenImageIO 2.4, oiiotool", (2, 1), "Debian 12's build"),
    _ocio("openimageio-3.2", "OpenImageIO 3.2, oiiotool", (2, 5), "its Python wheel"),

    # Programs that load LUTs
    Target(
        "ffmpeg", "ffmpeg's lut3d, lut1d and haldclut", "ffmpeg 5.1", True,
        [
            Reads(
                ".cube", "cube-adobe", _ANY,
                (*_CURVE_AND_BEYOND, Trait.WIDE_DOMAIN),
                {
                    Trait.SHAPER: "takes a shaper's rows for the cube's",
                    Trait.DOMAIN: f"misreads {Trait.DOMAIN.value}",
                    Trait.INPUT_RANGE: f"refuses {Trait.INPUT_RANGE.value}",
                },
            ),
            Reads(
                ".3dl", "3dl-plain", [17], [Trait.UNEVEN],
                {
                    "lattice": "takes every .3dl for 17³",
                    Trait.OTHER_DEPTH: "takes every .3dl for 12 bits",
                    Trait.MESH: f"refuses {Trait.MESH.value}",
                },
            ),
            Reads(".csp", "csp", _ANY, _CURVE_AND_BEYOND),
            Reads(".dat", "", [33], [Trait.BEYOND]),
            _HALD, _HALD_TIFF,
        ],
        remark="a 1D table needs the filter lut1d, and a Hald image haldclut",
    ),
    Target(
        "darktable", "darktable's LUT 3D module", "darktable 4.2", True,
        [*_cube(*_ANY), Reads(".3dl", "3dl", _ANY, _ANY_3DL), _HALD],
    ),
    Target(
        "rawtherapee", "RawTherapee's Film Simulation", "RawTherapee 5.9", True,
        [_HALD, _HALD_TIFF],
    ),
    Target(
        "mpv", "mpv's --lut, with --vo=gpu-next", "mpv 0.35", True,
        _cube(*_ANY, traits=_CURVE_AND_BEYOND),
    ),
    Target(
        "threejs", "three.js's LUTCubeLoader and LUT3dlLoader", "three.js 0.187", True,
        # Its loaders make 8-bit textures unless they are told otherwise.
        [*_cube(*_ANY, traits=()), Reads(".3dl", "3dl-plain", _ANY, [Trait.OTHER_DEPTH])],
    ),
    Target(
        "resolve", "DaVinci Resolve", "Blackmagic Design's notes on its LUT formats", False,
        [
            Reads(
                ".cube", "cube-resolve", _ANY,
                (*_CURVE_AND_BEYOND, *_DOMAINS, Trait.SHAPER, Trait.INPUT_RANGE,
                 Trait.VIDEO_RANGE),
            ),
            *(Reads(extension, "", _ANY, _CURVE_AND_BEYOND)
              for extension in (".ilut", ".olut", ".dat")),
        ],
    ),

    # Cameras, monitors and boxes. The manuals are known from digests of them.
    _SONY,
    replace(
        _SONY, name="sony-cfexpress", title="The same, from a CFexpress card", remark="",
        card=replace(_SONY_CARD, folder="SONY/PRO/LUT"),
    ),
    Target(
        "canon", "Canon C400 and C80", "the two cameras' manuals", False, _cube(33, traits=()),
        card=Card(name_length=65, most_bytes=1_999_999, slots=20),
    ),
    Target(
        "lumix", "Panasonic Lumix GH7 and S5II", "the GH7's manual", False, _cube(*range(2, 34)),
        card=Card(name_length=len("8letters.cube"), name_signs="", slots=10),
        levels="full", feeds="V-Log", feeds_tag="LUMIXPHOTOSTYLE",
        remark="the GH7 has 39 slots, and names may be longer on a card that is not FAT32",
    ),
    Target(
        "varicam", "Panasonic VariCam", "Panasonic's 3D LUT manual", False,
        [Reads(".vlt", "vlt", [17])], card=Card(),
    ),
    Target(
        "nikon", "Nikon ZR", "onlinemanual.nikonimglib.com/zr", False, _cube(17, 33, 65),
        card=Card("NIKON/LUTS", name_length=90, slots=50),
    ),
    Target(
        "fujifilm", "Fujifilm GFX Eterna 55", "its white paper", False, _cube(17, 33, 65),
        card=Card(name_length=48, slots=16),
    ),
    Target(
        "dji", "DJI Ronin 4D", "dji.com/ronin-4d/faq", False, _cube(33),
        card=Card(name_signs="_", slots=16),
    ),
    Target(
        "blackmagic", "Blackmagic Pocket Cinema Camera", "its manual", False, _cube(17, 33),
        card=Card(), interpolation="tetrahedral",
    ),
    Target(
        "smallhd", "SmallHD monitors", "LUTCalc's table", False, _cube(17, 33),
        card=Card(), levels="full",
    ),
    Target(
        "aja", "AJA LUT-box", "LUTCalc's table", False, _cube(16, 17),
        card=Card(), levels="legal",
        remark="the table has black at code 64, so the box must not rescale the range as well",
    ),
]
# fmt: on
TARGETS = {row.name: row for row in _ROWS}


def targets() -> dict[str, Target]:
    """Every program and device that `target=` and --for know, by name."""
    return dict(TARGETS)


def target_named(name: str) -> Target:
    one_of(str(name).lower(), TARGETS, "the target")
    return TARGETS[name.lower()]
