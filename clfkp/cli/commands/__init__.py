"""A module for each command, grouped by use. `making/convert` is the one to read first."""
