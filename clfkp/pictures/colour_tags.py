"""What an image file says of its own colours, and making that true after a LUT.

Spaces are compared by their encoding, such as "srgb_p3d65": a curve and a gamut, as the Color
Interop Forum's IDs name them.
"""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from clfkp import signals
from clfkp.base.errors import ClfkpError
from clfkp.base.files import PathLike
from clfkp.base.notices import notify
from clfkp.formats.common.images import Image
from clfkp.formats.icc.profiles import Profile
from clfkp.formats.image_headers import dpx_header, png_chunks
from clfkp.formats.image_headers.dpx_header import UNDEFINED, Header
from clfkp.model.signal import Signal, Signals
from clfkp.signals.vocabulary import kinds_in

_SRGB = "srgb_rec709"
_ID = re.compile(r"(?:\w+:)?([a-z0-9]+_[a-z0-9_]+)_(?:scene|display)")
_CURVE_KINDS = {r"lin": "linear", r"pq|hlg": "hdr", r"srgbe?|g\d\d|itu709": "video", r".*": "log"}
_ATTRIBUTES = re.compile(
    r"(?i)ICCProfile(:.*)?|photoshop:ICCProfile|.*colou?r[ _]?space|(oiio|Exif):Gamma|CICP"
    r"|colorInteropID|acesImageContainerFlag|whiteLuminance|adoptedNeutral|renderingTransform"
)
_PROFILE_NAMES = {r"^srgb\b(?!.*(linear|g10))": _SRGB, r"^display p3": "srgb_p3d65"}
_PROFILE_NAMES[r"adobe ?rgb"] = "g22_adobergb"
# The x and y of red, green and blue.
_GAMUTS = {
    "ap0": (0.7347, 0.2653, 0, 1, 0.0001, -0.077),
    "ap1": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044),
    "rec709": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    "p3d65": (0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
    "rec2020": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
}
# ITU-T H.273's numbers, for a PNG's cICP.
_CICP_GAMUTS = {"rec709": 1, "rec2020": 9, "p3d65": 12}
_CICP_CURVES = {"g24": 1, "g22": 4, "lin": 8, "srgb": 13, "pq": 16, "hlg": 18}
_HOLD_PROFILES = ("jpeg", "png", "tiff")
_PNG_CHUNKS = (b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"mDCV", b"cLLI")
_DPX_TRANSFERS = {1: ("printing density", "log"), 2: ("linear", "linear")}
_DPX_TRANSFERS |= {3: ("logarithmic", "log"), 13: ("ADX", "log")}
_DPX_TRANSFERS |= dict.fromkeys(range(4, 11), ("video", "video")) | {6: ("Rec.709", "video")}
_DPX_USER_DEFINED, _DPX_LINEAR, _DPX_LOG, _DPX_REC709, _DPX_NOTHING = 0, 2, 3, 6, 255


@dataclass(frozen=True)
class Tag:
    words: str
    kind: str | None  # linear, log, video or hdr
    encoding: str | None = None
    is_profile: bool = False

    @classmethod
    def encoded(cls, words: str, encoding: str) -> Self:
        curve = encoding.partition("_")[0]
        kind = next(kind for curves, kind in _CURVE_KINDS.items() if re.fullmatch(curves, curve))
        return cls(words, kind, encoding)

    @classmethod
    def named(cls, name: str) -> Self:
        if match := _ID.fullmatch(name):
            return cls.encoded(name, match[1])
        for pattern, encoding in _PROFILE_NAMES.items():
            if re.search(pattern, name.lower()):
                return cls.encoded(name, encoding)
        kinds = ["linear" if kind.endswith("linear") else kind for kind in kinds_in(name)]
        return cls(name, kinds[0] if kinds else None)

    @property
    def curve_and_gamut(self) -> tuple[str, str]:
        curve, _, gamut = (self.encoding or "").partition("_")
        return curve, gamut

    def contradicts(self, other: "Tag") -> bool:
        """sRGB and Rec.1886 are passed for each other every day."""
        if self.kind and other.kind and self.kind != other.kind:
            return True
        if self.kind == "video" and self.curve_and_gamut[1] == other.curve_and_gamut[1]:
            return False
        return bool(self.encoding and other.encoding and self.encoding != other.encoding)


