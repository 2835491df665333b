import re
from contextlib import closing
from pathlib import Path

import click

from clfkp.base.errors import Problem
from clfkp.base.notices import Routine, about
from clfkp.batch.runner import Outcome
from clfkp.cli import options
from clfkp.cli.console import Console
from clfkp.cli.results import report_outcomes
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import locating, reading
from clfkp.pictures import sequences
from clfkp.pictures.applying import FORMATS, Batch, Frame
from clfkp.pictures.grading import Grade
from clfkp.pictures.layers import shortened

_FEW = 3  # images, of which each may have its own warnings


@options.subcommand
@click.argument("lut")
@click.argument("pictures", metavar="IMAGE...", nargs=-1, required=True)
@options.output("An image file, a pattern, or a folder in which the images keep their names.")
@click.option("--frames", metavar="RANGE", help="Such as 1001-1100, or 1,5,11-99x2.")
@click.option(
    "--format",
    "format_name",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="For the images in a folder; by default each keeps its own.",
)
@click.option(
    "--unpremultiply",
    is_flag=True,
    help="Divide premultiplied colours by alpha first, and multiply afterwards.",
)
@click.option(
    "--layers",
    metavar="NAME,...",
    multiple=True,
    help="The layers, parts or views to grade; rgb is the main picture, and * matches anything.",
)
@click.option(
    "--keep-tags",
    is_flag=True,
    help="Keep the images' colour tags and profiles, for a look that stays in their space.",
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Images to work on at once; by default enough for every core.",
)
@options.spaces
@options.reading
@options.force
def command(
    console: Console,
    *,
    lut: str,
    pictures: list[str],
    destination: str,
    frames: str | None,
    format_name: str | None,
    unpremultiply: bool,
    layers: list[str],
    keep_tags: bool,
    jobs: int | None,
    look: str | None,
    read: ReadOptions,
    force: bool,
) -> None:
    """Apply a LUT to PNG, JPEG, TIFF, DPX or EXR images.

    clfkp apply look.clf shot.exr -o review.png
    clfkp apply look.clf "plates/plate.####.exr" --frames 1001-1002 -o graded/

    An IMAGE is a file, a folder, or a pattern with #### or %04d. Pixel values go through as they
    are, with no colour management. The picture is graded in every view, and tagged with the LUT's
    output space if that is stated. Normals, depth, ids, alpha and other metadata are kept.
    """
    patterns = [name.strip() for names in layers for name in names.split(",")]
    if not all(patterns):
        raise click.UsageError("--layers takes names with commas between them")
    with options.as_usage():
        numbers = None if frames is None else sequences.frame_numbers(frames)
    selection = sequences.select(pictures, numbers, Path(destination))
    with options.as_usage():
        batch = Batch(selection, destination, format_name, also_read=[lut])
    chain = reading.load(locating.locate(lut, look, read), read)
    with about(lut):
        grade = Grade.of(chain, unpremultiply, patterns, keep_tags)

    def describe(done: Outcome) -> None:
        console.say(f"{done.source} → {done.output} (graded {shortened(done.facts['layers'])})")

    with closing(batch.run(grade, force, jobs)) as results:
        outcomes = (_outcome(frame, len(batch) > _FEW) for frame in results)
        report_outcomes(console, "Applying", outcomes, len(batch), describe)


def _outcome(frame: Frame, is_one_of_many: bool) -> Outcome:
    if frame.error:
        return Outcome(frame.source, "failed", problems=frame.error.problems)
    warnings = tuple(map(_routine, frame.warnings) if is_one_of_many else frame.warnings)
    facts = {"layers": frame.layers}
    return Outcome(frame.source, "done", str(frame.output), warnings=warnings, facts=facts)


def _routine(warning: Problem) -> Problem:
    """What every frame earns is said once, whatever its figures."""
    return Routine(warning.cause, warning.line, warning.file, re.sub(r"[\d,]+", "", warning.cause))
