"""Whether the money is right, on simulated businesses with known truths."""