def _interop_id(signal: Signal) -> str | None:
    """Older OpenColorIOs have it among the aliases."""
    if not (signal.space and (space := signals.studio().config.getColorSpace(signal.space))):
        return None
    names = [space.getInteropID()] if hasattr(space, "getInteropID") else space.getAliases()
    return next(filter(_ID.fullmatch, names), None)


def _tag_for(signal: Signal, with_encoding: bool = True) -> Tag:
    """An encoding takes OpenColorIO to look up."""
    kind = "linear" if signal.is_linear else signal.kind if signal.is_encoded else None
    name = _interop_id(signal) if with_encoding else None
    return Tag(signal.title, kind, name and Tag.named(name).encoding)


def tag_of(image: Image, path: PathLike) -> Tag | None:
    """Only what the file states: OpenImageIO calls every bare PNG and JPEG sRGB."""
    spec = image.spec
    if image.format == "dpx":
        with open(path, "rb") as stream:
            return dpx_tag(header) if (header := Header.read(stream)) else None
    if image.format == "openexr":
        return _exr_tag(spec)
    chunks = png_chunks.leading(path, _PNG_CHUNKS) if image.format == "png" else {}
    if len(numbers := chunks.get(b"cICP", b"")) > 1:
        gamut = next((name for name, n in _CICP_GAMUTS.items() if n == numbers[0]), None)
        curve = next((name for name, n in _CICP_CURVES.items() if n == numbers[1]), None)
        if curve and gamut:
            return Tag.encoded(f"{curve}_{gamut}", f"{curve}_{gamut}")
        return Tag(f"cICP {numbers[0]}, {numbers[1]}", None)
    if (profile := spec.getattribute("ICCProfile")) is not None:
        with suppress(ClfkpError):
            name = Profile.of(bytes(profile)).text("desc") or "an ICC profile"
            return replace(Tag.named(name), is_profile=True)
    if b"sRGB" in chunks or spec.get_int_attribute("Exif:ColorSpace") == 1:
        return Tag.encoded("sRGB", _SRGB)
    if exponent := int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 1e5:
        return Tag(f"gamma {1 / exponent:.2g}", "linear" if exponent > 0.9 else "video")
    return None


def _exr_tag(spec: Any) -> Tag | None:
    if (name := spec.get_string_attribute("colorInteropID")) not in ("", "unknown", "data"):
        return Tag.named(name)
    if spec.get_int_attribute("acesImageContainerFlag"):
        return Tag.encoded("ACES2065-1", "lin_ap0")
    if isinstance(points := spec.getattribute("chromaticities"), tuple) and len(points) == 8:
        for gamut, corners in _GAMUTS.items():
            if np.allclose(points[:6], corners, atol=2e-3):
                return Tag.encoded(f"linear with {gamut} primaries", f"lin_{gamut}")
        return Tag("linear with its own primaries", "linear")
    return None


def dpx_tag(header: Header) -> Tag | None:
    transfer = header.get("transfer")
    # ffmpeg calls every DPX linear.
    if transfer == _DPX_LINEAR and header.creator.startswith(b"Lavc"):
        return None
    return Tag(*_DPX_TRANSFERS[transfer]) if transfer in _DPX_TRANSFERS else None


def remove_tags(image: Image) -> None:
    for name in [attribute.name for attribute in image.spec.extra_attribs]:
        if _ATTRIBUTES.fullmatch(name):
            image.spec.erase_attribute(re.escape(name))


def copy_tags(source: PathLike, format_: str, path: Path) -> None:
    """Between two PNGs, where OpenImageIO would drop some chunks and make others up."""
    if format_ == "png" and (chunks := png_chunks.leading(source, _PNG_CHUNKS)):
        png_chunks.replace(path, _PNG_CHUNKS, chunks)


