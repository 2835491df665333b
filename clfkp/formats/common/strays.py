"""Files that have a LUT's extension and are something else. A batch skips them, and says so."""

from clfkp.base.errors import ClfkpError

MAY_BE_STRAYS = (".png", ".tif", ".tiff", ".dat", ".icc", ".icm", ".pf", ".gmz")


class NotATable(ClfkpError):
    """A file whose shape or content rules out a LUT: a pack's preview, say, or a CMYK profile."""
