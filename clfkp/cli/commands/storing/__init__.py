"""Commands that keep LUTs, and give them back. Start at `compress`."""
