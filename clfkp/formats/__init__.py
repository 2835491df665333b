"""Bytes to a ProcessList and back. Start at `table`, which lists every format.

`clf/` is the Common LUT Format, `vendor/` has other programs' tables, `icc/` has profiles, `gmic/`
has G'MIC's keypoints, `grades/` has ASC CDLs, and `common/` has the layers under them all.
"""
