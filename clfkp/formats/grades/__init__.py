"""Grades given as ASC CDL numbers. Start at `cdl`."""
