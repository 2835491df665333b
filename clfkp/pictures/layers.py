"""Which channels of an image file are pictures, and which are data that only looks like one.

A render may keep normals or ids in channels called R, G and B, so only names tell them apart.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fnmatch import fnmatchcase

from clfkp.base.errors import ClfkpError, listed
from clfkp.base.files import PathLike
from clfkp.base.notices import about, notify
from clfkp.formats.common import images
from clfkp.formats.common.images import Image

# Each is tried on a name in lower case, with a space between its words.
_MAIN = re.compile(
    r"(rgba?|rgba? colou?r|beauty|bty|colou?r|combined|comp|composite|c|ci|cf|default|main|image"
    r"|picture|plate|final( image| colou?r)?|(sub ?image|part|page|image|frame|view) ?\d*)?"
)
_DATA = re.compile(
    r"\b(n|n[gnsw]|nor|norm|nrm|p|p[owz]|pos|[np] ?(ref|world|cam|camera|obj|object)|wpp?|wn|point"
    r"|z|st|uvw?|mv|vel|forward|backward|flow|ids?|(obj|object|mat|mtl|material|inst|prim)ids?"
    r"|index|alpha|data|util|utility|tech|samples?|time|ao)\b|normal|position|depth|crypto|matte"
    r"|mask|motion|vector|velocity|disparity|tangent|bump|displace|rough|metal|variance|mist"
    r"|coverage|occlusion|distance|stmap|gloss[iy]ness|weight"
)
_LIGHT = re.compile(
    r"\b(rgba?|beauty|colou?r|sss|gi|coat|env|[bf]g)\b|diff|spec|refl|refr|emis|emit|transm"
    r"|albedo|direct|light|subsurf|sheen|volume|gloss|ground|denoised"
)
_COLOURS = (("r", "g", "b"), ("red", "green", "blue"), ("channel0", "channel1", "channel2"))
_GREYS = ("y", "i", "r", "l", "channel0")
_ALPHAS = ("a", "alpha")
_EYES = ("left", "right")
_NAMES_OF_MAIN = ("rgb", "rgba")
_MOST_NAMED = 12  # layers or channels in one message


class Kind(Enum):
    MAIN = auto()
    LIGHT = auto()  # a pass such as diffuse
    UNKNOWN = auto()
    DATA = auto()


@dataclass(frozen=True)
class Layer:
    """Channels that a LUT could take: three, or one if grey."""

    part: int
    name: str
    subject: str  # the name without its view
    colours: tuple[str, ...]
    alpha: str | None
    kind: Kind

    def answers_to(self, pattern: str) -> bool:
        names = [self.name, self.subject, self.subject.rpartition(".")[2]]
        names += _NAMES_OF_MAIN if self.kind is Kind.MAIN else ()
        wanted = pattern.lower()
        return any(name.lower() == wanted or fnmatchcase(name.lower(), wanted) for name in names)


def choose(parts: Sequence[Image], patterns: Sequence[str] = ()) -> list[Layer]:
    """The layers that `patterns` name, or else those that are pictures."""
    found = _find(parts)
    for pattern in patterns:
        if not any(layer.answers_to(pattern) for layer in found):
            raise ClfkpError(
                f"no layer that a LUT can take is called {pattern}; it has {names_of(found)}"
            )
    if patterns:
        return [layer for layer in found if any(map(layer.answers_to, patterns))]
    chosen = _pictures(found, len(parts))
    if doubtful := [x for x in found if x not in chosen and x.kind is not Kind.DATA]:
        notify(f"not graded: {names_of(doubtful)}; --layers picks what is")
    return chosen


def read_picture(path: PathLike) -> Image:
    """A file's main picture alone, as RGB or grey and any alpha, and upright."""
    return read_stored_picture(path).upright()


def read_stored_picture(path: PathLike) -> Image:
    parts = images.read_parts(path)
    with about(path):
        layer = _pictures(_find(parts), len(parts))[0]
    names = "RGB" if len(layer.colours) == 3 else "Y"
    channels = dict(zip(names, layer.colours, strict=True))
    if layer.alpha:
        channels["A"] = layer.alpha
    return parts[layer.part].with_channels(channels, "A")


def names_of(layers: Sequence[Layer]) -> str:
    return shortened(list(dict.fromkeys(layer.name for layer in layers)))


def shortened(names: Sequence[str]) -> str:
    return listed(names, _MOST_NAMED)


