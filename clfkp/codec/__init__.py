"""The bytes of a .clfkp file, which docs/format.md specifies.

To follow a decoder, read `container`, `chain` and `segment`, then `entropy/`, `lossless/` and
`lossy/`; `recipes/` prints an archived LUT's text again. Only the encoder needs `search/`.
The names below load Numba on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.codec.chain import Contents, decode
    from clfkp.codec.measuring import lattice_outputs
    from clfkp.codec.recipes.recipe import restore_text
    from clfkp.codec.search.encoding import encode
    from clfkp.codec.search.texts.recipe_search import recipe_for

__all__ = ["Contents", "decode", "encode", "lattice_outputs", "recipe_for", "restore_text"]

__getattr__ = door(
    __name__,
    {
        "chain": "Contents decode",
        "measuring": "lattice_outputs",
        "recipes.recipe": "restore_text",
        "search.texts.recipe_search": "recipe_for",
        "search.encoding": "encode",
    },
)
