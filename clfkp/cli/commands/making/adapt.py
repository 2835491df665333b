from dataclasses import dataclass, replace
from functools import cache

import click

from clfkp.batch.jobs import Convert, Edited
from clfkp.cli import options
from clfkp.cli.commands.making.converting import Conversion, shared_options
from clfkp.edit.adapting import GREATEST_STRENGTH, LEVELS, Adaptation
from clfkp.model import ProcessList


@dataclass(frozen=True)
class Adapt:
    asked: Adaptation  # never used itself, since an open config cannot travel to a worker

    def __call__(self, chain: ProcessList, title: str, job: Convert) -> Edited:
        return Edited(_in_use(self.asked).of(chain, title, may_widen=_wants_a_shaper(job)))


def _wants_a_shaper(job: Convert) -> bool:
    """Many hosts refuse one in their own formats, so there it has to be asked for."""
    if job.baking.is_requested:
        return bool(job.baking.input_range) or job.baking.shaper not in (None, "none")
    return job.output.whole_chains


@cache
def _in_use(asked: Adaptation) -> Adaptation:
    """A copy for each process, which opens the config and works out each conversion once."""
    return replace(asked)


@options.subcommand
@shared_options()
@click.option("--from", "from_space", metavar="NAME", help="The space that the result takes.")
@click.option("--to", "to_space", metavar="NAME", help="The space that the result gives.")
@click.option("--view", metavar="NAME", help="The view between scene and display spaces.")
@click.option("--input-levels", type=click.Choice(LEVELS), help="A scaling before the LUT.")
@click.option("--output-levels", type=click.Choice(LEVELS), help="A scaling after the LUT.")
@click.option(
    "--strength",
    type=click.FloatRange(0, GREATEST_STRENGTH),
    metavar="X",
    help="0 is no change, 1 the whole look.",
)
@options.reading
def command(conversion: Conversion, asked: Adaptation) -> None:
    """Make LUTs take or give another space or range, or act at another strength.

    clfkp adapt vlog.cube -o logc.clf --input-space "V-Log V-Gamut" --from "ARRI LogC3 (EI800)"
    clfkp adapt look.clf -o half.clf --strength 0.5

    The LUT's own spaces come from its descriptors, or from --input-space and --output-space.
    Legal range is 64-940 of 1023.
    """
    _in_use.cache_clear()
    _in_use(asked).check_names()
    read = replace(conversion.read, input_space=None, output_space=None)  # to see the LUT's own
    replace(conversion, read=read, edit=Adapt(asked)).run("Adapting")
