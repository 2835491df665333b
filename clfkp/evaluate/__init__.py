"""Evaluating chains, baking them, and measuring colour differences."""
