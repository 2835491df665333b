"""Pictures and pages that show what a LUT, a conversion or a compression does.

Start at `pages`. It and `previews` load Numba and Pillow on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.report import pages, previews

__all__ = ["pages", "previews"]

__getattr__ = door(__name__, {"pages": "pages", "previews": "previews"})
