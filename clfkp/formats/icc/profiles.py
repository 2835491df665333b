"""What a table-based ICC profile does to RGB.

Only a link maps RGB to RGB by itself. The others start or end in the profile connection space,
CIE Lab or XYZ under D50. They are completed with sRGB, or for a monitor with XYZ under D65, and
both the descriptors and a notice say what the result takes and gives.

In version 4, the perceptual and saturation tables put black a little above no light. As in
Little CMS, that black is scaled to meet sRGB's or XYZ's own, and white stays where it is.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from clfkp import evaluate
from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify
from clfkp.formats.common.stages import described
from clfkp.formats.common.strays import NotATable
from clfkp.formats.icc import tags
from clfkp.formats.icc.tags import Cursor
from clfkp.model import Exponent, ExponentParams, Matrix, Node, ProcessList, Range

_TEXTS = ("desc", "cprt")
_TRANSFORMS = ("rXYZ", *(kind + intent for kind in ("A2B", "B2A", "D2B") for intent in "012"))
_CONNECTION_SPACES = ("Lab", "XYZ")
_XYZ_D65, _DEVICE, _SRGB = "CIE XYZ (D65)", "the device's RGB", "sRGB"
# Their names in OpenColorIO's own configs. A device's RGB has none.
_DESCRIPTORS = {_XYZ_D65: ("cie_xyz_d65_interchange",), _DEVICE: (), _SRGB: ("sRGB - Texture",)}
_PERCEPTUAL_BLACK = np.array([0.00336, 0.0034731, 0.00287])
_COLORIMETRIC = "1"
_LIGHTEST_BLACK = 0.184  # L* 50
_D50 = np.array([0.9642, 1.0, 0.8249])
_D65 = np.array([0.3127, 0.3290, 0.3583]) / 0.3290
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_D65_TO_D50 = np.linalg.inv(_BRADFORD) @ np.diag(_BRADFORD @ _D50 / (_BRADFORD @ _D65)) @ _BRADFORD
_PRIMARIES = np.array([[0.64, 0.30, 0.15], [0.33, 0.60, 0.06], [0.03, 0.10, 0.79]])
_SRGB_TO_D50 = _D65_TO_D50 @ (_PRIMARIES * np.linalg.solve(_PRIMARIES, _D65))
_SRGB_CURVE = (ExponentParams(2.4, 0.055),)
_LIGHTNESS_CURVE = (ExponentParams(3.0, 0.16),)
_XYZ_SCALE = 32768 / 65535


@dataclass(frozen=True)
class Profile:
    version: int
    device_class: str
    space: str
    other_space: str  # the connection space; for a link, its output
    tags: dict[str, Cursor]

    @classmethod
    def of(cls, data: bytes) -> "Profile":
        if data[36:40] != b"acsp":
            raise NotATable("not an ICC profile: its header lacks the signature 'acsp'")
        header = Cursor(data, "the profile", 12)
        device_class, space, other_space = (header.signature().strip(" \0") for _ in range(3))
        [count] = (directory := header.at(128)).integers(1, 4)
        limits.ICC_TAGS.check(count)
        places = {directory.signature(): directory.integers(2, 4) for _ in range(count)}
        found = {
            # Writers miscount lengths, so a table may run to the file's end.
            name: Cursor(
                data[start : start + length if name in _TEXTS else None], f"the tag {name}"
            )
            for name, (start, length) in places.items()
            if name in (*_TEXTS, *_TRANSFORMS)
        }
        return cls(data[8], device_class, space, other_space, found)

    def intent(self, direction: str, order: str = "012") -> str | None:
        """The perceptual intent, which hosts use, or else another that has a table."""
        return next((intent for intent in order if direction + intent in self.tags), None)

    def table(self, direction: str, order: str = "012") -> Cursor | None:
        intent = self.intent(direction, order)
        return self.tags[direction + intent].at(0) if intent else None

    def black(self, direction: str) -> Array:
        """The XYZ that stands for black in a device's table."""
        if self.version < 4 or self.intent(direction) == _COLORIMETRIC:
            return np.zeros(3)
        if "rXYZ" not in self.tags:
            return _PERCEPTUAL_BLACK
        # One that also has a matrix need not keep to that, so see what its black measures.
        if not (tag := self.table("A2B", "102")):
            return np.zeros(3)
        table = tags.pipeline(tag, self.space)
        nodes = [*table.nodes, *_decoding(self.other_space, table.has_old_lab, np.eye(4))]
        luminance = evaluate.Program(nodes)(np.zeros(3))[1]
        return np.asarray(_D50 * np.clip(luminance, 0, _LIGHTEST_BLACK))

    def text(self, name: str) -> str:
        with suppress(ClfkpError):  # a damaged label is no reason to refuse the colours
            return tags.text(self.tags[name].at(0)) if name in self.tags else ""
        return ""