class Tagging:
    """For the pictures that one LUT takes and gives."""

    def __init__(self, sides: Signals, keeps_tags: bool = False) -> None:
        (self._takes, self._gives), self._keeps_tags = sides, keeps_tags
        self._new = _tag_for(sides.gives) if sides.gives.space else Tag("", None)
        self._new_id = None if sides.gives.is_legal else _interop_id(sides.gives)

    def check(self, old: Tag | None) -> None:
        if old and old.contradicts(_tag_for(self._takes, bool(old.encoding))):
            notify(
                f"it is tagged {old.words}, but the LUT's input is {self._takes.title}, as "
                f"{self._takes.basis}; clfkp adapt --from makes a LUT for another input"
            )

    def replaces(self, old: Tag | None, format_: str, converts: bool) -> bool:
        """Whether the tags must go; with a warning if that leaves viewers to guess."""
        is_same = old and old.encoding and old.encoding == self._new.encoding
        is_carried = not converts or (old and old.is_profile and format_ in _HOLD_PROFILES)
        if self._keeps_tags or (is_same and is_carried and not self._gives.is_legal):
            return False
        if old and old.encoding != _SRGB and not self._gives.space:
            notify(
                f"its colour tag, {old.words}, is removed, since the LUT's output space is not "
                "stated; give --output-space, or --keep-tags if it is the same"
            )
        is_bare = format_ == "jpeg" or (format_ == "png" and not self._png_chunks())
        if is_bare and self._gives.space and self._gives.wide_display:
            notify(
                f"the output has no tag for {self._gives.space}, so viewers will show it as sRGB"
            )
        return True

    def set_attributes(self, image: Image, format_: str) -> None:
        if self._new_id and format_ == "openexr":
            image.spec.attribute("colorInteropID", self._new_id)
        elif self._new_id and format_ in ("jpeg", "tiff") and self._new.encoding == _SRGB:
            image.spec.attribute("Exif:ColorSpace", 1)

    def stamp(self, format_: str, path: Path) -> None:
        """What OpenImageIO's versions write in different ways is set in the written file."""
        if format_ == "png":
            png_chunks.replace(path, _PNG_CHUNKS, self._png_chunks())
        elif format_ == "dpx":
            with dpx_header.edited(path) as header:
                self.set_fields(header)

    def _png_chunks(self) -> dict[bytes, bytes]:
        curve, gamut = self._new.curve_and_gamut
        if self._new.encoding == _SRGB and not self._gives.is_legal:
            return {b"sRGB": b"\0"}
        if curve not in _CICP_CURVES or gamut not in _CICP_GAMUTS:
            return {}
        numbers = _CICP_GAMUTS[gamut], _CICP_CURVES[curve], 0, not self._gives.is_legal
        return {b"cICP": struct.pack("4B", *numbers)}

    def set_fields(self, header: Header) -> None:
        transfer = colorimetric = _DPX_NOTHING
        if self._gives.space:
            curve, gamut = self._new.curve_and_gamut
            colorimetric = _DPX_REC709 if gamut == "rec709" else _DPX_USER_DEFINED
            transfers = {"linear": _DPX_LINEAR, "log": _DPX_LOG}
            transfer = transfers.get(self._new.kind or "", _DPX_USER_DEFINED)
            transfer = colorimetric if curve in ("g24", "itu709") else transfer
        for element in header.elements:
            fields = dict.fromkeys(
                ("black", "white", "black_quantity", "white_quantity"), UNDEFINED
            )
            if self._gives.space and (bits := header.get("bits", element)) <= 16:
                legal = 16 << bits >> 8, 235 << bits >> 8
                fields["black"], fields["white"] = (
                    legal if self._gives.is_legal else (0, 2**bits - 1)
                )
            for name, value in (
                fields | {"transfer": transfer, "colorimetric": colorimetric}
            ).items():
                header.set(name, value, element)
