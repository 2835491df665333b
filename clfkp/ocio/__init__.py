"""OpenColorIO: transforms in both directions, configs on disk, and a library served from memory.

Start at `transforms`, then `config`, which takes a base through `config_base/` and extends it
through `config_additions/`. The names below load OpenColorIO on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.ocio.config import write_config
    from clfkp.ocio.foreign_formats import read_foreign as read_foreign
    from clfkp.ocio.host_versions import config_faults as config_faults
    from clfkp.ocio.host_versions import lut_faults as lut_faults
    from clfkp.ocio.proxy import live_config
    from clfkp.ocio.transforms import from_transform, to_transform

__all__ = ["from_transform", "live_config", "to_transform", "write_config"]

__getattr__ = door(
    __name__,
    {
        "config": "write_config",
        "foreign_formats": "read_foreign",
        "host_versions": "config_faults lut_faults",
        "proxy": "live_config",
        "transforms": "from_transform to_transform",
    },
)
