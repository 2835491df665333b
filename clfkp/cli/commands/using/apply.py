import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from clfkp.base.errors import ClfkpError
from clfkp.base.notices import collected
from clfkp.batch import runner
from clfkp.batch.runner import Outcome
from clfkp.cli import batches, options
from clfkp.cli.console import Console
from clfkp.evaluate.program import Program
from clfkp.formats.common import images
from clfkp.luts import reading, sources
from clfkp.luts.sources import Source
from clfkp.pictures.grading import Grade, grade_file
from clfkp.pictures.layers import shortened


@options.subcommand
@click.argument("lut")
@click.argument("pictures", metavar="IMAGE...", nargs=-1, required=True)
@options.output("An image file, or a folder in which the images keep their names.")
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
@options.reading
@options.force
def command(
    console: Console, lut: str, pictures: list[str], destination: str, **arguments: Any
) -> None:
    """Apply a LUT to PNG, JPEG, TIFF, DPX or EXR images.

    Pixel values go through as they are, with no colour management. The picture is graded in every
    view; normals, depth, ids, alpha, other channels and metadata are kept.
    """
    found = [Source(Path(picture)) for picture in dict.fromkeys(pictures)]
    place = batches.Destination.of(destination, found, images.EXTENSIONS)
    outputs = [place.path if place.is_file else place.path / source.path.name for source in found]
    uses = Counter(str(output).casefold() for output in outputs)
    originals = {os.path.realpath(path) for path in (lut, *pictures)}
    read = options.read_options(arguments)
    program = Program(reading.load(sources.locate(lut, arguments["look"], read), read).nodes)
    layers = [name.strip() for names in arguments["layers"] for name in names.split(",")]
    if not all(layers):
        raise click.UsageError("--layers takes names with commas between them")
    grade = Grade(program, arguments["unpremultiply"], layers)

    def grade_all() -> Iterator[Outcome]:
        for source, output in zip(found, outputs, strict=True):
            try:
                if uses[str(output).casefold()] > 1:
                    raise ClfkpError(f"another image would get the same output name, {output}")
                if os.path.realpath(output) in originals:
                    raise ClfkpError(f"the output {output} would replace a source")
                with collected() as notices:
                    facts = {"layers": grade_file(grade, source.path, output, arguments["force"])}
                warnings = tuple(dict.fromkeys(notices))  # parts may all say the same
                yield Outcome(str(source), "done", str(output), warnings=warnings, facts=facts)
            except ClfkpError as error:
                yield runner.failed(source, error)

    batches.report(
        console,
        "Applying",
        grade_all(),
        len(found),
        lambda o: console.say(f"{o.source} → {o.output} (graded {shortened(o.facts['layers'])})"),
    )
