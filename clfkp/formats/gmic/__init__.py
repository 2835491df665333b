"""G'MIC's compressed CLUTs: its `.gmz` libraries, and its images of keypoints.

Start at `gmz`. `inpainting` needs Numba, so it is loaded late.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.formats.gmic.inpainting import diffused as diffused

__getattr__ = door(__name__, {"inpainting": "diffused"})
