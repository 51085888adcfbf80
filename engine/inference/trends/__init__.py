"""Intervals that allow the test markets' trend to drift."""
