from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import click

from clfkp.base.errors import ClfkpError, Problem, listed
from clfkp.base.notices import notify, notify_of_idle
from clfkp.batch import runner
from clfkp.cli import destinations, options
from clfkp.cli.config_shots import Shots, read_shots
from clfkp.cli.console import Console
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import reading
from clfkp.luts.source import Source
from clfkp.model import ProcessList
from clfkp.ocio.config import Written, make_config
from clfkp.ocio.config_additions.choices import Choices
from clfkp.ocio.host_versions import left_out


class _Loaded(Mapping[str, ProcessList]):
    """Sources by name, read when asked for, so that only one is in memory."""

    def __init__(self, found: list[Source], read: ReadOptions, keep_extension: bool) -> None:
        self._read = read
        self._sources: dict[str, Source] = {}
        problems: list[Problem] = []
        for source, name in runner.assign_names(found, keep_extension):
            if isinstance(name, str) and (preview := runner.as_preview(source)):
                name = runner.failed(source, preview)
            if isinstance(name, str):
                self._sources[name] = source
            else:
                problems += name.problems
                for warning in name.warnings:
                    notify(f"skipped {warning}")
        if problems or not self._sources:
            raise ClfkpError(problems or "there is no LUT among the sources")

    def __getitem__(self, name: str) -> ProcessList:
        return reading.load(self._sources[name], self._read)

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)


@dataclass(frozen=True)
class Luts:
    """The LUTs that the command names, and how to read them."""

    addresses: tuple[str, ...]
    destination: str
    read: ReadOptions
    look: str | None
    keep_extension: bool

    def found(self, has_shots: bool) -> Mapping[str, ProcessList]:
        read = self.read
        if not self.addresses:
            given = {
                "look": self.look,
                "cdl_id": read.cdl_id,
                "keep_extension": self.keep_extension,
            }
            for name in filter(given.get, given):
                notify_of_idle(name)
            return {}
        if has_shots:  # these were meant for them
            read = replace(read, shot_name=None, shot_pattern=None, shot_luts=False)
        found = destinations.find(self.addresses, self.look, self.destination, options=read)
        if has_shots and not any(source.extension in (".cc", ".ccc", ".cdl") for source in found):
            read = replace(read, cdl_clamp=False)
        return _Loaded(found, read, self.keep_extension)


