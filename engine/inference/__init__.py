"""From gaps and scores to p-values and intervals."""
