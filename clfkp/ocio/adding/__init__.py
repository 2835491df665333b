"""What clfkp adds to a config, and how it is taken out again.

Start at `entries`, which uses `displays`, `views` and `shot_look`, and keeps a `record`.
"""
