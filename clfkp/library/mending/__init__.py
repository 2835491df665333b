"""Making a sound library from a damaged one. Start at `repairing`.

`formats.archives.salvage` finds the members; `rescue` decides what each stands for.
"""
