"""Libraries on disk. Start at `looks`, the mapping that users see.

`packing` fills a library from many sources, and `store`, below both, changes its ZIP file safely.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.library.looks import Library

__all__ = ["Library"]

__getattr__ = door(__name__, {"looks": "Library"})
