"""All that follows from a fit: the effect, its return, cells, cohorts and checks."""
