"""Saved tests: saving, adding newer data, the plan beside the result, and the list of them."""
