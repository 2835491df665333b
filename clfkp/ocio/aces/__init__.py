"""ACES pipelines as chains, and chains as pipelines.

`transform_ids` finds the transform that an ID names, with `built_in_ids` for those that no config
lists. `pipelines` makes an AMF's steps into `pieces` and joins those; `exporting` goes back.
`shot_grades` fits an AMF's looks into a config. The names below load OpenColorIO on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.ocio.aces.exporting import amf_of
    from clfkp.ocio.aces.pipelines import Resolver

__all__ = ["Resolver", "amf_of"]

__getattr__ = door(__name__, {"exporting": "amf_of", "pipelines": "Resolver"})
