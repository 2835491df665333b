"""The public verbs on one LUT: read, write, compress, compare.

Start at `sources`, which finds LUTs in files, folders and archives, then `reading`.
"""
