from dataclasses import dataclass, replace

import click

from clfkp import edit
from clfkp.baking.request import Baking
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify_of_idle
from clfkp.batch.jobs import Convert, Edited
from clfkp.cli import options
from clfkp.cli.commands.making.converting import Conversion, shared_options
from clfkp.edit.wide_lattices import narrowed
from clfkp.model import ProcessList


@dataclass(frozen=True)
class Invert:
    """Fits what the format will hold, so that the fit need not be baked afterwards."""

    size: int | None
    wants_shaper: bool

    def __call__(self, chain: ProcessList, title: str, job: Convert) -> Edited:
        target, baking = job.output, job.baking
        size = target.lattice(self.size or baking.size or edit.DEFAULT_SIZE)
        if self.size and not chain.cubes:
            notify_of_idle("size")
        elif self.size and size != self.size:
            label = job.target.name if job.target else job.format
            need = "a square number" if target.layouts else "another number"
            raise ClfkpError(f"{label} needs {need} as its size, such as {size}")
        # Many hosts refuse a .cube that has a shaper, so that one has to be asked for.
        has_room = target.shapers and (self.wants_shaper or job.format != "cube")
        shaped = (target.whole_chains or has_room) and not baking.is_requested
        is_integer = not (target.exact or target.domains)
        inverse, trip = edit.inverted(chain, title, size, shaped=shaped, bounded=is_integer)

        def round_trip(written: ProcessList) -> "edit.RoundTrip":
            if written.nodes == inverse.nodes:
                return trip
            return edit.RoundTrip.of(chain.with_nodes(narrowed(chain.nodes)), written)

        return Edited(inverse, round_trip)


@options.subcommand
@shared_options()
@click.option(
    "--size",
    "fitted_size",
    type=options.LATTICE,
    metavar="N",
    help="Nodes a side of a fitted table; by default 48.",
)
@options.reading
def command(conversion: Conversion, fitted_size: int | None) -> None:
    """Make the LUTs that undo LUTs.

    clfkp invert show.cube -o undo.clf

    A 3D table gets a fitted one, and every other node its exact inverse. The result gives the
    round-trip error. --input-space and --output-space are the source's, and change places.
    """
    baking = conversion.baking
    if wants_shaper := baking.shaper == "auto" and not baking.input_range:
        # The fit chooses a shaper, so nothing is left to bake.
        fitted_size, baking = fitted_size or baking.size, Baking()
    invert = Invert(fitted_size, wants_shaper)
    replace(conversion, baking=baking, edit=invert, worth_a_process=2).run("Inverting")
