"""Commands that look at LUTs and change nothing. Start at `info`."""
