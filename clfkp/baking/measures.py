"""How far apart two transforms are, in figures and in words. It loads no kernels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from clfkp.base.arrays import Array
from clfkp.codec.promise import PRESETS, Promise, hdr_visual
from clfkp.model.displays import Display
from clfkp.model.signal import Signal, Signals

METRIC_NAMES = {"de2000": "ΔE2000", "itp": "ΔE ITP"}

OVERFLOW = (
    "the source gives no number for some extreme colours; the bake gives a paler colour's result "
    "there, which is not counted as an error"
)

_NEGLIGIBLE = 0.01  # a worst error of which nobody needs the details
_SETS = ("on_nodes", "between_nodes", "scene_colours")


def colour_words(colour: Sequence[float]) -> str:
    return " ".join(f"{value:.4g}" for value in colour)


@dataclass(frozen=True)
class Difference:
    """ΔE2000 reads outputs as sRGB. Channel errors are relative where a value exceeds 1."""

    max_delta_e: float
    mean_delta_e: float
    p99_delta_e: float
    channel_error: float
    worst_channel: str
    worst_channel_at: tuple[float, ...]  # an input colour
    max_delta_e_at: tuple[float, ...]


@dataclass(frozen=True)
class Errors:
    """In one metric, over one set of inputs."""

    max: float
    mean: float
    p99: float
    max_at: tuple[float, ...]
    values: Array | None = field(default=None, repr=False, compare=False)  # for each input


@dataclass(frozen=True)
class Seen:
    """The errors as the output is seen."""

    metric: str  # "de2000" or "itp"
    through: str  # the display or view, in words; nothing for SDR video
    assumed: str | None  # unless the output is known
    on_nodes: Errors
    between_nodes: Errors
    scene_colours: Errors | None  # for a camera's input

    @property
    def name(self) -> str:
        return METRIC_NAMES[self.metric]

    @property
    def overall(self) -> Errors:
        """The worse of the two sets, in each figure."""
        both = self.on_nodes, self.between_nodes
        worst = max(both, key=lambda part: part.max)
        return Errors(worst.max, max(p.mean for p in both), max(p.p99 for p in both), worst.max_at)

    @property
    def visual(self) -> Promise:
        """The limits below which nothing shows."""
        return hdr_visual(Display("pq", "rec2020")) if self.metric == "itp" else PRESETS["visual"]


@dataclass(frozen=True)
class Comparison:
    """The first four are each the worse of `on_nodes` and `between_nodes`."""

    max_delta_e: float = field(init=False)
    mean_delta_e: float = field(init=False)
    p99_delta_e: float = field(init=False)
    channel_error: float = field(init=False)
    on_nodes: Difference
    between_nodes: Difference
    seen: Seen
    takes: Signal
    gives: Signal
    is_estimate: bool = False  # whether the worst is only the worst that a quick search found

    def __post_init__(self) -> None:
        for name in ("max_delta_e", "mean_delta_e", "p99_delta_e", "channel_error"):
            worse = max(getattr(self.on_nodes, name), getattr(self.between_nodes, name))
            object.__setattr__(self, name, worse)

    @property
    def max_delta_e_at(self) -> tuple[float, ...]:
        parts = self.on_nodes, self.between_nodes
        return max(parts, key=lambda part: part.max_delta_e).max_delta_e_at

    @property
    def signals(self) -> Signals:
        return Signals(self.takes, self.gives)

    def without_values(self) -> "Comparison":
        """Light enough to be kept for every file of a batch."""
        sets = {name: getattr(self.seen, name) for name in _SETS}
        light = {name: errors and replace(errors, values=None) for name, errors in sets.items()}
        return replace(self, seen=replace(self.seen, **light))

    @property
    def is_visible(self) -> bool:
        """Where the output is only guessed, it must not show as SDR video either."""
        as_video = self.gives.is_guess and self.max_delta_e > PRESETS["visual"].max_error
        return as_video or self.seen.overall.max > self.seen.visual.max_error

    @property
    def visibility(self) -> str:
        """Whether the error matters, in a few words."""
        seen, limit = self.seen, self.seen.visual.max_error
        scene = seen.scene_colours
        if not self.is_visible:
            words = "faint" if seen.overall.mean > seen.visual.mean_error else "not visible"
        elif seen.overall.max <= limit:
            return "visible, if the output is SDR video"
        elif scene and scene.p99 <= limit:
            words = "visible in rare colours, but in under 1% of scene colours"
        elif scene:
            words = "visible in scene colours"
        else:
            words = "visible" if seen.overall.p99 > limit else "visible in under 1% of colours"
        kind = "SDR video" if self.gives.kind in ("unknown", "data", "video") else self.gives.kind
        return words + f", assuming {kind} output" * bool(seen.assumed)

    def __str__(self) -> str:
        seen, errors = self.seen, self.seen.overall
        words = f"{seen.name} max {errors.max:.3g}{' (estimate)' * self.is_estimate}"
        if matters := errors.max >= _NEGLIGIBLE:
            words += f" at input {colour_words(errors.max_at)}"
            words += f", 99th percentile {errors.p99:.3g}, mean {errors.mean:.3g}"
        if seen.through:
            words += f", {seen.through}"
        if matters and (scene := seen.scene_colours):
            words += f"; on scene colours 99th percentile {scene.p99:.3g}, mean {scene.mean:.3g}"
        return f"{words}; worst channel error {self.channel_error:.3g}"


def bake_notice(what: str, result: str, error: Comparison) -> str:
    return f"CLF cannot express this {what}; baked to {result} with {error}"
