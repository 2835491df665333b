"""Writing one of an OpenColorIO config's transforms as a LUT."""

from dataclasses import replace

from clfkp.base.arrays import DEFAULT_LATTICE
from clfkp.base.notices import about
from clfkp.batch.jobs import Convert, Facts
from clfkp.evaluate.baking import choose_shaper
from clfkp.formats.table import FORMATS
from clfkp.luts import reading
from clfkp.luts.writing import Baking
from clfkp.ocio.config_access import open_config, translating_errors
from clfkp.ocio.transforms import from_config


def convert_transform(
    address: str, source: str, target: str | tuple[str, str], job: Convert
) -> tuple[bytes, Facts]:
    """`target` is a colour space, or a display and view. Errors are against OpenColorIO's result.

    What has to be baked is baked once, straight into what the format holds.
    """
    baking, format_ = job.baking, FORMATS[job.format]
    if not format_.whole_chains:
        baking = replace(baking, size=format_.lattice(baking.size or DEFAULT_LATTICE))
    unshaped = not (format_.whole_chains or format_.shapers or baking.shaper or baking.input_range)
    if unshaped:
        baking = replace(baking, shaper="none")
    with about(address), translating_errors():
        chain, original = from_config(open_config(address), source, target, **vars(baking))
        chain = reading.with_options(chain, replace(job.read, input_space=None, output_space=None))
        if unshaped and list(chain.nodes) == chain.cubes:
            choose_shaper(original, None, None)  # for its warning
        sizes = [cube.size for cube in chain.cubes]
        if sizes == [job.baking.size] and chain.nodes[-1] is chain.cubes[0]:
            job = replace(job, baking=Baking())  # it was baked as asked already
        return job.encode(chain, original)
