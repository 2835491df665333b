"""Tables stored within a promise.

Start at `components`. A table is a sum of `keypoint_models` and the corrections of a `pyramid`.
"""
