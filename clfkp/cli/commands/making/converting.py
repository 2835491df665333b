"""What convert, decompress and the edits share: sets of LUTs in, files of any format out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

import click

from clfkp.baking.request import Baking
from clfkp.base.notices import notify_of_idle
from clfkp.batch.jobs import Convert, Edit
from clfkp.batch.runner import Outcome, as_preview
from clfkp.batch.workers import job_count
from clfkp.cli import destinations, options
from clfkp.cli.cards import CardLayout
from clfkp.cli.console import Console
from clfkp.cli.results import report_outcomes
from clfkp.formats.format_options import OUTPUT_LAYOUTS, PipelineEnds, ReadOptions, WriteOptions
from clfkp.formats.table import FORMATS, IMAGE_EXTENSIONS
from clfkp.hosts.narrowing import check_size, format_name_for
from clfkp.hosts.target_facts import Target
from clfkp.luts.source import Source
from clfkp.luts.writing import check_layout


def shared_options(sources: str = "SRC...") -> options.Decorator:
    return options.together(
        click.argument("addresses", metavar=sources, nargs=-1, required=True),
        options.output("A file, or a folder in which the sources' tree is mirrored."),
        options.for_target("The program or device that must load it, such as ffmpeg or sony."),
        options.format_,
        click.option(
            "--output-depth",
            type=click.IntRange(8, 16),
            metavar="BITS",
            help="The depth of a .3dl or image that is written; by default 16, or 12 for "
            "3dl-plain.",
        ),
        click.option(
            "--output-layout",
            type=click.Choice(OUTPUT_LAYOUTS),
            metavar="LAYOUT",
            help="That of an image that is written, where --layout describes one that is read.",
        ),
        options.baking,
        options.spaces,
        options.batch,
        options.force,
    )


@dataclass(frozen=True)
class Conversion:
    """One run of such a command, as its options ask."""

    console: Console
    addresses: tuple[str, ...]
    destination: str
    look: str | None
    target: Target | None
    format_name: str | None
    output_depth: int | None
    output_layout: str | None
    read: ReadOptions
    baking: Baking
    jobs: int | None
    keep_extension: bool
    force: bool
    edit: Edit | None = None
    monitor: tuple[str | None, str | None] = None, None  # the display and view of an AMF
    worth_a_process: int = 12  # sources; fewer where each takes long

    def find(self, *addresses: str) -> list[Source]:
        """The LUTs at these addresses; by default at all of the command's."""
        addresses = addresses or self.addresses
        return destinations.find(addresses, self.look, self.destination, options=self.read)

    def job(self, file: Path | None, found: Sequence[Source] = ()) -> Convert:
        """`file` is DEST, unless that is a folder."""
        name, layout, read = self.format_name, self.output_layout, self.read
        with options.as_usage():
            is_image = bool(FORMATS[format_name_for(self.target, file, name)].layouts)
            images = (s for s in found if s.extension in IMAGE_EXTENSIONS and not as_preview(s))
            if read.layout and is_image and not layout and not any(images):
                layout, read = read.layout, replace(read, layout=None)  # it can only mean DEST
            name = format_name_for(self.target, file, name, layout)
            if self.target:
                check_size(self.target, name, self.baking.size)
            check_layout(name, layout)
            write = WriteOptions(self.output_depth, layout)
            if name == "amf":  # whose input space is the clip's, and need not be its look's
                ends = PipelineEnds(
                    read.input_space, *self.monitor, read.process_space, read.config
                )
                write = replace(write, ends=ends)
                read = replace(read, input_space=None, stages=read.stages or "looks")
        if name != "amf":
            if any(self.monitor):
                raise click.UsageError(
                    "--display and --view need an OpenColorIO config as SRC, or --format amf"
                )
            # An edit may need the config, or read other sources too.
            if not (self.edit or any(s.links.amf or s.links.lut or s.failure for s in found)):
                for option in ("transforms", "config", "process_space"):
                    if getattr(read, option):
                        notify_of_idle(option)
        if self.output_depth and FORMATS[name].extension not in (".3dl", ".png", ".tif"):
            raise click.UsageError(f"--output-depth is for .3dl and images, not {name}")
        if (target := self.target) and not target.tried:
            self.console.say(
                f"for {target.name}: {'; '.join(filter(None, [target.basis, target.remark]))}"
            )
        return Convert(name, read, write, self.baking, self.edit, self.target)

    def run(
        self, verb: str, found: list[Source] | None = None, also_read: tuple[Source, ...] = ()
    ) -> NoReturn:
        """Write a file for each source that is `found`, by default for all of the command's."""
        found = self.find() if found is None else found
        if self.read.split and not any(s.part or s.failure for s in (*found, *also_read)):
            notify_of_idle("split")
        destination = destinations.Destination.of(self.destination, found)
        job = self.job(destination.path if destination.is_file else None, found)
        extension = FORMATS[job.format].extension
        files = destinations.FileBatch(
            found, destination, extension, self.force, self.keep_extension, also_read
        )
        card = (
            None if destination.is_file else CardLayout.of(self.target, destination.path, extension)
        )
        if card:
            files = replace(
                files, destination=replace(destination, path=card.folder), names=card.names
            )
        merge = FORMATS[job.format].gather
        if merge and destination.is_file and (len(found) > 1 or found[0].part):
            outcomes = files.gather(job, merge)
        else:
            outcomes = files.run(job, job_count(self.jobs, len(found), self.worth_a_process))
        outcomes = card.counting_slots(outcomes) if card else outcomes
        report_outcomes(self.console, verb, outcomes, len(found), self.describe)

    def describe(self, outcome: Outcome) -> None:
        facts = outcome.facts
        parts = facts["chain"], facts.get("error"), facts.get("round_trip")
        details = "; ".join(str(part) for part in parts if part)
        verdict = f": {facts['verdict']}" if "verdict" in facts else ""
        self.console.say(f"{outcome.source} → {outcome.output} ({details}){verdict}")
