"""The keypoint engine: arrays in, arrays out.

It follows Tschumperlé, Porquet and Mahboubi's method of compressing colour LUTs by diffusion.
Start at `diffusion`; `study` is the public face, and the `*_search` modules serve the encoder.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.keypoints.study import Keypoints, reconstruct, select

__all__ = ["Keypoints", "reconstruct", "select"]

__getattr__ = door(__name__, {"study": "Keypoints reconstruct select"})
