"""How hard the encoder tries. Effort counts steps, never seconds, so output is repeatable."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    pyramid_trials: int  # sets of settings
    channel_trials: int  # the same at 10bit and 12bit, where each saves many more bytes
    node_share: float  # of a ΔE limit that nodes start with: bytes against rounds of mending
    contenders: tuple[str, ...]  # the keypoint methods that `auto` tries
    contending_keypoints: int  # at which a keypoint method stops when others are in the running
    contending_lattice: (
        int  # on which they then diffuse: fewer keypoints against time, decoding too
    )
    requested_keypoints: int  # at which it stops when it was asked for by name
    spline_degrees: tuple[int, ...]
    is_thorough: bool  # whether it tries every trend, prunes, and mends every entry


EFFORTS = {
    "fast": Effort(1, 1, 0.9, (), 0, 0, 32, (2,), is_thorough=False),
    "normal": Effort(5, 16, 0.9, ("diffusion",), 26, 8, 128, (2,), is_thorough=False),
    "best": Effort(120, 120, 0.96, ("rbf", "diffusion"), 112, 16, 256, (2, 3), is_thorough=True),
}
