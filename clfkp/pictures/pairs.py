"""A picture before and after grading, read in strips; and signs that no LUT links the two."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import about, notify
from clfkp.evaluate.differences import differences
from clfkp.evaluate.probes import Transform
from clfkp.formats.common import images
from clfkp.pictures.layers import read_stored_picture

_STRIP_ROWS = 16
_SAMPLE_PIXELS = 1_500_000
_OPAQUE = 0.99
_BLOCK = 8  # averaging over this many pixels a side removes JPEG noise, but not retouching
_PATCH_ERROR, _PATCH_SHARE = 4.0, 0.004
_POOR_MEAN = 4.0
_THUMBNAIL = 128  # pixels a side
_LEAST_LIKENESS, _CLEARLY_LIKER = 0.5, 0.05
_JPEG_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_BLEED_PIXELS = 1.3
_LEAST_BLEED, _MOST_BLEED = 0.15, 1.5

Strip = tuple[Array, Array, Array]  # colours before, colours after, and which pixels count


@dataclass(frozen=True)
class Bleed:
    """How far a graded picture's chroma is blurred, as by JPEG, and the grade as known so far.

    Blur drains the colour from small things, which a fit would take for part of the look.
    """

    amount: float
    grade: Transform

    def undone(self, before: Array, after: Array) -> Array:
        return after - np.float32(self.amount) * _chroma_blur(self.grade(before))


def _chroma_blur(colours: Array) -> Array:
    """What blurring the chroma alone adds to each pixel."""
    chroma = colours - (colours @ _JPEG_LUMA)[..., None]
    return np.asarray(
        gaussian_filter(chroma, (_BLEED_PIXELS, _BLEED_PIXELS, 0), truncate=3) - chroma
    )


class _Picture:
    def __init__(self, picture: Any) -> None:
        self.name = os.fspath(picture) if isinstance(picture, str | os.PathLike) else None
        self.stored: Array | None = None  # where a tag turns the pixels, those before it did
        if self.name is None:
            self.pixels = np.asarray(picture)
            shape, kind = self.pixels.shape, self.pixels.dtype.kind
            if shape[2:] not in ((3,), (4,)) or kind not in "fu" or not self.pixels.size:
                raise ClfkpError(
                    "expected float or unsigned pixels of shape (height, width, 3 or 4), "
                    f"not {self.pixels.dtype} {shape}"
                )
            self.channels, self.alpha_channel = [0, 1, 2], 3 if shape[2] == 4 else None
            self.is_premultiplied = False
        else:
            image = read_stored_picture(self.name)
            self.stored = None if image.orientation == 1 else image.pixels
            self.pixels, self.channels = image.upright().pixels, image.colour_channels
            self.alpha_channel, self.is_premultiplied = image.alpha_channel, image.is_premultiplied
        self._least_alpha = _OPAQUE
        if self.alpha_channel is not None:
            # Edge pixels hold mixtures, so use solid ones unless there are hardly any.
            alpha = images.normalised(self.pixels[::4, ::4, self.alpha_channel])
            self._least_alpha = _OPAQUE if (alpha >= _OPAQUE).mean() > 0.02 else 0.1

    def strip(self, rows: slice) -> tuple[Array, Array]:
        pixels = self.pixels[rows]
        colours = np.ascontiguousarray(images.normalised(pixels.take(self.channels, axis=2)))
        usable = np.isfinite(colours @ np.ones(3, np.float32))
        if self.alpha_channel is not None:
            alpha = images.normalised(pixels[..., self.alpha_channel])
            usable &= alpha >= self._least_alpha
            if self.is_premultiplied:
                colours /= np.where(usable, alpha, 1)[..., None]
        colours[~usable] = 0
        return colours, usable


def _line_up(before: _Picture, after: _Picture) -> None:
    """Some programs drop an orientation tag and leave the pixels, or turn them and keep it."""
    for doubted, other in ((before, after), (after, before)):
        if doubted.stored is None:
            continue
        upright, stored = (_likeness(p, other.pixels) for p in (doubted.pixels, doubted.stored))
        if stored > max(upright + _CLEARLY_LIKER, _LEAST_LIKENESS):
            doubted.pixels = doubted.stored
            with about(str(doubted.name)):
                notify("its orientation tag is ignored, since the pair lines up only without it")
        doubted.stored = None


def _likeness(first: Array, second: Array) -> float:
    """How well two pictures' levels correlate, whichever way a look takes them."""
    if first.shape[:2] != second.shape[:2]:
        return -1.0
    step = max(1, max(first.shape) // _THUMBNAIL)
    levels = [
        images.normalised(p[::step, ::step, :3]).mean(axis=2).ravel() for p in (first, second)
    ]
    with np.errstate(all="ignore"):
        ranks = [np.searchsorted(np.sort(level), level) for level in levels]
        return float(np.nan_to_num(abs(np.corrcoef(*ranks)[0, 1])))


class Pair:
    def __init__(self, before: Any, after: Any) -> None:
        self._before, self._after = _Picture(before), _Picture(after)
        _line_up(self._before, self._after)
        self.name = self._after.name or "the graded image"
        self._height, self._width, _ = self._before.pixels.shape
        height, width, _ = self._after.pixels.shape
        if (height, width) != (self._height, self._width):
            original = f"{self._before.name or 'the original'} is {self._width}×{self._height}"
            cause = f"the sizes differ: this is {width}×{height}, but {original}"
            raise ClfkpError(cause).locate(self.name)

    def strips(self, sampled: bool = False, bleed: Bleed | None = None) -> Iterator[Strip]:
        """All of the pair, or bands spread over it."""
        every = -(-self._height * self._width // _SAMPLE_PIXELS) if sampled else 1
        rows = _STRIP_ROWS * (1 if every > 1 else max(1, 16384 // self._width))
        for top in range(0, self._height, rows * every):
            with np.errstate(invalid="ignore", over="ignore"):
                before, known = self._before.strip(slice(top, top + rows))
                after, graded = self._after.strip(slice(top, top + rows))
            yield before, bleed.undone(before, after) if bleed else after, known & graded

    def bleed(self, grade: Transform) -> Bleed | None:
        """The blur that best explains how the graded picture differs from `grade`'s result."""
        along, length = 0.0, 1e-9
        for before, after, usable in self.strips(sampled=True):
            blur = _chroma_blur(result := grade(before)) * usable[..., None]
            along += float((blur * (after - result)).sum(dtype=np.float64))
            length += float(np.square(blur).sum(dtype=np.float64))
        amount = min(along / length, _MOST_BLEED)
        return Bleed(amount, grade) if amount > _LEAST_BLEED else None

    def judge(self, transform: Transform, bleed: Bleed | None) -> Array:
        """The ΔE2000 of sampled pixels under a learnt transform, with a warning if it is wrong."""
        errors, patches, shifted = [], [], np.zeros((3, 3))
        for before, after, usable in self.strips(sampled=True):
            result = np.where(usable[..., None], transform(before), after)
            errors.append(differences(after, result)[usable.ravel()])
            sharp = bleed.undone(before, after) if bleed else after
            patches.append(differences(_block_means(sharp), _block_means(result)))
            shifted += _shifted_errors(after, result)
        delta_e, patch_errors = np.concatenate(errors), np.concatenate(patches)
        causes = []
        if shifted.min() < 0.97 * shifted[1, 1]:
            causes.append("the images look misaligned: a shifted copy fits better")
        if len(patch_errors) and (share := (patch_errors > _PATCH_ERROR).mean()) > _PATCH_SHARE:
            causes.append(
                f"{share:.1%} of the picture is off, as if retouched locally or misaligned"
            )
        elif len(delta_e) and delta_e.mean() > _POOR_MEAN:
            causes.append(f"the mean ΔE2000 stays at {delta_e.mean():.1f}")
        if causes:
            with about(self.name):
                notify(f"no LUT explains this pair: {'; '.join(causes)}")
        return delta_e


def _block_means(colours: Array) -> Array:
    rows, columns = len(colours) // _BLOCK, colours.shape[1] // _BLOCK
    blocks = colours[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK, 3)
    return np.asarray(blocks.mean(axis=1).mean(axis=2))


def _shifted_errors(after: Array, result: Array) -> Array:
    """The squared error in green with the result moved by up to a pixel each way."""
    aim, actual = after[1:-1, 1:-1, 1].astype(np.float64), result[..., 1]
    height, width = aim.shape
    return np.array(
        [
            [np.square(aim - actual[y : y + height, x : x + width]).sum() for x in range(3)]
            for y in range(3)
        ]
    )
