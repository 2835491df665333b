"""Many sources through an executor.

`runner` hands out the work and gathers outcomes; `jobs` converts one source, and the `*_job`
modules compress or archive it. `farm` reaches a Dask cluster.
`config_conversion` is the one job whose source is a config; it loads OpenColorIO on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.batch.config_conversion import convert_transform

__all__ = ["convert_transform"]

__getattr__ = door(__name__, {"config_conversion": "convert_transform"})
