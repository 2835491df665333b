"""The Common LUT Format.

Start at `reader`, which leaves each node to `nodes`; `writer` writes. `checks` validates, and
loads lxml on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.formats.clf.checks import check

__all__ = ["check"]

__getattr__ = door(__name__, {"checks": "check"})
