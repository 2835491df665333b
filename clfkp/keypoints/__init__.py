"""The keypoint engine: arrays in, arrays out.

It follows Tschumperlé, Porquet and Mahboubi's method of compressing colour LUTs by diffusion.
"""

from clfkp.keypoints.study import Keypoints, reconstruct, select

__all__ = ["Keypoints", "reconstruct", "select"]
