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
from clfkp.ocio.config_routes import Route, from_config


def convert_transform(address: str, job: Convert, **route: str | None) -> tuple[bytes, Facts]:
    """`route` has the fields of a Route. Errors are against OpenColorIO's result.

    What has to be baked is baked once, straight into what the format holds.
    """
    baking, format_ = job.baking, FORMATS[job.format]
    if not format_.whole_chains:
        baking = replace(baking, size=format_.lattice(baking.size or DEFAULT_LATTICE))
    unshaped = not (format_.whole_chains or format_.shapers or baking.shaper or baking.input_range)
    if unshaped:
        baking = replace(baking, shaper="none")
    with about(address), translating_errors():
        chain, original = from_config(open_config(address), Route(**route), **vars(baking))
        chain = reading.with_options(chain, replace(job.read, input_space=None, output_space=None))
        if unshaped and chain.original and chain.original.inputs:
            choose_shaper(original, None, None)  # for its warning
        if chain.original and chain.original.inputs:
            job = replace(job, baking=Baking())  # it was baked as asked already
        return job.encode(chain, original)