def read(data: bytes) -> ProcessList | None:
    """None for a profile that has only a matrix and curves."""
    profile = Profile.of(data)
    spaces = (profile.space, profile.other_space)
    is_abstract = set(spaces) <= set(_CONNECTION_SPACES)
    if not is_abstract and (spaces[0] != "RGB" or spaces[1] not in ("RGB", *_CONNECTION_SPACES)):
        raise NotATable(f"this profile maps {spaces[0]!r} to {spaces[1]!r}, so is no LUT for RGB")
    if profile.device_class == "mntr" and spaces[1] != "RGB" and (tag := profile.table("B2A")):
        table = tags.pipeline(tag, spaces[1])
        to_xyz = _lifting(profile.black("B2A")) @ _affine(_D65_TO_D50)
        nodes = [*_encoding(to_xyz, spaces[1], table.has_old_lab), *table.nodes]
        return as_monitor(_labelled(nodes, profile))
    if (tag := profile.table("A2B")) is None:
        if profile.table("D2B"):
            raise ClfkpError(
                "this profile has only floating-point (D2B) tables, which are not read"
            )
        if "rXYZ" not in profile.tags:
            raise NotATable("this profile has neither a table nor a matrix")
        return None
    if profile.table("D2B"):
        notify("the profile's floating-point (D2B) table is ignored for its integer one")

    table = tags.pipeline(tag, spaces[0])
    if spaces[1] == "RGB":
        return _labelled(table.nodes, profile)
    black = np.zeros(3) if is_abstract else profile.black("A2B")
    from_xyz = np.linalg.inv(_lifting(black) @ _affine(_SRGB_TO_D50))
    nodes = [*table.nodes, *_decoding(spaces[1], table.has_old_lab, from_xyz)]
    nodes += [Range(0, 1, 0, 1), Exponent("monCurveRev", _SRGB_CURVE)]
    if not is_abstract:
        chain = _labelled(nodes, profile)
        return _between(chain, _DEVICE, _SRGB, f"this profile maps RGB to {spaces[1]}, not to RGB")
    linear = Exponent("monCurveFwd", _SRGB_CURVE)
    nodes = [linear, *_encoding(_affine(_SRGB_TO_D50), spaces[0], table.has_old_lab), *nodes]
    return _between(_labelled(nodes, profile), _SRGB, _SRGB, f"this profile works in {spaces[0]}")


def as_monitor(chain: ProcessList) -> ProcessList:
    """Label the chain that takes a colour to the code values that show it on a device."""
    return _between(chain, _XYZ_D65, _DEVICE, "this profile describes a device, and is not a look")


def _between(chain: ProcessList, takes: str, gives: str, why: str) -> ProcessList:
    notify(f"{why}: the result takes {takes} and gives {gives}")
    return replace(
        chain, input_descriptors=_DESCRIPTORS[takes], output_descriptors=_DESCRIPTORS[gives]
    )


def _labelled(nodes: list[Node], profile: Profile) -> ProcessList:
    if not nodes or isinstance(nodes[-1], Matrix):
        nodes = [*nodes, Range(0, 1, 0, 1)]
    notes = [f"Copyright: {notice}"] if (notice := profile.text("cprt")) else []
    return described(nodes, notes, profile.text("desc"))


def _lab_matrix(is_old: bool) -> Array:
    """From the lightness curve of X, Y and Z to encoded L*, a* and b*, as a 4×4 affine map."""
    a, b, middle = 500 / 1.16 / 255, 200 / 1.16 / 255, 128 / 255
    rows = np.array([[0, 1, 0, 0], [a, -a, 0, middle], [0, b, -b, middle]])
    return np.vstack([rows * (65280 / 65535 if is_old else 1), [0, 0, 0, 1]])


def _affine(matrix: Array) -> Array:
    affine = np.eye(4)
    affine[:3, :3] = matrix
    return affine


def _lifting(black: Array) -> Array:
    """The affine map of XYZ that takes no light to `black`, and leaves white."""
    affine = _affine(np.diag(1 - black / _D50))
    affine[:3, 3] = black
    return affine


def _matrix(affine: Array) -> Matrix:
    return Matrix(affine[:3] if affine[:3, 3].any() else affine[:3, :3])


def _encoding(to_xyz: Array, space: str, is_old: bool) -> list[Node]:
    """From linear values, through an affine map to XYZ under D50, to what a table takes."""
    if space == "XYZ":
        return [_matrix(to_xyz * _XYZ_SCALE)]
    relative = _affine(np.diag(1 / _D50)) @ to_xyz
    lightness = Exponent("monCurveRev", _LIGHTNESS_CURVE)
    return [_matrix(relative), lightness, _matrix(_lab_matrix(is_old))]


def _decoding(space: str, is_old: bool, from_xyz: Array) -> list[Node]:
    """From what a table gives to XYZ under D50, and on through an affine map."""
    if space == "XYZ":
        return [_matrix(from_xyz @ _affine(np.eye(3) / _XYZ_SCALE))]
    lightness = Exponent("monCurveFwd", _LIGHTNESS_CURVE)
    to_curves = np.linalg.inv(_lab_matrix(is_old))
    return [_matrix(to_curves), lightness, _matrix(from_xyz @ _affine(np.diag(_D50)))]
