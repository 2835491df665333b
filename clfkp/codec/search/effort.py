"""How hard the encoder tries. Effort counts steps, never seconds, so output is repeatable."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    pyramid_trials: int
    contending_keypoints: int  # at which a keypoint method stops when others are in the running
    requested_keypoints: int  # the same when it was asked for by name
    spline_degrees: tuple[int, ...]
    prunes: bool


EFFORTS = {
    "fast": Effort(1, 0, 32, (2,), prunes=False),
    "normal": Effort(16, 48, 128, (2,), prunes=False),
    "best": Effort(120, 112, 256, (2, 3), prunes=True),
}
