"""The search for test markets, and the power that a design can expect."""
