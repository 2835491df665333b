"""Grades given as ASC CDL numbers: CDL files, and the turnovers that editorial sends.

Start at `shots`, which `edl`, `ale` and `cdl` all give; `shot_looks` makes those a set of looks.
`cdl_writer` writes.
"""
