"""Pictures and pages that show what a LUT, a conversion or a compression does.

`pages` has compare's reports and `pack_page` inspect's. Both stand in one `frame`, which inlines
the style and scripts in assets/. These names load Numba and Pillow on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.report import pack_page, pages, portraits, previews

__all__ = ["pack_page", "pages", "portraits", "previews"]

__getattr__ = door(__name__, {name: name for name in __all__})
