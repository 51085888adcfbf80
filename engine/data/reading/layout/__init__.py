"""The third stage: which row is the header, and which column holds what."""