@options.subcommand
@click.argument("addresses", metavar="[SRC...]", nargs=-1)
@options.output("A folder, or an .ocioz archive.")
@options.for_target("The oldest host that must load it, such as blender-4.5 or vfx2024.")
@click.option(
    "--base",
    metavar="CONFIG",
    help="The config to extend: a file or ocio://NAME. By default an ACES studio config.",
)
@options.spaces
@click.option(
    "--display",
    metavar="NAME",
    multiple=True,
    help="A display that gets the views; may be repeated, or 'all'.",
)
@click.option(
    "--view",
    metavar="NAME",
    help="The view that follows a look, or precedes a Rec.709 one; by default the first.",
)
@click.option("--view-name", metavar="NAME", help="The new view's name; by default the LUT's.")
@click.option("--default-view", is_flag=True, help="Make the new view its displays' default.")
@click.option(
    "--shots",
    "turnovers",
    metavar="TURNOVER",
    multiple=True,
    help="Per-shot grades: an EDL, ALE, .ccc, or a folder of AMFs or LUTs. May be repeated.",
)
@click.option(
    "--shot-variable", metavar="NAME", help="The context variable for the shot; by default SHOT."
)
@click.option("--shot-look", metavar="NAME", help="The name of the shots' look; by default shot.")
@click.option(
    "--missing-shot",
    metavar="NAME",
    help="For a shot that is not in the turnover: neutral, or a shot's name. By default an error.",
)
@click.option(
    "--update",
    is_flag=True,
    help="Replace what clfkp added to DEST, remove unused files, and say what changed.",
)
@options.reading
@options.keep_extension
@options.force
def command(
    console: Console,
    luts: Luts,
    turnovers: tuple[str, ...],
    choices: Choices,
    base: str | None,
    update: bool,
    force: bool,
) -> None:
    """Write an OpenColorIO config that adds LUTs to a base config.

    clfkp ocio looks/ -o config/ --for blender-4.5 --process-space ACEScct
    clfkp ocio show.cube --shots reel1.edl -o show/ --for vfx2024 --display all
        --input-space "ARRI LogC3 (EI800)" --output-space "Rec.1886 Rec.709 - Display"

    A LUT with one process space becomes a look and a view. One with different input and output
    spaces becomes a colour space and a view. Spaces come from the options, or from descriptors.

    Shots become one look, which follows the context variable SHOT and comes first in the new views.
    """
    read = replace(luts.read, input_space=None, output_space=None)  # the config weighs those
    if not luts.addresses and not turnovers:
        raise click.UsageError("give a LUT, or --shots, or both")
    if choices.process_space and (choices.input_space or choices.output_space) and not turnovers:
        raise click.UsageError(
            "give --process-space, or --input-space and --output-space, but not both"
        )
    if not luts.addresses and read.stage_list not in ((), ("looks",)):
        raise click.UsageError("--stages is for an AMF as SRC; --shots takes its AMFs' looks")
    shots = read_shots(turnovers, read, Path(luts.destination)) if turnovers else None
    with options.as_usage():
        choices = choices.with_shots(shots.grades if shots else None)
    found = replace(luts, read=read).found(bool(shots))
    with console.progress("Writing the config"):
        written = make_config(
            found, luts.destination, base, choices, update=update, overwrite=force
        )
    is_default = not (choices.target or base) and written.changes is None
    if is_default and (hosts := left_out(written.needs)):
        notify(
            f"these cannot load a config on the default base: {', '.join(hosts)}. "
            "Name your oldest host with --for"
        )
    _report(console, written, choices, luts.destination, shots)


def _report(
    console: Console, written: Written, choices: Choices, destination: str, read: Shots | None
) -> None:
    for entry in written.entries:
        spaces = (
            f"in {entry.input_space}"
            if entry.kind == "look"
            else f"from {entry.input_space} to {entry.output_space}"
        )
        view = "a view" if entry.view == entry.name else f"the view {entry.view}"
        place = f"with {view} on {', '.join(entry.displays)}"
        if entry.before:
            place += f", before {' or '.join(entry.before)}"
        if choices.shots and entry.name == choices.look and len(written.entries) > 1:
            place = "first in each new view"
        console.say(f"{entry.name}: {entry.kind} {spaces}" + f", {place}" * bool(entry.displays))
    needs = "{}.{}".format(*written.needs)
    result: dict[str, object] = {
        "output": destination,
        "entries": written.entries,
        "needs_opencolorio": needs,
    }
    if shots := list(choices.shots or ()):
        count = "1 shot" if len(shots) == 1 else f"{len(shots):,} shots"
        console.say(f"{choices.variable} picks among {count}: {listed(shots, 5)}")
        result |= {"shots": shots, "shot_variable": choices.variable}
    if read and read.amf_ends:
        for stage, groups in read.amf_ends.items():
            for transform, names in groups.items():
                console.say(f"{stage} transform in the AMFs of {listed(names, 5)}: {transform}")
        result |= {"amf_transforms": read.amf_ends}
    if written.changes is not None:
        for change in written.changes:
            console.say(f"{change.change}: {change.kind} {change.name}")
        if gone := len(written.removed):
            console.say(f"removed {gone:,} {'file' if gone == 1 else 'files'} no longer used")
        if not written.changes:
            console.say("nothing changed")
        result |= {"changes": written.changes, "removed_files": written.removed}
    console.say(f"wrote {destination}")
    console.say(f"hosts need OpenColorIO {needs} or later")
    console.finish(result)
