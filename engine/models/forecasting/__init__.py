"""Where a gap would have gone without a test, and how large its error should be."""
