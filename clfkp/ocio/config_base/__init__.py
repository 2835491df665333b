"""Carrying a base config to a new place, so that it does there all that it did at home.

`base_config` opens one, `relocation` finds its files through `file_patterns`, and `base_check`
compares the result with it, by `same_steps` where that saves loading a LUT.
"""
