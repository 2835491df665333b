"""Choices that a file cannot make for itself."""

import re
from dataclasses import dataclass

from clfkp.base.errors import ClfkpError, one_of, quoted
from clfkp.model.tables import INTERPOLATIONS

HALD_LAYOUTS = ("hald", "hald-upside-down")
TILE_LAYOUTS = ("tiles", "tiles-flipped", "tiles-upside-down", "tiles-bottom-up")
OUTPUT_LAYOUTS = (*HALD_LAYOUTS, *TILE_LAYOUTS, "keypoints")
LAYOUTS = (*OUTPUT_LAYOUTS, "atlas")
STAGES = ("input", "looks", "output")
STAGE_RUNS = [STAGES[start : start + count] for count in (3, 2, 1) for start in range(4 - count)]
_FOR_SOME_FORMATS = ("input_depth", "layout", "cdl_id", "cdl_clamp")


def _check_bit_depth(bit_depth: int | None) -> None:
    if bit_depth is not None and not 1 <= bit_depth <= 24:
        raise ClfkpError(f"the bit depth must be from 1 to 24, not {bit_depth}")


@dataclass(frozen=True)
class ReadOptions:
    interpolation: str | None = None
    input_depth: int | None = None  # of a table's integers
    layout: str | None = None  # of an image
    size: int | None = None  # of the lattice that keypoints are rebuilt on
    cdl_id: str | None = None
    cdl_clamp: bool = False
    input_space: str | None = None  # recorded as the descriptor
    output_space: str | None = None
    split: bool = False  # whether a .ccc or .cdl is a set, and turnovers in folders are opened
    shot_name: str | None = None  # the field of a turnover that names its shots
    shot_pattern: str | None = None  # a regular expression for the part of it to keep
    shot_luts: bool = False  # whether the LUT that a turnover names for a shot follows its grade
    stages: str | None = None  # of an AMF, such as "input,looks"
    transforms: str | None = None  # a folder of the files that AMFs and turnovers name
    config: str | None = None  # a further config for transform IDs and the process space
    process_space: str | None = None  # of the CDLs for which an AMF names none
    for_config: bool = False  # which takes an AMF's transforms as they are, so needs no bake

    @property
    def stage_list(self) -> tuple[str, ...]:
        words = (word.strip().lower() for word in (self.stages or "").split(","))
        return tuple("looks" if word == "look" else word for word in words if word)

    def __post_init__(self) -> None:
        if self.stages is not None and self.stage_list not in STAGE_RUNS:
            runs = " or ".join(",".join(run) for run in STAGE_RUNS)
            raise ClfkpError(f"the stages {quoted(self.stages)} are not a run; give {runs}")
        _check_bit_depth(self.input_depth)
        try:
            re.compile(self.shot_pattern or "")
        except (re.error, OverflowError) as error:
            raise ClfkpError(f"the shot pattern is no regular expression: {error}") from None
        if self.interpolation is not None:
            one_of(self.interpolation, INTERPOLATIONS, "interpolation")
        if self.layout is not None:
            one_of(self.layout, LAYOUTS, "layout")


class Watched(ReadOptions):
    """Options that note which of them a reader asks for, so that idle ones can be named."""

    asked: set[str]

    def __init__(self, options: ReadOptions | None = None, **changed: object) -> None:
        vars(self).update(vars(options or ReadOptions()), **changed, asked=set())

    def __getattribute__(self, name: str) -> object:
        if name in _FOR_SOME_FORMATS:
            self.asked.add(name)
        return super().__getattribute__(name)

    def idle(self) -> list[str]:
        return [name for name in _FOR_SOME_FORMATS if vars(self)[name] and name not in self.asked]


@dataclass(frozen=True)
class PipelineEnds:
    """What an AMF that is written has around its look, and where the look works."""

    input_space: str | None = None
    display: str | None = None
    view: str | None = None
    process_space: str | None = None
    config: str | None = None

    def __post_init__(self) -> None:
        if self.view and not self.display:
            raise ClfkpError("--view needs --display")


@dataclass(frozen=True)
class WriteOptions:
    output_depth: int | None = None  # of an integer format
    layout: str | None = None  # of an image
    ends: PipelineEnds = PipelineEnds()

    def __post_init__(self) -> None:
        _check_bit_depth(self.output_depth)
        if self.layout is not None:
            one_of(self.layout, OUTPUT_LAYOUTS, "the output's layout")
