"""OpenColorIO: transforms in both directions, configs on disk, and a library served from memory."""

from clfkp.ocio.config import write_config
from clfkp.ocio.proxy import live_config
from clfkp.ocio.transforms import from_transform, to_transform

__all__ = ["from_transform", "live_config", "to_transform", "write_config"]
