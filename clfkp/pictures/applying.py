"""A LUT on an array, on an image file, or on many files side by side."""

import os
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np

from clfkp.base import limits
from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, Problem, one_of
from clfkp.base.files import PathLike
from clfkp.base.notices import collected, notify
from clfkp.evaluate.program import Program
from clfkp.formats.common import images
from clfkp.kernels.threads import Allowance, side_by_side, thread_count
from clfkp.model import ProcessList
from clfkp.model.process_list import check_chain
from clfkp.pictures import sequences
from clfkp.pictures.grading import Grade, grade_file, graded_picture, memory_for

FORMATS = tuple(extension[1:] for extension in images.EXTENSIONS)

_MEMORY = 2048 * limits.MEBIBYTE  # for the frames in hand together
_SAMPLE = 4096  # colours that are looked at for code values
_LEAST_CODE, _GREATEST_CODE = 8, 65535  # for the typical and the highest of those
_MANY_LEVELS = 16  # different whole numbers, which no float picture has by chance


@dataclass(frozen=True)
class Frame:
    """What became of one image."""

    source: str
    output: Path | None = None
    layers: Sequence[str] = ()
    error: ClfkpError | None = None
    warnings: Sequence[Problem] = ()


class Batch:
    """Images and their outputs. `also_read` are further files that no output may replace."""

    def __init__(
        self,
        selection: sequences.Selection,
        destination: PathLike,
        format_: str | None,
        also_read: Sequence[PathLike] = (),
    ) -> None:
        if format_ is not None:
            one_of(format_, FORMATS, "format")
        sources = [picture.path for picture in selection.pictures]
        outputs = sequences.outputs_for(selection, destination, format_ and f".{format_}")
        self._pairs, self._missing = list(zip(sources, outputs, strict=True)), selection.missing
        self._clashes = sequences.clashes([*also_read, *sources], outputs)

    def __len__(self) -> int:
        return len(self._pairs) + len(self._missing)

    def run(self, grade: Grade, overwrite: bool, jobs: int | None = None) -> Generator[Frame]:
        """By default there is a thread to spare, since each frame ends by waiting for the disk."""
        memory = Allowance(_MEMORY)

        def work(pair: tuple[Path, Path]) -> Frame:
            source, output = pair
            try:
                if output in self._clashes:
                    raise ClfkpError(self._clashes[output])
                with collected() as notices, memory.taken(memory_for(source, output)):
                    layers = grade_file(grade, source, output, overwrite)
            except ClfkpError as error:
                return Frame(str(source), error=error.locate(str(source)))
            return Frame(str(source), output, layers, warnings=tuple(dict.fromkeys(notices)))

        yield from side_by_side(work, self._pairs, jobs or thread_count() + 1)
        yield from (Frame(str(error.problems[0].file), error=error) for error in self._missing)


@overload
def apply(process_list: ProcessList, rgb: Any, *, unpremultiply: bool = False) -> Array: ...


@overload
def apply(
    process_list: ProcessList,
    rgb: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    unpremultiply: bool = False,
    layers: Sequence[str] = (),
    frames: str | Iterable[int] | None = None,
    format: str | None = None,
    keep_tags: bool = False,
    overwrite: bool = True,
) -> list[Path]: ...


def apply(
    process_list: ProcessList,
    rgb: Any,
    output: PathLike | None = None,
    *,
    unpremultiply: bool = False,
    layers: Sequence[str] = (),
    frames: str | Iterable[int] | None = None,
    format: str | None = None,
    keep_tags: bool = False,
    overwrite: bool = True,
) -> Array | list[Path]:
    """Evaluate a chain on normalised floats of shape (..., 3) or (..., 4), into new float32s.

    Alpha passes through. Given an image file, the result is its main picture, upright. With an
    `output`, files, patterns and folders are written as by `clfkp apply`; it gives their paths.
    """
    check_chain(process_list)
    is_file = isinstance(rgb, str | os.PathLike)
    if output is None:
        if layers or frames is not None or format or keep_tags:
            raise ClfkpError("layers, frames, format and keep_tags need an output")
        if is_file:
            return graded_picture(Grade.of(process_list, unpremultiply), rgb)
        return _on_array(Grade(Program(process_list.nodes), unpremultiply), rgb)
    names = list(rgb) if isinstance(rgb, list | tuple) else [rgb]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise ClfkpError("an output needs image files as its source, not an array")
    numbers = None if frames is None else sequences.frame_numbers(frames)
    batch = Batch(sequences.select(names, numbers, Path(output)), output, format)
    patterns = layers.split(",") if isinstance(layers, str) else layers
    grade = Grade.of(process_list, unpremultiply, patterns, keep_tags)
    with closing(batch.run(grade, overwrite)) as running:
        results = list(running)
    for warning in (warning for frame in results for warning in frame.warnings):
        notify(str(warning))
    if problems := [p for frame in results if frame.error for p in frame.error.problems]:
        raise ClfkpError(problems)
    return [frame.output for frame in results if frame.output]


def _on_array(grade: Grade, pixels: Any) -> Array:
    try:
        values = np.asarray(pixels)
    except ValueError as error:
        raise ClfkpError(f"not an array of colours: {error}") from None
    if values.shape[-1:] not in ((3,), (4,)) or values.dtype.kind not in "fiu":
        found = f"{values.dtype} {values.shape}"
        raise ClfkpError(f"expected numbers of shape (..., 3) or (..., 4), not {found}")
    if values.dtype.kind == "u" and values.max(initial=0) > 1:
        raise ClfkpError(f"expected normalised floats; divide {values.dtype} by its full scale")
    with np.errstate(over="ignore"):
        _warn_of_code_values(grade.program, values)
        if values.shape[-1] == 3:
            return grade.program(values)
        result = values.astype(np.float32)
        result[..., :3] = grade.on(result[..., :3], result[..., 3:])
        return result


def _warn_of_code_values(program: Program, values: Array) -> None:
    """Scene light can be as high, but is not all whole numbers, nor meant for a LUT that clips."""
    count = values.size // values.shape[-1]
    starts = np.arange(0, count, count // _SAMPLE + 1) * values.shape[-1]
    sample = values.flat[starts[:, None] + np.arange(3)].astype(np.float32)
    if not _LEAST_CODE <= (highest := sample.max(initial=0)) <= _GREATEST_CODE:
        return
    is_whole = (sample == np.rint(sample)).all() and sample.min() >= 0
    is_high = is_whole or np.median(sample.max(axis=1)) >= _LEAST_CODE
    is_clipped = np.array_equal(program(sample), program(np.minimum(sample, 2)))
    if (is_high and is_clipped) or (is_whole and len(np.unique(sample)) >= _MANY_LEVELS):
        scale = next(most for most in (255, 1023, 4095, _GREATEST_CODE) if highest <= most)
        notify(
            f"values up to {highest:g} look like code values, but a LUT takes 1 for white; "
            f"divide them by their full scale, such as {scale}"
        )
