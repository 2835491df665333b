"""Writing one of an OpenColorIO config's transforms as a LUT."""

from dataclasses import replace

from clfkp.baking.request import Baking
from clfkp.base.arrays import DEFAULT_LATTICE
from clfkp.base.notices import about
from clfkp.batch.jobs import Convert, Converted, Edited
from clfkp.luts import reading, writing
from clfkp.ocio.config_access import config_to_read, translating_errors
from clfkp.ocio.config_routes import from_config
from clfkp.ocio.route import Route

_SKETCH = Baking(2, "none")  # the real bake is the one into what the format holds


def convert_transform(address: str, job: Convert, route: Route) -> tuple[bytes, Converted]:
    """Errors are against OpenColorIO's result."""
    with about(address), translating_errors():
        chain, original = from_config(config_to_read(address), route, _SKETCH)
        chain = reading.with_options(chain, replace(job.read, input_space=None, output_space=None))
        is_kept = writing.keeps_originals(job.format, job.baking, job.target)
        if chain.original and chain.original.outline and not is_kept:
            size = job.baking.size or job.output.lattice(DEFAULT_LATTICE)
            job = replace(job, baking=replace(job.baking, size=size))
        return job.encode(Edited(chain), original)
