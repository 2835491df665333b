"""Commands that make a LUT. Start at `convert`; `converting` is what it shares with the edits."""
