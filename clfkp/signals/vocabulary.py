"""The words by which people name encodings."""

import re
from dataclasses import replace

from clfkp.model.displays import Display
from clfkp.model.signal import Signal

# What stands in for a space of which only the kind is known.
TYPICAL = {
    "log": "ARRI LogC3 (EI800)",
    "scene-linear": "ACEScg",
    "display-linear": "Linear Rec.709 (sRGB)",
}

# Patterns are matched against words in lower case, with one space between them. The first wins.
_KINDS = {
    "log": r"(?<![a-z])([ac-z]|red|arri|canon|sony|apple|bmd|dji|alexa)?log(?!o|i[cn]|g)|logarithm"
    r"|\baces ?(cc|proxy)|cineon|\badx|\bintermediate\b|\bbmd ?film|blackmagic.* film|protune",
    "hdr": r"\bpq|pq\b|(?<!\d)2084\b|dolby ?vision|\bhlg|hlg\b|\bhdr|(?<!\d)2100\b"
    r"|(?<!\d)[1-9]\d{2,3}0 ?nit",
    "video": r"dcdm",
    "display-linear": r"display (linear|light)|xyz.* display|xyz.* interchange",
    "scene-linear": r"(?<!non )(?<!non)linear|\blin\b|\baces ?(cg|2065)|^aces$|\bscene\b|^ap[01]$"
    r"|cie ?xyz",
}
_VIDEO = (
    r"srgb|(?<!\d)(709|1886|601)(?!\d)|(rec|bt|itu) ?2020|\bp3|p3\b|gamma ?\d|\bg ?\d\d\b"
    r"|\bdisplay\b|\bsdr\b|adobe ?rgb|video\b"
)
_LIKENESSES = {
    r"log ?c ?4": "ARRI LogC4",
    r"s ?log": "S-Log3 S-Gamut3.Cine",
    r"v ?log": "V-Log V-Gamut",
    r"(c|canon) ?log ?2": "CanonLog2 CinemaGamut D55",
    r"(c|canon) ?log": "CanonLog3 CinemaGamut D55",
    r"apple ?log": "Apple Log",
    r"\bd ?log": "D-Log D-Gamut",
    r"3g10": "Log3G10 REDWideGamutRGB",
    r"aces ?cct": "ACEScct",
    r"aces ?cc": "ACEScc",
    r"intermediate": "DaVinci Intermediate WideGamut",
    r"bmd ?film|blackmagic": "BMDFilm WideGamut Gen5",
    r"cineon|adx|log ?film": "ADX10",
    r"2065|ap0|^aces$": "ACES2065-1",
    r"(709|srgb).*lin|lin.*(709|srgb)": "Linear Rec.709 (sRGB)",
    r"xyz.* (display|interchange)": "cie_xyz_d65_interchange",
}
_TRANSFERS = {
    r"hlg": "hlg",
    r"pq|2084": "pq",
    r"srgb|display ?p3": "srgb",
    r"(gamma|\bg) ?2 ?2\b": "gamma 2.2",
    r"(gamma|\bg) ?2 ?4\b|1886": "gamma 2.4",
    r"(gamma|\bg) ?2 ?6\b|p3|dcdm": "gamma 2.6",
}
_PRIMARIES = {
    r"dcdm|xyz": "xyz",
    r"2100|2020|ap1": "rec2020",
    r"p3.*d65|display ?p3": "p3-d65",
    r"p3.*d60": "p3-d60",
    r"dci": "p3-dci",
    r"p3": "p3-d65",
}
_ONE_LOG = r"\b[a-z] ?log ?\d?|log ?c|3g10|aces|film|cineon|intermediate"
_QUOTED = r"""(?<!\w)['"].*['"]"""  # not from the apostrophe of "the file's name"
_LEGAL = r"\b(legal|narrow range|video (range|levels))\b"


def words_of(text: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", text[:1000].lower()))


def _first(table: dict[str, str], words: str, default: str) -> str:
    return next((found for pattern, found in table.items() if re.search(pattern, words)), default)


def kinds_in(text: str) -> list[str]:
    """Every kind that a text speaks of. A plain display comes last: "Linear sRGB" is no video."""
    words = words_of(text)
    kinds = [kind for kind, pattern in _KINDS.items() if re.search(pattern, words)]
    return kinds + ["video"] * bool(re.search(_VIDEO, words))


def is_other_input(takes: Signal, fed: Signal) -> bool:
    """Whether a LUT is for something other than the space that it is fed.

    A table's shape tells log from video, but only a name tells one camera's log from another's.
    """
    if {takes.kind, fed.kind} & {"unknown", "data"} or (takes.is_linear and fed.is_linear):
        return False
    if {takes.kind, fed.kind} != {"log"}:
        return takes.kind != fed.kind
    if not (log := re.search(_ONE_LOG, words_of(fed.space or ""))):
        return bool(takes.space) and takes.like != fed.like
    words = words_of(takes.space or "".join(re.findall(_QUOTED, takes.basis)))
    if not (found := re.search(_ONE_LOG, words)):
        return bool(takes.space)
    wanted = log[0].replace(" ", "")
    return not (wanted.startswith(found[0].replace(" ", "")) or wanted in words.replace(" ", ""))


def signal_named(text: str, kind: str | None = None) -> Signal | None:
    """What a name says, without a space or a basis. A known `kind` leaves only the rest open."""
    if not (kind := kind or next(iter(kinds_in(text)), None)):
        return None
    words = words_of(text)
    signal = Signal(kind, levels="legal" if re.search(_LEGAL, words) else "full")
    if kind in TYPICAL:
        return replace(signal, like=_first(_LIKENESSES, words, TYPICAL[kind]))
    if kind == "data":
        return signal
    transfer, primaries = ("pq", "rec2020") if kind == "hdr" else ("gamma 2.4", "rec709")
    transfer, primaries = _first(_TRANSFERS, words, transfer), _first(_PRIMARIES, words, primaries)
    if kind == "hdr" and transfer.startswith("gamma"):
        transfer = "pq"  # "HDR P3" names a gamut, and not the cinema's curve
    return replace(signal, display=Display(transfer, primaries))
