"""Builds the files in `bundled/` from public data. Its CREDITS.md has the command."""
