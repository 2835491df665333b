"""Commands that make a LUT. Start at `convert`."""