def _pictures(found: list[Layer], part_count: int) -> list[Layer]:
    """Main layers first. A pass of light counts where it has a part to itself."""
    subjects = defaultdict(set)
    for layer in found:
        subjects[layer.part].add(layer.subject)
    alone = [layer for layer in found if len(subjects[layer.part]) == 1]
    if main := [layer for layer in found if layer.kind is Kind.MAIN]:
        return main + [layer for layer in alone if layer.kind is Kind.LIGHT]
    possible = [layer for layer in found if layer.kind is not Kind.DATA]
    if not possible:
        raise ClfkpError(f"it holds data, not colour: {names_of(found)}; --layers grades it anyway")
    if len({layer.subject for layer in possible}) > 1 and set(possible) - set(alone):
        raise ClfkpError(f"the picture may be any of {names_of(possible)}; --layers picks one")
    unknown = [layer for layer in possible if layer.kind is Kind.UNKNOWN]
    if unknown and (part_count > 1 or "." in unknown[0].colours[0]):
        notify(f"no layer is named as the main picture, so {names_of(unknown)} is taken for colour")
    return possible


def _find(parts: Sequence[Image]) -> list[Layer]:
    found = [layer for index in range(len(parts)) for layer in _layers_of(parts, index)]
    if not found:
        names = [name for part in parts for name in part.spec.channelnames]
        raise ClfkpError(f"no RGB or grey among the channels {shortened(names)}")
    return found


def _layers_of(parts: Sequence[Image], index: int) -> Iterator[Layer]:
    image = parts[index]
    spec = image.spec
    title = f"page{index + 1}" if len(parts) > 1 else ""
    if image.format == "openexr":
        title = spec.get_string_attribute("name")
    views = [str(view) for view in images.values_of(spec, "multiView")]
    views += images.values_of(spec, "view")
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name in spec.channelnames:
        if name not in image.id_channels:
            prefix, _, ending = name.rpartition(".")
            groups[prefix][ending.lower()] = name
    for prefix, group in groups.items():
        if not (colours := _colours_in(group)):
            continue
        own_subject = _without(prefix, views)
        subject = own_subject or _without(title, views)
        kind = _kind(subject, image)
        if colours[0] == group.get("x") or (own_subject and len(colours) == 1):
            kind = Kind.DATA
        name = prefix or title or (views[0] if views else "RGB" if colours[1:] else "grey")
        if prefix and not own_subject and title:
            name = f"{title}.{prefix}"
        view = ".".join(piece for piece in prefix.split(".") if not _without(piece, views))
        alpha = _alpha(image, [group, groups.get(view, {})])
        yield Layer(index, name, subject, colours, alpha, kind)


def _colours_in(group: dict[str, str]) -> tuple[str, ...]:
    for endings in (*_COLOURS, ("x", "y", "z")):
        if all(ending in group for ending in endings):
            return tuple(group[ending] for ending in endings)
    greys = [ending for ending in group if ending in _GREYS]
    # Beside these, a Y or an R is one component of something else.
    is_component = group.keys() & {"x", "g", "b", "ry", "by", "u", "v"}
    return (group[greys[0]],) if len(greys) == 1 and not is_component else ()


def _alpha(image: Image, groups: list[dict[str, str]]) -> str | None:
    """In an EXR, the layer's own or its view's: OpenImageIO would take any layer's."""
    if image.format == "openexr":
        return next((group[a] for group in groups for a in _ALPHAS if a in group), None)
    return None if image.alpha_channel is None else image.spec.channelnames[image.alpha_channel]


def _without(name: str, views: list[str]) -> str:
    """`rgba.left`, `left.rgba` and `rgba_left` are all `rgba`."""
    view = "|".join(map(re.escape, [*views, *_EYES]))
    return re.sub(rf"(?i)(^|[._ -])({view})(?=$|[._ -])", "", name).strip("._ -")


def _kind(subject: str, image: Image) -> Kind:
    mattes = tuple(
        str(attribute.value)
        for attribute in image.spec.extra_attribs
        if re.fullmatch("cryptomatte/.*/name", attribute.name)
    )
    if subject.rstrip("0123456789") in mattes:
        return Kind.DATA
    if image.spec.get_string_attribute("colorInteropID") == "data":
        return Kind.DATA
    # What comes before a dot may be the name of a scene or render layer, which can be anything.
    last, whole = _words(subject.rpartition(".")[2]), _words(subject)
    if (whole.isdigit() or _MAIN.fullmatch(last)) and (
        last == "combined" or not _DATA.search(whole)
    ):
        return Kind.MAIN
    if _DATA.search(whole):
        return Kind.DATA
    return Kind.LIGHT if _LIGHT.search(last) else Kind.UNKNOWN


def _words(name: str) -> str:
    """`VRayZDepth_2` is `v ray z depth 2`."""
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W_]+", name)).lower()
