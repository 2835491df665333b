"""ACES Metadata Files, versions 1 and 2, as documents: what they name is not looked for here.

Start at `document`. `amf_reader` makes one, with `structure` and `meaning` as its checks, and
`amf_writer` writes one. `luts/linked/` finds its files, and `ocio/aces/` makes it a chain.
"""
