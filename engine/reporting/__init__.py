"""The verdict in words, charts and exports."""
