"""Queries that the operator names, whose rows are read as a file's are."""
