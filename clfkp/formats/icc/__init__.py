"""ICC profiles that are built on tables. Start at `profiles`; `tags` reads the tables themselves.

Profiles of a matrix and three curves are read by OpenColorIO (see `ocio/foreign_formats.py`).
"""
