"""Libraries on disk. Start at `looks`, the mapping that users see.

`packing` fills a library with compressed looks, and `archiving` with original files, which
`restoring` gives back. Below them all, `store` changes the ZIP file safely.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.library.looks import Library

__all__ = ["Library"]

__getattr__ = door(__name__, {"looks": "Library"})
