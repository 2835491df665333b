"""Whether a LUT's output is for viewing, which is all that ΔE means something for."""

import re

import numpy as np

from clfkp import codec
from clfkp.base.arrays import grey_nodes
from clfkp.base.errors import quoted
from clfkp.base.notices import notify
from clfkp.codec.promise import PRESETS, Promise
from clfkp.model import LUT1D, LUT3D, Exponent, Log, Node, ProcessList

_RANGE_SLACK = 0.02  # beyond 0–1, as display LUTs often overshoot
# Log encodings put black at 0.06 to 0.13, and a display's white at 0.55 to 0.8. PQ puts 1,000 nits
# at 0.75. Wider bounds would catch faded looks too, which costs bytes but no quality.
_LIFTED_BLACK, _LOW_WHITE, _PQ_WHITE = 0.05, 0.85, 0.76
_GRADED_TINT = 0.15  # a white further from neutral than this was dimmed for effect
_DISPLAY_GAMMA = 1.7  # a lower exponent is a grade, not a transfer function

# Matched against a descriptor's words, in lower case and with one space between them.
_KINDS = {
    "log": r"(?<![a-z])([a-z]|red|arri|canon|sony|apple|bmd|dji)?log(?!o|i[cn]|g)|logarithm"
    r"|\baces ?(cc|proxy)|cineon|\badx|\bintermediate\b|\bbmd ?film|blackmagic.* film|protune",
    "PQ": r"\bpq|pq\b|(?<!\d)2084\b|\bhdr ?10|dolby ?vision",
    "HDR": r"\bhlg|hlg\b|\bhdr\b|(?<!\d)2100\b",
    "linear": r"(?<!non )(?<!non)linear|\blin\b"
    r"|\baces ?(cg|2065)|^aces$|\bscene\b|^ap[01]$|cie xyz",
}
_DISPLAY = (
    r"srgb|(?<!\d)(709|1886|601)(?!\d)|\bp3|p3\b|gamma|\bg ?\d\d\b|display|\bsdr\b|adobe ?rgb"
)


def default_promise(chain: ProcessList) -> Promise:
    """`visual` for output that is viewed as it is; else `12bit`, with a notice that says why."""
    if chain.cubes and (reason := _why_not_viewed(chain)):
        notify(f"{reason}, so the quality is 12bit; --quality chooses another", topic="quality")
        return PRESETS["12bit"]
    return PRESETS["visual"]


def warn_if_unsuited(chain: ProcessList, promise: Promise) -> None:
    if promise.metric in ("de2000", "de76") and chain.cubes and (reason := _why_not_viewed(chain)):
        what = "visual" if promise.quality == "visual" else "a ΔE limit"
        notify(
            f"{reason}, but {what} reads it as sRGB, so errors may show once it is viewed; "
            "12bit is safe",
            topic="quality",
        )


def stated_encoding(chain: ProcessList) -> str | None:
    """If a descriptor says log, linear or HDR, or else the last nodes do: that, in words."""
    for text in chain.output_descriptors:
        for kind, pattern in _KINDS.items():
            if re.search(pattern, _words(text)):
                return f"the output, {quoted(text)}, is {kind}"
    if not _is_said_to_be_viewed(chain) and (ending := _last_encoding(chain)):
        return f"the chain's last nodes make its output {ending}"
    return None


def _words(text: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", text.lower()))


def _is_said_to_be_viewed(chain: ProcessList) -> bool:
    described = any(re.search(_DISPLAY, _words(text)) for text in chain.output_descriptors)
    return described or _last_encoding(chain) == "display"


def _why_not_viewed(chain: ProcessList) -> str | None:
    """What is said of the output counts for more than how its values look."""
    if reason := stated_encoding(chain):
        return reason
    for _, outputs in codec.lattice_outputs(chain):
        low, high = outputs.min(), outputs.max()
        if not -_RANGE_SLACK <= low <= high <= 1 + _RANGE_SLACK:
            return f"outputs run from {low:.3g} to {high:.3g}, beyond 0–1"
    return None if _is_said_to_be_viewed(chain) else _look_of_values(chain)


def _last_encoding(chain: ProcessList) -> str | None:
    """Log, linear or display, by the last transfer function that no table follows."""
    for node in reversed(chain.nodes):
        if isinstance(node, LUT1D | LUT3D):
            return None
        if encoding := _encoding_after(node):
            return encoding
    return None


def _encoding_after(node: Node) -> str | None:
    if isinstance(node, Log):
        return "linear" if node.is_inverse else "log"
    if not isinstance(node, Exponent):
        return None
    exponents = np.array([params.exponent for params in node.channel_params])
    powers = 1 / exponents if node.is_inverse else exponents
    if powers.min() >= _DISPLAY_GAMMA:
        return "linear"
    return "display" if powers.max() <= 1 / _DISPLAY_GAMMA else None


def _look_of_values(chain: ProcessList) -> str | None:
    """From the darkest and the brightest of the first cube's greys."""
    size, outputs = next(codec.lattice_outputs(chain))
    greys = outputs[grey_nodes(size)]
    black, white = (greys[pick(greys.sum(axis=1))] for pick in (np.argmin, np.argmax))
    if np.ptp(white) > _GRADED_TINT:
        return None
    levels = f"black is at {black.mean():.2f} and white at {white.mean():.2f}"
    if black.mean() >= _LIFTED_BLACK and white.mean() <= _LOW_WHITE:
        return f"{levels}, which looks like log output"
    return f"{levels}, which looks like PQ or log output" if white.mean() <= _PQ_WHITE else None
