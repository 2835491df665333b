from dataclasses import dataclass, replace

import click

from clfkp.base.errors import quoted
from clfkp.base.notices import notify_of_idle
from clfkp.batch.jobs import Convert, Edited
from clfkp.cli import options
from clfkp.cli.commands.making.converting import Conversion, shared_options
from clfkp.edit.joining import Titled, joined
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import reading
from clfkp.luts.source import Source
from clfkp.model import ProcessList


@dataclass(frozen=True)
class Join:
    """Puts each look of a set between the other operands, which are read only once."""

    before: tuple[Titled, ...]
    after: tuple[Titled, ...]
    spaces: ReadOptions  # of the result

    def __call__(self, chain: ProcessList, title: str, job: Convert) -> Edited:
        whole = joined([*self.before, (title, chain), *self.after])
        return Edited(reading.with_options(whole, self.spaces))


@options.subcommand
@shared_options("LUT LUT...")
@options.reading
def command(conversion: Conversion) -> None:
    """Put LUTs or grades one after another, exactly, in the order that they are applied.

    clfkp join grade.cc show.cube -o graded.clf
    clfkp join reel1.edl show.cube -o monitors/ --format cube --bake 33

    One of them may be a set: a folder, a pack, a library or a turnover. Each of its looks then
    gets a file of its own. --input-space and --output-space label the result.
    """
    addresses, look = conversion.addresses, conversion.look
    if len(addresses) < 2:
        raise click.UsageError("join needs at least two LUTs")
    read = conversion.read
    spaces = ReadOptions(input_space=read.input_space, output_space=read.output_space)
    read = replace(read, input_space=None, output_space=None)
    conversion = replace(conversion, read=read, look=None)
    operands = [conversion.find(address) for address in addresses]
    sets = [place for place, found in enumerate(operands) if _is_set(found)]
    if look and not sets:
        notify_of_idle("look")
    for place in sets if look else ():
        operands[place] = replace(conversion, look=look).find(addresses[place])
    several = [place for place in sets if len(operands[place]) > 1]
    if len(several) > 1:
        raise click.UsageError(
            f"only one operand may be a set, but {quoted(addresses[several[0]], 200)} and "
            f"{quoted(addresses[several[1]], 200)} both are; SET:NAME picks one look"
        )

    place = [*several, *sets, 0][0]  # the operand that names the outputs
    others = tuple(found[0] for found in operands[:place] + operands[place + 1 :])
    fixed = _read(others, read)
    edit = Join(fixed[:place], fixed[place:], spaces)
    replace(conversion, edit=edit).run("Joining", operands[place], others)


def _is_set(found: list[Source]) -> bool:
    return len(found) > 1 or found[0].discovered


def _read(sources: tuple[Source, ...], read: ReadOptions) -> tuple[Titled, ...]:
    return tuple((source.title, reading.load(source, read)) for source in sources)
