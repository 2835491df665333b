"""A comparison's figures in one line. It loads no kernels, so that light commands can print it."""

from collections.abc import Sequence


def colour_words(colour: Sequence[float]) -> str:
    return " ".join(f"{value:.4g}" for value in colour)


def error_words(at: Sequence[float], worst: float, p99: float, mean: float, channel: float) -> str:
    """The first four are of ΔE2000; `at` is the input that gives the worst."""
    where = f" at input {colour_words(at)}" if worst else ""
    return (
        f"ΔE2000 max {worst:.3g}{where}, 99th percentile {p99:.3g}, mean {mean:.3g}; "
        f"worst channel error {channel:.3g}"
    )
