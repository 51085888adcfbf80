"""Builds the files in `bundled/` from public data. docs/geography.md has the command."""
