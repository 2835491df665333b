"""The public verbs on one LUT: read, write, compress, compare.

Start at `locating`, which finds LUTs in files, folders and archives, then `reading`.
"""
