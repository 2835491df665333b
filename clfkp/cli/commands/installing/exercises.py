"""Small real jobs that, between them, call every kernel with every type of argument.

The longest to compile come first, so that processes which share them out finish together.
"""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import clfkp
from clfkp import codec, model, pictures
from clfkp.base.arrays import identity_table
from clfkp.base.notices import collected
from clfkp.kernels import records


def _look(size: int) -> model.ProcessList:
    rgb = identity_table(size)
    graded = (0.8 * rgb + 0.2 * rgb[..., ::-1]) ** np.float32(1.3)
    return model.ProcessList((model.LUT3D(graded.clip(0.05, 0.9)),))


def compress_with_the_pyramid() -> None:
    clfkp.compress(_look(9), quality="10bit", method="pyramid", effort="fast")


def compress_without_loss() -> None:
    table = identity_table(5).round(2)
    table[1, 2, 3] = np.pi / 4  # off the grid of the others
    clfkp.compress(model.ProcessList((model.LUT3D(table),)), quality="lossless")


def archive_a_cube_and_a_curve() -> None:
    curve = np.linspace(0, 1, 100).repeat(3)
    for header, rows in (("3D_SIZE 4", identity_table(4)), ("1D_SIZE 100", curve)):
        lines = (" ".join(f"{value:.6f}" for value in row) for row in rows.reshape(-1, 3))
        codec.recipe_for("\n".join([f"LUT_{header}", *lines]).encode())


def invert_a_look() -> None:
    clfkp.invert(_look(5), size=5, shaper="none")
    clfkp.bake(_look(5), 4, fit=True)


def diffuse_keypoints() -> None:
    corners = identity_table(2).reshape(-1, 3)
    clfkp.keypoints.reconstruct(clfkp.keypoints.Keypoints(corners, corners), 9, method="diffusion")


def apply_every_node() -> None:
    nodes = (
        model.Matrix(np.eye(3)),
        model.Range(0, 1, 0, 1),
        *(model.Log(style) for style in ("log2", "antiLog2")),
        model.Exponent("basicFwd", (model.ExponentParams(2),)),
        model.Exponent("monCurveFwd", (model.ExponentParams(2, 0.1),)),
        *(model.ASC_CDL(style=style) for style in ("Fwd", "Rev")),
        model.LUT1D(np.linspace(0, 1, 2)),
        model.LUT1D(np.zeros(1 << 16), half_domain=True),
        *(model.LUT3D(identity_table(2), way) for way in ("trilinear", "tetrahedral")),
    )
    clfkp.apply(model.ProcessList(nodes), np.zeros(3))


def convert_samples() -> None:
    sample_kernels, halves = pictures.sample_kernels, np.zeros(3, np.float16)
    sample_kernels.quantised(values := sample_kernels.normalised(halves), halves.dtype, 0)
    sample_kernels.from_words(words := np.zeros(1, np.uint32), True, values)
    sample_kernels.to_words(values, True, words)


def compare_two_looks() -> None:
    clfkp.compare(_look(3), _look(5))


def compare_as_hdr() -> None:
    clfkp.compare(_look(3), _look(5), metric="itp")


def learn_from_pictures() -> None:
    before = identity_table(16).reshape(64, 64, 3)
    clfkp.learn(before, before**2, size=5)


def compress_with_diffusion() -> None:
    clfkp.compress(_look(9), quality="visual", method="diffusion")


def compress_in_other_ways() -> None:
    for method in ("rbf", "auto"):
        clfkp.compress(_look(9), quality="visual", method=method)


Exercise = Callable[[], None]
EXERCISES: tuple[Exercise, ...] = (
    compress_with_the_pyramid,
    archive_a_cube_and_a_curve,
    invert_a_look,
    diffuse_keypoints,
    compress_without_loss,
    apply_every_node,
    compare_two_looks,
    learn_from_pictures,
    compare_as_hdr,
    compress_with_diffusion,
    compress_in_other_ways,
    convert_samples,
)


class Tally(NamedTuple):
    """Names of kernels, for all that a process has done so far."""

    ready: set[str]
    compiled: set[str]
    unsaved: set[str]


def carry_out(exercise: Exercise) -> Tally:
    """In silence: the caller shows the progress."""
    logger = logging.getLogger("clfkp")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with collected():
            exercise()
    finally:
        logger.disabled = was_disabled
    used = {name: kernel for name, kernel in records.KERNELS.items() if kernel.signatures}
    compiled = {name for name, kernel in used.items() if kernel.stats.cache_misses}
    return Tally(set(used), compiled, set(records.UNSAVED))
